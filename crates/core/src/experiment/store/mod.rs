//! Stored trials: a folder with one journal for each shard.
//!
//! A journal is a header line, then a line for each trial. Lines are only appended, and one without its line end
//! does not count, so a kill at any moment costs only the trials that were under way.

mod journal;

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use super::trial::Trial;
use super::{Design, Experiment, Shard};
pub(super) use journal::{Appender, Journal, RELEASE};
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::interrupt::unless_interrupted;

pub(super) fn failed(action: &str, path: &Path) -> impl Fn(io::Error) -> Diagnostic + use<> {
    let start = format!("cannot {action} {}", path.display());
    move |error| Diagnostic::new(format!("{start}: {error}"))
}

/// Where a trial's line is. A length of 0 means that there is none.
#[derive(Clone, Copy, Default)]
struct Location {
    journal: u32,
    length: u32,
    offset: u64,
}

/// The trials that some journals hold.
pub(super) struct Store<'a> {
    design: &'a Design,
    journals: Vec<Journal>,
    locations: Vec<Location>,
}

impl<'a> Store<'a> {
    pub(super) fn read(experiment: &'a Experiment, journals: Vec<Journal>) -> Result<Store<'a>> {
        let locations = vec![Location::default(); experiment.trials() as usize];
        let mut store = Store { design: &experiment.design, journals, locations };
        (0..store.journals.len()).try_for_each(|journal| store.scan(journal))?;
        Ok(store)
    }

    fn scan(&mut self, journal: usize) -> Result<()> {
        let path = self.journals[journal].path.clone();
        let unreadable = failed("read", &path);
        let mut reader = BufReader::new(File::open(&path).map_err(&unreadable)?);
        let (mut line, mut offset) = (Vec::new(), 0);
        for number in 1.. {
            line.clear();
            reader.read_until(b'\n', &mut line).map_err(&unreadable)?;
            if !unless_interrupted(line.ends_with(b"\n"))? {
                break;
            }
            if number > 1 {
                let (index, _) = self.decode(&line).ok_or_else(|| damaged(&path, Some(number)))?;
                // Shards of different counts may have run the same trial at once, with the same result.
                self.locations[index] =
                    Location { journal: journal as u32, length: line.len() as u32, offset };
            }
            offset += line.len() as u64;
        }
        Ok(())
    }

    fn decode(&self, line: &[u8]) -> Option<(usize, Trial)> {
        let trial: Trial = serde_json::from_slice(line).ok()?;
        let index = self.design.index_of(trial.trial)? as usize;
        trial.measured.iter().all(|measured| self.design.fits(measured)).then_some((index, trial))
    }

    pub(super) fn has(&self, index: u64) -> bool {
        self.locations[index as usize].length > 0
    }

    pub(super) fn missing(&self) -> impl Iterator<Item = u64> {
        (0..self.design.trials()).filter(|&index| !self.has(index))
    }

    /// The shards that lack trials, in the split that most of the journals belong to.
    pub(super) fn missing_shards(&self) -> Vec<Shard> {
        let mut counts: Vec<u32> = self.journals.iter().map(|journal| journal.shard.count).collect();
        counts.sort_unstable();
        let count = counts.chunk_by(PartialEq::eq).max_by_key(|same| same.len()).map_or(1, |same| same[0]);
        let numbers: BTreeSet<u32> =
            self.missing().map(|index| Shard::of(self.design, index, count).number).collect();
        numbers.into_iter().map(|number| Shard { number, count }).collect()
    }

    /// Gives every trial to `visit`, in the design's order. None is missing.
    pub(super) fn for_each(&self, mut visit: impl FnMut(Trial)) -> Result<()> {
        /// There may be more shards than a process can have open files.
        const MOST_OPEN: usize = 128;
        let mut open: Vec<Option<(u32, File)>> = (0..MOST_OPEN).map(|_| None).collect();
        for &Location { journal, length, offset } in &self.locations {
            let path = &self.journals[journal as usize].path;
            let slot = &mut open[journal as usize % MOST_OPEN];
            let mut line = vec![0; length as usize];
            let mut read = || {
                let kept = slot.take().filter(|(held, _)| *held == journal);
                let mut file = kept.map_or_else(|| File::open(path), |(_, file)| Ok(file))?;
                file.seek(SeekFrom::Start(offset))?;
                file.read_exact(&mut line)?;
                *slot = Some((journal, file));
                Ok(())
            };
            read().map_err(|error| failed("read", path)(error))?;
            visit(unless_interrupted(self.decode(&line))?.ok_or_else(|| damaged(path, None))?.1);
        }
        Ok(())
    }
}

fn damaged(path: &Path, line: Option<usize>) -> Diagnostic {
    Diagnostic::new("this line is not a trial of the experiment")
        .with_help("delete the line and run the sweep again, which repeats that trial")
        .in_file(&path.display().to_string(), line)
}
