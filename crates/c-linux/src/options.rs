//! Options as text, with the names that `modeshift run` has for them.

use std::fs::File;
use std::io::BufWriter;
use std::str::FromStr;

use modeshift_linux::formats::LoadOptions;
use modeshift_linux::trusted::analysis::AnalysisOptions;
use modeshift_linux::trusted::diagnostic::{quoted, suggestion};
use modeshift_linux::trusted::model::System;
use modeshift_linux::trusted::{Diagnostic, Named, Plan, Protocol, Result};
use modeshift_linux::{Runtime, SchedulerCpu};

/// Those not yet used. A flag is a name alone.
pub(crate) struct Options<'a> {
    given: Vec<(&'a str, Option<&'a str>)>,
    known: Vec<&'static str>,
}

fn number<T: FromStr>(text: &str) -> Result<T> {
    text.trim().parse().map_err(|_| {
        Diagnostic::new(format!("{} is not a plain whole number, or is too large", quoted(text)))
    })
}

fn choice<T: Named>(text: &str) -> Result<T> {
    T::from_name(text).ok_or_else(|| {
        let help = suggestion(text, T::ALL.iter().map(|choice| choice.name()));
        Diagnostic::new(format!("there is no choice {}", quoted(text))).with_help(help)
    })
}

fn cpus(list: &str) -> Result<Vec<usize>> {
    let range = |text: &str| {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        let (first, last): (u16, u16) = (number(first)?, number(last)?);
        if first > last {
            return Err(Diagnostic::new(format!("the range {} does not rise", quoted(text))));
        }
        Ok(usize::from(first)..=usize::from(last))
    };
    Ok(list.split(',').map(range).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

impl<'a> Options<'a> {
    pub(crate) fn new(options: impl IntoIterator<Item = &'a str>) -> Options<'a> {
        let split = |option: &'a str| {
            let option = option.strip_prefix("--").unwrap_or(option);
            option.split_once('=').map_or((option, None), |(name, value)| (name, Some(value)))
        };
        Options { given: options.into_iter().map(split).collect(), known: Vec::new() }
    }

    fn take(&mut self, name: &'static str) -> Vec<Option<&'a str>> {
        self.known.push(name);
        self.given.extract_if(.., |option| option.0 == name).map(|(_, value)| value).collect()
    }

    fn all<T>(&mut self, name: &'static str, read: impl Fn(&str) -> Result<T>) -> Result<Vec<T>> {
        let read = |value: Option<&str>| {
            let missing = || Diagnostic::new("it needs a value").with_help(format!("write `{name}=VALUE`"));
            read(value.ok_or_else(missing)?)
        };
        let values = self.take(name).into_iter().map(read).collect::<Result<Vec<T>>>();
        values.map_err(|error| error.within(format_args!("option `{name}`")))
    }

    /// Of several, the last holds.
    fn one<T>(&mut self, name: &'static str, read: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
        Ok(self.all(name, read)?.pop())
    }

    fn flag(&mut self, name: &'static str) -> Result<bool> {
        match &self.take(name)[..] {
            given if given.iter().any(Option::is_some) => {
                Err(Diagnostic::new(format!("option `{name}` takes no value"))
                    .with_help("give it, or leave it out"))
            }
            given => Ok(!given.is_empty()),
        }
    }

    pub(crate) fn loading(&mut self) -> Result<LoadOptions> {
        let mut options = LoadOptions::default();
        options.processors = self.one("processors", number)?;
        (options.unit, options.tick) = (self.one("unit", str::parse)?, self.one("tick", str::parse)?);
        let lists = self.all("assume", |list| Ok(list.to_owned()))?;
        options.assume = lists.iter().flat_map(|list| list.split(',')).map(str::to_owned).collect();
        Ok(options)
    }

    pub(crate) fn analysis(&mut self) -> Result<AnalysisOptions> {
        let (method, carry_in) = (self.one("analysis", choice)?, self.one("carry-in", choice)?);
        let mut options = AnalysisOptions::new(method.unwrap_or_default(), carry_in.unwrap_or_default());
        (options.priorities, options.strict) = (self.one("priorities", choice)?, self.flag("strict")?);
        Ok(options)
    }

    pub(crate) fn protocol(&mut self, system: &System) -> Result<Protocol> {
        let trigger = self.one("trigger", choice)?.unwrap_or_default();
        let rem_jobs = self.one("rem-jobs", choice)?.unwrap_or(system.default_rem_jobs(trigger));
        let mut protocol = Protocol::new(trigger, rem_jobs, self.one("resume", choice)?.unwrap_or_default());
        protocol.rem_order = self.one("rem-order", choice)?.unwrap_or_default();
        protocol.resume_to = self.one("resume-to", choice)?.unwrap_or_default();
        protocol.resume_on_request = self.flag("resume-on-request")?;
        Ok(protocol)
    }

    /// Uses the rest, and refuses what is then left.
    pub(crate) fn runtime(mut self, plan: &Plan) -> Result<Runtime> {
        let duration = |text: &str| plan.system().timebase().duration(text.parse()?);
        let place = |text: &str| match text {
            "shared" => Ok(SchedulerCpu::Shared),
            cpu => number(cpu).map(SchedulerCpu::Own),
        };
        let mut runtime = Runtime::new(plan)
            .best_effort(self.flag("best-effort")?)
            .allow_unsafe(self.flag("allow-unsafe")?)
            .allow_deep_idle(self.flag("allow-deep-idle")?)
            .scheduler_cpu(self.one("scheduler-cpu", place)?.unwrap_or_default());
        runtime = self.all("for", duration)?.into_iter().fold(runtime, Runtime::duration);
        runtime = self.all("cpus", cpus)?.into_iter().fold(runtime, Runtime::cpus);
        runtime = self.all("scheduler-time", duration)?.into_iter().fold(runtime, Runtime::scheduler_time);
        runtime = self.all("rt-priority", number)?.into_iter().fold(runtime, Runtime::priority);
        runtime = self.all("stack-size", number)?.into_iter().fold(runtime, Runtime::stack_size);
        let measurements = self.one("measure", |path| Ok(path.to_owned()))?;
        if let Some(&(name, _)) = self.given.first() {
            let help = suggestion(name, self.known);
            return Err(Diagnostic::new(format!("there is no option {}", quoted(name))).with_help(help));
        }
        let Some(path) = measurements else { return Ok(runtime) };
        // A run that was refused leaves an empty file, and nothing else may be overwritten.
        let is_empty = std::fs::metadata(&path).is_ok_and(|file| file.len() == 0);
        let csv = if is_empty { File::create(&path) } else { File::create_new(&path) }.map_err(|error| {
            Diagnostic::new(format!("option `measure`: cannot make {}: {error}", quoted(&path)))
                .with_help("name a file that does not exist yet")
        })?;
        Ok(runtime.measure(BufWriter::new(csv)))
    }
}
