//! One function for each thing that the package can ask.

use std::fmt::Display;
use std::path::PathBuf;
use std::time::Duration;

use modeshift_core::calibrate::CalibrateOptions;
use modeshift_core::certificate::Certificate;
use modeshift_core::compare::Comparison;
use modeshift_core::experiment::{self, Experiment, SweepOptions};
use modeshift_core::export::{ExportOptions, Tables};
use modeshift_core::formats::{self, Systems, job_list_to_csv, to_json, to_toml};
use modeshift_core::generate::Generator;
use modeshift_core::options::PlanOptions;
use modeshift_core::picture::{Page, Timeline};
use modeshift_core::report::{
    CalibrateReport, CheckReport, CompareReport, ModeChangeWriter, RunReport, TuneReport, VerifyReport,
};
use modeshift_core::simulate::{JobLog, Scenario};
use modeshift_core::verify::{Verdict, VerifyOptions};
use modeshift_core::{Diagnostic, Plan, examples};
use serde::Serialize;
use serde_json::{Value, json};

use crate::Failure;
use crate::options::Options;

/// The height of a page inside a notebook, in pixels.
const PAGE_HEIGHT: u32 = 760;

pub struct Answer {
    /// JSON.
    pub data: String,
    pub text: String,
    pub warnings: Vec<Diagnostic>,
}

type Called = Result<Answer, Failure>;

fn answer(data: impl Serialize, text: impl Display, warnings: Vec<Diagnostic>) -> Called {
    Ok(Answer { data: serde_json::to_string(&data)?, text: text.to_string(), warnings })
}

pub fn dispatch(command: &str, options: Options) -> Called {
    let call: fn(Options) -> Called = match command {
        "load" => load,
        "to_toml" => as_toml,
        "place" => place,
        "check" => check,
        "certificate" => certificate,
        "simulate" => simulate,
        "gantt" => gantt,
        "run_page" => run_page,
        "compare" => compare,
        "compare_page" => compare_page,
        "verify" => verify,
        "tune" => tune,
        "calibrate" => calibrate,
        "export" => export,
        "generate" => generate,
        "sweep" => sweep,
        _ => return Err(Diagnostic::new(format!("there is no command `{command}`")).into()),
    };
    call(options)
}

/// The systems of a `path`, of a `text` or of an `example`, each as JSON.
fn load(mut options: Options) -> Called {
    let [path, text, example] = ["path", "text", "example"].map(|key| options.text(key));
    let (is_batch, loading) = (options.flag("all")?, options.loading()?);
    let mut warnings = options.finish()?;
    let loaded = match (path.map(PathBuf::from), example) {
        (Some(path), _) if is_batch => {
            Systems::open(&path, &loading)?.map(|raw| raw?.parse(&loading)).collect::<Result<_, _>>()?
        }
        (Some(path), _) => vec![formats::load(&path, &loading)?],
        (None, Some(name)) => vec![
            examples::named(&name)
                .and_then(|example| formats::parse(example.file, example.text.as_bytes(), &loading))?,
        ],
        (None, None) => vec![formats::parse("<text>", text.unwrap_or_default().as_bytes(), &loading)?],
    };
    let systems: Vec<String> = loaded.iter().map(|loaded| to_json(&loaded.system)).collect();
    warnings.extend(loaded.iter().flat_map(|loaded| formats::open_assumptions(&loaded.system)));
    warnings.extend(loaded.into_iter().flat_map(|loaded| loaded.warnings));
    answer(systems, "", warnings)
}

fn as_toml(mut options: Options) -> Called {
    answer((), to_toml(&options.system()?), options.finish()?)
}

fn place(mut options: Options) -> Called {
    let (system, planning) = (options.system()?, options.planning(PlanOptions::ANALYSIS_KEYS)?);
    let mut warnings = options.finish()?;
    let placed = planning.place(&system, &|_| {}, &mut warnings)?;
    let analysis = planning.analyse(&placed)?;
    answer(to_json(&analysis.prioritised(&placed)?), "", warnings)
}

fn check(mut options: Options) -> Called {
    let (given, planning) =
        (options.system()?, options.planning(&[PlanOptions::ANALYSIS_KEYS, &["trigger"]].concat())?);
    let (has_details, warnings) = (options.flag("details")?, options.finish()?);
    let system = planning.place(&given, &|_| {}, &mut Vec::new())?;
    let analysis = planning.analyse(&system)?;
    let report = CheckReport::new(&system, &analysis).for_trigger(planning.protocol.trigger);
    let report = if has_details {
        report.with_details().with_placement_advice(&given, &planning, &|_| {})?
    } else {
        report
    };
    answer(Judged { report: &report, passes: report.passes(), scenario_csv: None }, &report, warnings)
}

fn certificate(mut options: Options) -> Called {
    let (system, planning) = (options.system()?, options.planning(&PlanOptions::keys())?);
    let mut warnings = options.finish()?;
    let system = planning.place(&system, &|_| {}, &mut warnings)?;
    let certificate =
        Certificate::new(&system, planning.analyse(&system)?, planning.protocol.for_system(&system));
    answer((), certificate.map_err(Diagnostic::from)?, warnings)
}

fn planned(mut options: Options) -> Result<(Plan, Scenario, Vec<Diagnostic>), Failure> {
    let (system, planning) = (options.system()?, options.planning(&PlanOptions::keys())?);
    let system = planning.place(&system, &|_| {}, &mut options.warnings)?;
    let (scenario, warnings) = (options.scenario(&system)?, options.finish()?);
    Ok((planning.plan(&system)?, scenario, warnings))
}

/// A listed scenario as text, so that a result can be drawn later without its file.
fn listing(plan: &Plan, scenario: &Scenario) -> Option<String> {
    scenario.job_list().map(|list| job_list_to_csv(plan.system(), list))
}

fn simulate(mut options: Options) -> Called {
    let lists_jobs = options.flag("jobs")?;
    let (plan, scenario, warnings) = planned(options)?;
    let mut data = Vec::new();
    let mut writer = ModeChangeWriter::new(&mut data);
    let mut observers = (&mut writer, lists_jobs.then(JobLog::default));
    let statistics = modeshift_core::simulate::simulate(&plan, &scenario, &mut observers)?;
    let jobs = observers.1.map(|log| log.into_records(plan.system(), &scenario));
    let report = RunReport::new(&plan, &scenario, &statistics);
    let listed = Judged {
        report: report.with_jobs(jobs.as_deref()),
        passes: report.passes(),
        scenario_csv: listing(&plan, &scenario),
    };
    writer.finish(&listed).map_err(serde_json::Error::io)?;
    Ok(Answer { data: String::from_utf8_lossy(&data).into_owned(), text: report.to_string(), warnings })
}

/// A report, and what a result needs beside it.
#[derive(Serialize)]
struct Judged<R> {
    #[serde(flatten)]
    report: R,
    /// Whether the command line would succeed.
    #[serde(rename = "_passes")]
    passes: bool,
    scenario_csv: Option<String>,
}

fn gantt(mut options: Options) -> Called {
    let span = options.text("span");
    let (plan, scenario, _) = planned(options)?;
    answer((), Timeline::simulate(&plan, &scenario, Options::span(span, plan.system())?)?.svg(), Vec::new())
}

fn page_answer(page: Page) -> Called {
    answer(page.inline_html(PAGE_HEIGHT), page.html(), Vec::new())
}

fn run_page(mut options: Options) -> Called {
    let span = options.text("span");
    let (plan, scenario, _) = planned(options)?;
    page_answer(Page::simulate(&plan, &scenario, Options::span(span, plan.system())?)?)
}

fn compared(mut options: Options) -> Result<(Comparison, Scenario, Vec<Diagnostic>), Failure> {
    let system = options.system()?;
    let planning = options.planning(&[PlanOptions::ANALYSIS_KEYS, PlanOptions::VARIANT_KEYS].concat())?;
    let chosen = planning.for_comparison(options.flag("all")?);
    let system = planning.place(&system, &|_| {}, &mut options.warnings)?;
    let (scenario, warnings) = (options.scenario(&system)?, options.finish()?);
    Ok((modeshift_core::compare::compare(&system, &chosen, &scenario)?, scenario, warnings))
}

fn compare(mut options: Options) -> Called {
    let has_details = options.flag("details")?;
    let (comparison, scenario, warnings) = compared(options)?;
    let report = CompareReport::new(&comparison, &scenario).with_details(has_details);
    answer(
        Judged {
            report,
            passes: comparison.passes(),
            scenario_csv: listing(&comparison.baseline().plan, &scenario),
        },
        report,
        warnings,
    )
}

fn compare_page(mut options: Options) -> Called {
    let span = options.text("span");
    let (comparison, scenario, _) = compared(options)?;
    page_answer(Page::compare(
        &comparison,
        &scenario,
        Options::span(span, comparison.baseline().plan.system())?,
    )?)
}

fn verify(mut options: Options) -> Called {
    let mut limits = VerifyOptions::default();
    (limits.responses, limits.search) = (options.flag("responses")?, options.flag("search")?);
    limits.seed = options.plain("seed")?.unwrap_or(limits.seed);
    limits.threads = std::thread::available_parallelism().unwrap_or(limits.threads);
    limits.max_states = options.plain("max_states")?.unwrap_or(limits.max_states);
    limits.max_scenarios = options.plain("max_scenarios")?.unwrap_or(limits.max_scenarios);
    limits.max_memory =
        options.plain("max_memory")?.map_or(limits.max_memory, |mib: u64| mib.saturating_mul(1 << 20));
    if let Some(seconds) = options.plain("timeout")? {
        limits.timeout = Duration::try_from_secs_f64(seconds)
            .map_err(|error| Diagnostic::new(format!("`timeout`: {error}")))?;
    }
    let (system, planning) = (options.system()?, options.planning(&PlanOptions::keys())?);
    let mut warnings = options.finish()?;
    let plan = planning.plan(&*planning.place(&system, &|_| {}, &mut warnings)?)?;
    let verification = modeshift_core::verify::verify(&plan, &limits, &mut |_| {})?;
    let report = VerifyReport::new(&plan, &verification)?;
    let scenario_csv = match &verification.verdict {
        Verdict::Miss(counterexample) => listing(&plan, &counterexample.scenario(&plan)?),
        _ => None,
    };
    answer(
        Judged { report: &report, passes: verification.verdict == Verdict::Safe, scenario_csv },
        &report,
        warnings,
    )
}

fn tune(mut options: Options) -> Called {
    let (system, planning, mut warnings) =
        (options.system()?, options.planning(PlanOptions::ANALYSIS_KEYS)?, options.finish()?);
    let placed = planning.place(&system, &|_| {}, &mut warnings)?;
    let tuning =
        modeshift_core::tune::tune_placed(&system, &placed, planning.analysis, planning.placement.chosen()?)?;
    let report = TuneReport::new(&tuning);
    let mut data = serde_json::to_value(Judged { report, passes: tuning.passes(), scenario_csv: None })?;
    data["prioritised"] = json!(to_json(&tuning.prioritised));
    answer(data, report, warnings)
}

/// Of a `system`, or of the file at `path`, which needs no budgets.
fn calibrate(mut options: Options) -> Called {
    let mut loading = options.loading()?;
    loading.will_be_calibrated = true;
    let loaded = match options.text("path") {
        Some(path) => formats::load(path.as_ref(), &loading)?,
        None => {
            formats::parse("system.json", options.text("system").unwrap_or_default().as_bytes(), &loading)?
        }
    };
    let mut chosen = CalibrateOptions::default();
    chosen.percentile = options.parsed("percentile")?.unwrap_or_default();
    chosen.margin = options.parsed("margin")?.unwrap_or_default();
    let measurements = options.measurements("measurements", &loaded.system)?;
    let measurements = measurements.ok_or_else(|| Diagnostic::new("there are no measurements"))?;
    let calibration =
        modeshift_core::calibrate::calibrate(&loaded.system, &loaded.without_budgets, measurements, chosen)?;
    let mut warnings = [loaded.warnings, options.finish()?, calibration.warnings.clone()].concat();
    warnings.extend(formats::open_assumptions(&calibration.system));
    let report = CalibrateReport::new(&calibration);
    let mut data = serde_json::to_value(report)?;
    data["system"] = json!(to_json(&calibration.system));
    answer(data, report, warnings)
}

fn export(mut options: Options) -> Called {
    let (system, mut chosen) = (options.system()?, ExportOptions::default());
    chosen.plan = options.planning(&PlanOptions::keys())?;
    (chosen.target.timer, chosen.target.call_time) = (options.parsed("timer")?, options.parsed("call_time")?);
    chosen.target.counter_bits = options.plain("counter_bits")?;
    (chosen.resume_on_request, chosen.allow_unsafe) =
        (options.flag("resume_on_request")?, options.flag("allow_unsafe")?);
    let (language, prefix) =
        (options.named("to")?.unwrap_or_default(), options.parsed("prefix")?.unwrap_or_default());
    let mut warnings = options.finish()?;
    let tables = Tables::new(&system, &chosen).map_err(Diagnostic::from)?;
    warnings.extend_from_slice(tables.warnings());
    answer((), tables.to_language(language, &prefix)?, warnings)
}

fn generate(mut options: Options) -> Called {
    let (count, seed): (u64, u64) =
        (options.plain("count")?.unwrap_or(1), options.plain("seed")?.unwrap_or(1));
    let generator = Generator::new(&serde_json::from_value(Value::Object(options.values))?)?;
    let systems: Result<Vec<String>, Diagnostic> =
        (1..=count).map(|number| Ok(to_json(&generator.system(seed, number)?))).collect();
    answer(systems?, "", Vec::new())
}

fn sweep(mut options: Options) -> Called {
    let [path, folder] =
        ["experiment", "out"].map(|key| PathBuf::from(options.text(key).unwrap_or_default()));
    let mut chosen = SweepOptions::default();
    chosen.threads = options.plain("threads")?;
    let mut warnings = options.finish()?;
    let experiment = Experiment::load(&path, &mut warnings)?;
    experiment::sweep(&experiment, &folder, &chosen, &mut |_| {})?;
    let summary = experiment::merge(&experiment, &folder)?;
    summary.write(&folder)?;
    answer(summary.rows(), &summary, warnings)
}
