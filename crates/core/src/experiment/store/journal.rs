//! One shard's file: whose trials it holds, and adding to it.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, BufRead, BufReader, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use serde::{Deserialize, Serialize};

use super::failed;
use crate::experiment::trial::Trial;
use crate::experiment::{Experiment, Shard};

pub(in crate::experiment) const RELEASE: &str = env!("CARGO_PKG_VERSION");
const VERSION: u64 = 1;
const ELSEWHERE: &str = "choose another folder with `--out`, or delete this one to start afresh";

/// The experiment is kept as text, not as a hash, so that a release with more options still recognises it.
#[derive(Serialize, Deserialize)]
struct Header {
    version: u64,
    release: String,
    experiment: String,
}

pub(in crate::experiment) struct Journal {
    pub(super) path: PathBuf,
    pub(in crate::experiment) shard: Shard,
    /// The release that ran its trials.
    pub(in crate::experiment) release: String,
}

fn shard_of(path: &Path) -> Option<Shard> {
    let name = path.file_name()?.to_str()?;
    name.strip_prefix("trials-")?.strip_suffix(".jsonl")?.replace("-of-", "/").parse().ok()
}

impl Journal {
    /// The folder's journals. It is an error unless all are of `experiment` and of one release.
    pub(in crate::experiment) fn all(experiment: &Experiment, folder: &Path) -> Result<Vec<Journal>> {
        let listed =
            std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = match listed {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            listed => listed.map_err(failed("read the folder", folder))?,
        };
        paths.sort();
        let journals = paths.into_iter().filter_map(|path| Journal::open(experiment, path).transpose());
        let journals: Vec<Journal> = journals.collect::<Result<_>>()?;
        if let Some(first) = journals.first() {
            journals.iter().try_for_each(|journal| journal.require_release(&first.release))?;
        }
        Ok(journals)
    }

    /// Nothing if the file is no journal, or has no whole header yet.
    fn open(experiment: &Experiment, path: PathBuf) -> Result<Option<Journal>> {
        let Some(shard) = shard_of(&path) else { return Ok(None) };
        let mut line = Vec::new();
        File::open(&path)
            .and_then(|file| BufReader::new(file).read_until(b'\n', &mut line))
            .map_err(failed("read", &path))?;
        if !line.ends_with(b"\n") {
            return Ok(None);
        }
        let release = check_header(experiment, &line)
            .map_err(|error| error.in_file(&path.display().to_string(), None))?;
        Ok(Some(Journal { path, shard, release }))
    }

    /// Another release may analyse or schedule differently, so its trials are read but not mixed with others.
    pub(in crate::experiment) fn require_release(&self, release: &str) -> Result<()> {
        if self.release == release {
            return Ok(());
        }
        let message = format!(
            "trials of release {} cannot be mixed with those of {}",
            quoted(&self.release),
            quoted(release)
        );
        Err(Diagnostic::new(message)
            .with_help(format!("finish with one release, or {ELSEWHERE}"))
            .in_file(&self.path.display().to_string(), None))
    }
}

fn check_header(experiment: &Experiment, line: &[u8]) -> Result<String> {
    let header: serde_json::Value = serde_json::from_slice(line).unwrap_or_default();
    if let Some(version) = header["version"].as_u64().filter(|&version| version > VERSION) {
        return Err(Diagnostic::new(format!(
            "the trials have version {version}, and this release reads version {VERSION}"
        ))
        .with_help("use a newer release of modeshift"));
    }
    let unusable =
        || Diagnostic::new("the first line is not a header that this release can read").with_help(ELSEWHERE);
    let header = Header::deserialize(header).map_err(|_| unusable())?;
    if header.experiment != experiment.text {
        let stored =
            Experiment::parse("", header.experiment.as_bytes(), &mut Vec::new()).map_err(|_| unusable())?;
        if let Some(part) = experiment.design.difference(&stored.design) {
            let message = format!("the folder has results of a different experiment, with another {part}");
            return Err(Diagnostic::new(message).with_help(ELSEWHERE));
        }
    }
    Ok(header.release)
}

/// A journal that this process alone adds to.
pub(in crate::experiment) struct Appender {
    path: PathBuf,
    file: File,
}

impl Appender {
    pub(in crate::experiment) fn open(
        experiment: &Experiment,
        folder: &Path,
        shard: Shard,
    ) -> Result<Appender> {
        std::fs::create_dir_all(folder).map_err(failed("create the folder", folder))?;
        let path = folder.join(format!("trials-{}-of-{}.jsonl", shard.number, shard.count));
        let opened = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(&path);
        let mut appender = Appender { file: opened.map_err(failed("write", &path))?, path };
        // Some cluster file systems have no locks, which is no reason not to run.
        if let Err(TryLockError::WouldBlock) = appender.file.try_lock() {
            return Err(Diagnostic::new(format!("another sweep is writing {}", appender.path.display()))
                .with_help("wait for it to end, or give each process its own `--shard`"));
        }
        if appender.cut_torn_line().map_err(failed("write", &appender.path))? == 0 {
            let experiment = experiment.text.clone();
            appender.write_line(&Header { version: VERSION, release: RELEASE.to_owned(), experiment })?;
            appender.sync()?;
        }
        Ok(appender)
    }

    /// Removes what follows the last line end, and gives the length that is left.
    fn cut_torn_line(&mut self) -> io::Result<u64> {
        let (mut reader, mut line, mut whole) = (BufReader::new(&self.file), Vec::new(), 0);
        while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
            whole += line.len() as u64;
            line.clear();
        }
        self.file.set_len(whole)?;
        self.file.seek(SeekFrom::Start(whole))
    }

    pub(in crate::experiment) fn append(&mut self, trial: &Trial) -> Result<()> {
        self.write_line(trial)
    }

    fn write_line(&mut self, value: &impl Serialize) -> Result<()> {
        let line = serde_json::to_string(value).map_err(io::Error::from);
        line.and_then(|line| self.file.write_all((line + "\n").as_bytes())).map_err(|error| {
            failed("write", &self.path)(error)
                .with_help("the trials so far are kept; run the sweep again to go on")
        })
    }

    /// Makes the lines so far survive a loss of power.
    pub(in crate::experiment) fn sync(&self) -> Result<()> {
        self.file.sync_data().map_err(failed("write", &self.path))
    }
}
