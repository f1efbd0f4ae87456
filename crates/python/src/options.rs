//! Keyword arguments, as the library's options. Values are spelt as on the command line.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use modeshift_core::analysis::AnalysisOptions;
use modeshift_core::formats::{LoadOptions, load_scenario, parse, parse_scenario};
use modeshift_core::model::System;
use modeshift_core::picture::Span;
use modeshift_core::simulate::{Execution, Scenario, Seeded};
use modeshift_core::{Diagnostic, Named, Protocol, Result, Time, Trigger, WCRT_WARNING, validate_protocol};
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
        let read = |text: String| {
            T::from_name(&text).ok_or_else(|| {
                let names: Vec<&str> = T::ALL.iter().map(|choice| choice.name()).collect();
                Diagnostic::new(format!("`{key}` cannot be `{text}`"))
                    .with_help(format!("use one of {}", names.join(", ")))
            })
        };
        self.text(key).map(read).transpose()
    }

    pub fn choice<T: Named + Default>(&mut self, key: &str) -> Result<T> {
        Ok(self.named(key)?.unwrap_or_default())
    }

    pub fn system(&mut self) -> Result<System> {
        let json = self.text("system").unwrap_or_default();
        Ok(parse("system.json", json.as_bytes(), &LoadOptions::default())?.system)
    }

    pub fn loading(&mut self) -> Result<LoadOptions> {
        let mut options = LoadOptions::default();
        (options.format, options.processors) = (self.named("format")?, self.plain("processors")?);
        (options.unit, options.tick) = (self.parsed("unit")?, self.parsed("tick")?);
        (options.budget_factor, options.columns) = (self.parsed("budget_factor")?, self.parsed("columns")?);
        (options.clamp_deadlines, options.priority_order) =
            (self.flag("clamp_deadlines")?, self.named("priority_order")?);
        (options.sheet, options.core_type) = (self.text("sheet"), self.text("core_type"));
        let rules = match self.values.remove("criticality") {
            Some(Value::Array(rules)) => rules,
            one => one.into_iter().collect(),
        };
        options.criticality = rules.into_iter().map(|rule| spelt(rule).parse()).collect::<Result<_>>()?;
        Ok(options)
    }

    pub fn analysis(&mut self) -> Result<AnalysisOptions> {
        let mut options = AnalysisOptions::new(self.choice("analysis")?, self.choice("carry_in")?);
        options.priorities = self.named("priorities")?;
        Ok(options)
    }

    pub fn protocol(&mut self) -> Result<Protocol> {
        let trigger: Trigger = self.choice("trigger")?;
        let rem_jobs = self.named("rem_jobs")?.unwrap_or(trigger.default_rem_jobs());
        let mut protocol = Protocol::new(trigger, rem_jobs, self.choice("resume")?);
        (protocol.rem_order, protocol.resume_to) = (self.choice("rem_order")?, self.choice("resume_to")?);
        self.warnings.extend((!protocol.is_safe()).then(|| Diagnostic::new(WCRT_WARNING)));
        validate_protocol(protocol).map(|()| protocol)
    }

    /// From a file (`scenario`), from the text of one (`scenario_csv`), or else from a seed.
    pub fn scenario(&mut self, system: &System) -> Result<Scenario> {
        let until = self.parsed("until")?.map(|until| system.timebase().ticks(until)).transpose()?;
        let until = until.map(|ticks| Time::ZERO + ticks);
        let listed = match (self.text("scenario").map(PathBuf::from), self.text("scenario_csv")) {
            (Some(path), _) => load_scenario(&path, system, &mut self.warnings)?,
            (None, Some(csv)) => parse_scenario("scenario", csv.as_bytes(), system, &mut self.warnings)?,
            (None, None) => return Scenario::seeded(system, self.seeded()?, until),
        };
        let unused = self.values.len();
        self.seeded()?;
        if self.values.len() < unused {
            return Err(Diagnostic::new("a scenario cannot be used with options that draw jobs from a seed"));
        }
        Scenario::listed(listed, until)
    }

    fn seeded(&mut self) -> Result<Seeded> {
        let mut seeded = self.parsed::<Execution>("execution")?.map_or_else(Seeded::default, Seeded::from);
        seeded.seed = self.plain("seed")?.unwrap_or(seeded.seed);
        seeded.arrivals = self.choice("arrivals")?;
        seeded.burst = self.plain("burst")?.unwrap_or(seeded.burst);
        seeded.overrun_probability = self.plain("overrun_probability")?.unwrap_or(seeded.overrun_probability);
        Ok(seeded)
    }

    pub fn span(text: Option<String>, system: &System) -> Result<Span> {
        text.map_or(Ok(Span::default()), |text| Span::parse(&text, system.timebase()))
    }
}
