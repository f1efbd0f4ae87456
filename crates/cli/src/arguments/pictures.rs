//! Which pictures to write.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use modeshift_core::model::System;
use modeshift_core::picture::{EventCsv, Page, PerfettoTrace, Span, TimelineRecorder};
use modeshift_core::simulate::{Event, Observer, Scenario, Statistics};
use modeshift_core::{Diagnostic, Plan, Time};

use super::{InputArguments, ScenarioArguments};
use crate::output::{Output, OutputFile, cannot_write, refuse_overwriting, write_file};

/// The files that a command with a scenario reads, and that no picture may replace.
pub fn inputs<'a>(input: &'a InputArguments, scenario: &'a ScenarioArguments) -> Vec<&'a Path> {
    [input.file.as_path()].into_iter().chain(scenario.files()).collect()
}

/// `--html` alone.
#[derive(Debug, Args)]
pub struct PageArguments {
    /// Write a page with the verdict, the bounds and a Gantt chart (for `verify`, only of a miss); it works offline
    #[arg(long, value_name = "OUT", help_heading = "Pictures")]
    html: Option<PathBuf>,
}

impl PageArguments {
    pub fn is_wanted(&self) -> bool {
        self.html.is_some()
    }

    /// Its option, for [`check_files`].
    pub fn file(&self) -> (&str, &Option<PathBuf>) {
        ("--html", &self.html)
    }

    /// Refuses, before the work is done, a page that cannot be written or would replace one of `inputs`.
    pub fn check(&self, inputs: &[&Path], output: &Output<'_>) -> Result<(), Diagnostic> {
        check_files(&[self.file()], inputs, output)
    }

    /// Makes and writes the page, with the warnings so far, if it is wanted.
    pub fn write(
        &self,
        warnings: &[Diagnostic],
        page: impl FnOnce() -> Result<Page, Diagnostic>,
    ) -> Result<(), Diagnostic> {
        self.html.as_ref().map_or(Ok(()), |path| write_file(path, page()?.with_warnings(warnings).html()))
    }
}

#[derive(Debug, Args)]
pub struct SpanArguments {
    /// The part of the run that charts show, such as `100..250` or `2s..` [default: as much as fits, from the start]
    #[arg(long, value_name = "FROM..TO", help_heading = "Pictures", allow_hyphen_values = true)]
    span: Option<String>,
}

impl SpanArguments {
    pub fn span(&self, system: &System, has_chart: bool) -> Result<Span, Diagnostic> {
        match &self.span {
            None => Ok(Span::default()),
            Some(_) if !has_chart => {
                Err(Diagnostic::new("`--span` chooses what a chart shows, and no chart is asked for")
                    .with_help("add `--html OUT`, or end the run itself with `--until`"))
            }
            Some(text) => Span::parse(text, system.timebase()).map_err(|error| error.within("`--span`")),
        }
    }
}

/// Every picture of one run. The command must have a `--json`.
#[derive(Debug, Args)]
#[command(next_help_heading = "Pictures")]
pub struct PictureArguments {
    #[command(flatten)]
    page: PageArguments,
    /// Write a Gantt chart as SVG, for a paper
    #[arg(long, value_name = "OUT")]
    svg: Option<PathBuf>,
    /// Print a Gantt chart as text, for a short run
    #[arg(long, conflicts_with = "json")]
    gantt: bool,
    #[command(flatten)]
    span: SpanArguments,
    /// Write every event as CSV
    #[arg(long, value_name = "OUT")]
    events: Option<PathBuf>,
    /// Write the whole run as a trace for the Perfetto viewer
    #[arg(long, value_name = "OUT")]
    perfetto: Option<PathBuf>,
}

impl PictureArguments {
    /// Whether a file is written while the run goes on.
    pub fn streams(&self) -> bool {
        self.events.is_some() || self.perfetto.is_some()
    }

    /// Each option that names a file.
    pub fn files(&self) -> [(&str, &Option<PathBuf>); 4] {
        [self.page.file(), ("--svg", &self.svg), ("--events", &self.events), ("--perfetto", &self.perfetto)]
    }

    /// The observer that makes the pictures, if any is wanted. Call this before the run: it refuses bad paths.
    ///
    /// `inputs` are the files that the command reads.
    pub fn begin(
        &self,
        plan: &Plan,
        inputs: &[&Path],
        output: &Output<'_>,
    ) -> Result<Option<Pictures<'_>>, Diagnostic> {
        let has_chart = self.page.is_wanted() || self.svg.is_some() || self.gantt;
        let span = self.span.span(plan.system(), has_chart)?;
        if !has_chart && !self.streams() {
            return Ok(None);
        }
        check_files(&self.files(), inputs, output)?;
        let open = |path: &Option<PathBuf>| path.as_deref().map(OutputFile::create).transpose();
        Ok(Some(Pictures {
            arguments: self,
            warnings: output.warnings.clone(),
            recorder: has_chart.then(|| TimelineRecorder::new(plan, span)),
            events: open(&self.events)?.map(|file| EventCsv::new(plan.system(), file)),
            trace: open(&self.perfetto)?.map(|file| PerfettoTrace::new(plan, file)),
        }))
    }
}

/// Refuses, before the work is done, files that cannot be written or would replace each other or one of `inputs`.
pub fn check_files(
    files: &[(&str, &Option<PathBuf>)],
    inputs: &[&Path],
    output: &Output<'_>,
) -> Result<(), Diagnostic> {
    let files: Vec<_> = files.iter().filter_map(|&(option, path)| Some((option, path.as_deref()?))).collect();
    files.iter().try_for_each(|(option, _)| output.refuse_in_batch(option))?;
    refuse_overwriting(&files, inputs)?;
    // A trial would look like the end of the data to the reader of a pipe.
    let can_be_tried =
        |path: &&Path| path.is_file() || path.is_dir() || !(path.exists() || path.is_symlink());
    files
        .iter()
        .map(|file| file.1)
        .filter(can_be_tried)
        .try_for_each(|path| OutputFile::create(path).map(drop))
}

/// Takes the events of a run, as they happen or afterwards.
pub struct Pictures<'a> {
    arguments: &'a PictureArguments,
    warnings: Vec<Diagnostic>,
    recorder: Option<TimelineRecorder>,
    events: Option<EventCsv<OutputFile>>,
    trace: Option<PerfettoTrace<OutputFile>>,
}

impl Observer for Pictures<'_> {
    fn observe(&mut self, time: Time, event: &Event) {
        self.recorder.observe(time, event);
        self.events.observe(time, event);
        self.trace.observe(time, event);
    }
}

impl Pictures<'_> {
    /// Writes the files, and returns what to print after the report: the text chart, or nothing.
    ///
    /// `adapt` may give the page a verdict, paragraphs or a report of the command's own.
    pub fn finish(
        mut self,
        scenario: &Scenario,
        statistics: &Statistics,
        adapt: impl FnOnce(Page) -> Page,
    ) -> Result<String, Diagnostic> {
        for (path, file) in self.end_streams(statistics.end) {
            file.and_then(OutputFile::commit).map_err(|error| cannot_write(&path, &error))?;
        }
        let Some(recorder) = self.recorder else { return Ok(String::new()) };
        let (arguments, timeline) = (self.arguments, recorder.finish(statistics.end));
        arguments.svg.iter().try_for_each(|path| write_file(path, timeline.svg()))?;
        let chart = if arguments.gantt { format!("\n{}", timeline.text()) } else { String::new() };
        arguments.page.write(&self.warnings, || Ok(adapt(Page::run(timeline, scenario, statistics))))?;
        Ok(chart)
    }

    /// Gives the pictures up after a run that was interrupted, and tells of a failed write, which does that.
    pub fn into_error(mut self) -> Option<Diagnostic> {
        self.end_streams(Time::ZERO)
            .into_iter()
            .find_map(|(path, file)| Some(cannot_write(&path, &file.err()?)))
    }

    fn end_streams(&mut self, end: Time) -> Vec<(PathBuf, io::Result<OutputFile>)> {
        let events = self.arguments.events.clone().zip(self.events.take().map(EventCsv::finish));
        let trace = self.arguments.perfetto.clone().zip(self.trace.take().map(|trace| trace.finish(end)));
        events.into_iter().chain(trace).collect()
    }
}
