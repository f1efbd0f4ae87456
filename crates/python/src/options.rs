//! Keyword arguments, as the library's options. Values are spelt as on the command line.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use modeshift_core::formats::{
    LoadOptions, Measurements, load_scenario, load_trace, parse, parse_measurements, parse_scenario,
    parse_trace,
};
use modeshift_core::model::System;
use modeshift_core::options::{PlanOptions, SeedOptions, choice};
use modeshift_core::picture::Span;
use modeshift_core::simulate::Scenario;
use modeshift_core::{Diagnostic, Named, Result, Time};
use serde_json::{Map, Value};

use crate::Failure;

/// The arguments not yet used. Whatever is left at the end was misspelt.
pub struct Options {
    pub values: Map<String, Value>,
    pub warnings: Vec<Diagnostic>,
}

fn spelt(value: Value) -> String {
    if let Value::String(text) = value { text } else { value.to_string() }
}

impl Options {
    pub fn new(json: &str) -> Result<Options, Failure> {
        let mut values: Map<String, Value> = serde_json::from_str(json)?;
        values.retain(|_, value| !value.is_null());
        Ok(Options { values, warnings: Vec::new() })
    }

    /// The warnings so far, unless an argument is left over.
    pub fn finish(self) -> Result<Vec<Diagnostic>, Failure> {
        self.values.into_iter().next().map_or(Ok(self.warnings), |(key, _)| Err(Failure::UnknownOption(key)))
    }

    pub fn text(&mut self, key: &str) -> Option<String> {
        self.values.remove(key).map(spelt)
    }

    /// A number or a truth value.
    pub fn plain<T: FromStr<Err: Display>>(&mut self, key: &str) -> Result<Option<T>> {
        let read = |text: String| {
            text.parse().map_err(|error| Diagnostic::new(format!("`{key}` cannot be {text}: {error}")))
        };
        self.text(key).map(read).transpose()
    }

    pub fn flag(&mut self, key: &str) -> Result<bool> {
        Ok(self.plain(key)?.unwrap_or(false))
    }

    /// A type that the library reads itself.
    pub fn parsed<T: FromStr<Err = Diagnostic>>(&mut self, key: &str) -> Result<Option<T>> {
        self.text(key)
            .map(|text| text.parse::<T>().map_err(|error| error.within(format_args!("`{key}`"))))
            .transpose()
    }

    pub fn named<T: Named>(&mut self, key: &str) -> Result<Option<T>> {
        self.text(key).map(|text| choice(key, &text)).transpose()
    }

    pub fn system(&mut self) -> Result<System> {
        let json = self.text("system").unwrap_or_default();
        let mut options = LoadOptions::default();
        options.assume = self.texts("assume");
        Ok(parse("system.json", json.as_bytes(), &options)?.system)
    }

    /// One, or a list.
    fn texts(&mut self, key: &str) -> Vec<String> {
        match self.values.remove(key) {
            Some(Value::Array(items)) => items.into_iter().map(spelt).collect(),
            one => one.into_iter().map(spelt).collect(),
        }
    }

    pub fn loading(&mut self) -> Result<LoadOptions> {
        let mut options = LoadOptions::default();
        (options.format, options.processors) = (self.named("format")?, self.plain("processors")?);
        (options.unit, options.tick) = (self.parsed("unit")?, self.parsed("tick")?);
        (options.budget_factor, options.columns) = (self.parsed("budget_factor")?, self.parsed("columns")?);
        (options.clamp_deadlines, options.priority_order) =
            (self.flag("clamp_deadlines")?, self.named("priority_order")?);
        (options.sheet, options.core_type) = (self.text("sheet"), self.text("core_type"));
        (options.decimal_mark, options.assume) = (self.named("decimal_mark")?, self.texts("assume"));
        options.criticality =
            self.texts("criticality").iter().map(|rule| rule.parse()).collect::<Result<_>>()?;
        Ok(options)
    }

    /// The plan's options, of which the command takes those in `keys`.
    pub fn planning(&mut self, keys: &[&str]) -> Result<PlanOptions> {
        let mut options = PlanOptions::default();
        for key in keys {
            self.text(key).map_or(Ok(()), |value| options.set(key, &value))?;
        }
        options.analysis.strict = self.flag("strict")?;
        self.warnings.extend(options.check()?);
        Ok(options)
    }

    /// From a file (`scenario`), from the text of one (`scenario_csv`), or else from a seed. The first two may be `recorded`.
    pub fn scenario(&mut self, system: &System) -> Result<Scenario> {
        let until = self.parsed("until")?.map(|until| system.timebase().ticks(until)).transpose()?;
        let until = until.map(|ticks| Time::ZERO + ticks);
        let (seeding, samples, is_recorded) =
            (self.seeding()?, self.measurements("samples", system)?, self.flag("recorded")?);
        let (path, csv) = (self.text("scenario").map(PathBuf::from), self.text("scenario_csv"));
        let warnings = &mut self.warnings;
        let listed = match (path, csv) {
            (Some(path), _) if is_recorded => load_trace(&path, system, warnings)?,
            (Some(path), _) => load_scenario(&path, system, warnings)?,
            (None, Some(csv)) if is_recorded => parse_trace("trace", csv.as_bytes(), system, warnings)?,
            (None, Some(csv)) => parse_scenario("scenario", csv.as_bytes(), system, warnings)?,
            (None, None) => return seeding.scenario(system, samples, until, warnings),
        };
        if seeding != SeedOptions::default() || samples.is_some() {
            return Err(Diagnostic::new("a scenario cannot be used with options that draw jobs from a seed"));
        }
        Scenario::listed(listed, until)
    }

    /// A file's name and its bytes, each as one character. A result keeps them, to be drawn after the file has gone.
    pub fn measurements(&mut self, key: &str, system: &System) -> Result<Option<Measurements>> {
        let [name, content] = &self.texts(key)[..] else { return Ok(None) };
        let bytes: Vec<u8> = content.chars().map(|character| character as u8).collect();
        parse_measurements(name, &bytes, system, &mut self.warnings).map(Some)
    }

    fn seeding(&mut self) -> Result<SeedOptions> {
        let mut options = SeedOptions::default();
        (options.execution, options.seed) = (self.parsed("execution")?, self.plain("seed")?);
        (options.arrivals, options.burst) = (self.named("arrivals")?, self.plain("burst")?);
        options.overrun_probability = self.plain("overrun_probability")?;
        Ok(options)
    }

    pub fn span(text: Option<String>, system: &System) -> Result<Span> {
        text.map_or(Ok(Span::default()), |text| Span::parse(&text, system.timebase()))
    }
}
