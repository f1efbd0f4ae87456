//! Reading and writing files.

mod amalthea;
mod hostile;
mod levels;
mod options;
mod ordinary_tables;
mod remarks;
mod resaved;
mod round_trips;
mod rt_app;
mod shared_columns;
mod simso;
#[path = "../../../trusted/tests/support/mod.rs"]
mod support;
mod tables;
mod unknown_columns;
mod unknown_parts;
mod workbooks;

use modeshift_formats::{LoadOptions, Loaded, parse};
use modeshift_trusted::Result;
use modeshift_trusted::model::{Assumption, Section, System, TaskSpec};

const BRAKES: &str = include_str!("fixtures/brakes.csv");
const BRAKES_XLSX: &[u8] = include_bytes!("fixtures/brakes.xlsx");
const CAMERA: &str = include_str!("fixtures/camera.json");
const PUMP: &str = include_str!("fixtures/pump.xml");
const WIPER: &str = include_str!("fixtures/wiper.amxmi");

/// What a file gave.
struct Read(Result<Loaded>);

fn read_with(name: &str, bytes: impl AsRef<[u8]>, set: impl FnOnce(&mut LoadOptions)) -> Read {
    let mut options = LoadOptions::default();
    set(&mut options);
    Read(parse(name, bytes.as_ref(), &options))
}

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Read {
    read_with(name, bytes, |_| {})
}

/// A table for two processors.
fn table_with(bytes: impl AsRef<[u8]>, set: impl FnOnce(&mut LoadOptions)) -> Read {
    read_with("tasks.txt", bytes, |options| {
        options.processors = Some(2);
        set(options);
    })
}

fn table(bytes: impl AsRef<[u8]>) -> Read {
    table_with(bytes, |_| {})
}

/// `text` with one change, which must apply.
#[track_caller]
fn changed(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "no {from}");
    text.replacen(from, to, 1)
}

impl Read {
    #[track_caller]
    fn loaded(&self) -> &Loaded {
        self.0.as_ref().unwrap_or_else(|error| panic!("{error}"))
    }

    #[track_caller]
    fn system(&self) -> &System {
        &self.loaded().system
    }

    /// Each task as `name period/deadline budgets`, then `#priority` and `+offset` if it has them.
    #[track_caller]
    fn is(&self, expected: &[&str]) -> &Read {
        let show = |time| self.system().timebase().show(time);
        let task = |task: &TaskSpec| {
            let budgets: Vec<String> = task.wcet.iter().copied().map(show).collect();
            let priority = task.priority.map(|priority| format!(" #{priority}")).unwrap_or_default();
            let offset = if task.offset.0 > 0 { format!(" +{}", show(task.offset)) } else { String::new() };
            format!(
                "{} {}/{} {}{priority}{offset}",
                task.name,
                show(task.period),
                show(task.deadline),
                budgets.join(",")
            )
        };
        assert_eq!(self.system().tasks().iter().map(task).collect::<Vec<String>>(), expected);
        self
    }

    #[track_caller]
    fn has_levels(&self, names: &[&str]) -> &Read {
        assert_eq!(self.system().spec().level_names, names);
        self
    }

    /// Each task's affinity as `on processors`, its sections as `count*lock:length`, and what else can delay it.
    #[track_caller]
    fn shares(&self, expected: &[&str]) -> &Read {
        let show = |time| self.system().timebase().show(time);
        let task = |task: &TaskSpec| {
            let section = |it: &Section| {
                format!("{}*{}:{}", it.count, it.lock.as_deref().unwrap_or(""), show(it.length))
            };
            let times = [
                ("jitter", task.jitter),
                ("blocking", task.blocking),
                ("overhead", task.overhead.unwrap_or_default()),
            ];
            let words = task
                .affinity
                .iter()
                .map(|affinity| format!("on {affinity}"))
                .chain(task.sections.iter().map(section))
                .chain((!task.preemptive).then(|| "atomic".to_owned()))
                .chain(
                    times
                        .iter()
                        .filter(|it| it.1.0 > 0)
                        .map(|&(name, time)| format!("{name} {}", show(time))),
                );
            words.collect::<Vec<String>>().join(" ")
        };
        assert_eq!(self.system().tasks().iter().map(task).collect::<Vec<String>>(), expected);
        self
    }

    /// There is one warning or assumption for each of `parts`, and no other. An assumption is written as
    /// `effect name tasks: text`.
    #[track_caller]
    fn tells(&self, parts: &[&str]) -> &Read {
        let assumed =
            |it: &Assumption| format!("{} {} {}: {}\n", it.effect, it.name, it.tasks.join(","), it.text);
        let told: Vec<String> = self
            .loaded()
            .warnings
            .iter()
            .map(ToString::to_string)
            .chain(self.system().spec().assumptions.iter().map(assumed))
            .collect();
        let has = |part: &&str| told.iter().any(|text| text.contains(part));
        assert!(told.len() == parts.len() && parts.iter().all(has), "not {parts:?}: {told:#?}");
        self
    }

    #[track_caller]
    fn is_refused(&self, parts: &[&str]) {
        let error = self.0.as_ref().expect_err("it was accepted").to_string();
        assert!(parts.iter().chain(&["help:"]).all(|part| error.contains(part)), "not {parts:?}: {error}");
    }
}
