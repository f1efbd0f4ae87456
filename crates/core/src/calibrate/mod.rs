//! Budgets from measured execution times.

mod options;
mod sections;

use modeshift_formats::text::names::{listed, tasks_named};
use modeshift_formats::{Measured, Measurements};
use modeshift_kernel::Ticks;
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::{Assumption, Effect, System, TaskSpec, Topic};

pub use options::{CalibrateOptions, Margin, Percentile};

/// A system with measured budgets, and what they rest on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Calibration {
    /// The system. A task that was not measured is as it was.
    pub system: System,
    /// The choices that were made.
    pub options: CalibrateOptions,
    /// In the system's order.
    pub tasks: Vec<CalibratedTask>,
    /// Show these to the user.
    pub warnings: Vec<Diagnostic>,
}

/// What one task's budgets rest on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CalibratedTask {
    /// Its budgets before, if it had any.
    pub old_wcet: Option<Vec<Ticks>>,
    /// Its measurements, if there are any.
    pub measured: Option<Measured>,
    /// Whether they are fewer than [the percentile needs](Percentile::samples_needed), or of unknown number.
    pub has_too_few: bool,
}

/// Gives each measured task new budgets, and new lengths to its measured sections.
///
/// The lowest budget is at the percentile, the highest is the maximum times the margin, and any others lie evenly between.
/// No job may pass its highest budget, so that is the one that a task of the lowest level gets.
/// `without_budgets` are [the tasks that must be measured](modeshift_formats::Loaded::without_budgets).
///
/// ```
/// use modeshift_core::calibrate::calibrate;
/// use modeshift_core::formats::parse_measurements;
/// use modeshift_core::model::{System, SystemSpec, TaskSpec};
///
/// let system = System::new(SystemSpec::new(1, vec![TaskSpec::new("control", 100, &[1, 1])]))?;
/// let table = b"task,count,p99,max\ncontrol,5000,20,50\n";
/// let measurements = parse_measurements("times.csv", table, &system, &mut Vec::new())?;
/// let calibration = calibrate(&system, &[], measurements, Default::default())?;
/// assert_eq!(calibration.system.tasks()[0].wcet.iter().map(|it| it.0).collect::<Vec<u64>>(), [20, 60]);
/// # Ok::<(), modeshift_core::Diagnostic>(())
/// ```
pub fn calibrate(
    system: &System,
    without_budgets: &[usize],
    measurements: Measurements,
    options: CalibrateOptions,
) -> Result<Calibration> {
    if measurements.tasks.len() != system.tasks().len() {
        return Err(Diagnostic::new("the measurements were read for another system"));
    }
    let needed = options.percentile.samples_needed();
    let basis = |(task, measured): (usize, Option<Measured>)| CalibratedTask {
        old_wcet: (!without_budgets.contains(&task)).then(|| system.tasks()[task].wcet.clone()),
        has_too_few: measured.as_ref().is_some_and(|it| it.samples.is_none_or(|samples| samples < needed)),
        measured,
    };
    let tasks: Vec<CalibratedTask> = measurements.tasks.into_iter().enumerate().map(basis).collect();
    if let Some(names) =
        named(system, |task| tasks[task].old_wcet.is_none() && tasks[task].measured.is_none())
    {
        return Err(Diagnostic::new(format!("{names}: there is neither a budget nor a measurement"))
            .with_help("measure every task, under the name that it has in the system, or give it a `wcet`"));
    }
    let calibrated = system.edited_unplaced(|spec| {
        for (task, basis) in tasks.iter().enumerate() {
            basis
                .measured
                .iter()
                .for_each(|measured| spec.tasks[task] = measured_task(system, task, measured, options));
        }
        spec.assumptions
            .extend(unmodelled(&measurements.strangers).filter(|it| !system.spec().assumptions.contains(it)));
    })?;
    let warnings = warnings(&calibrated, &tasks, options);
    Ok(Calibration { system: calibrated, options, tasks, warnings })
}

fn measured_task(system: &System, task: usize, measured: &Measured, options: CalibrateOptions) -> TaskSpec {
    let mut spec = system.tasks()[task].clone();
    let (levels, top) = (spec.wcet.len() as u128, options.margin.on(measured.times.longest()));
    // A section that was the whole job still is.
    if let [only] = &mut spec.sections[..]
        && spec.wcet.last() == Some(&only.length)
    {
        only.length = top;
    }
    for (&lock, seen) in
        measured.sections.iter().filter(|(lock, _)| lock.is_some() || system.tasks()[task].preemptive)
    {
        sections::cover(&mut spec.sections, (system, task), (lock, seen), options.margin);
    }
    let (lowest, top) =
        (measured.times.covering(options.percentile.millionths), top.max(spec.time_in_sections()));
    let below_top = |steps: u128| {
        Ticks((u128::from((top - lowest).0) * steps).checked_div(levels - 1).unwrap_or(0) as u64)
    };
    spec.wcet = (0..levels).rev().map(|steps| top - below_top(steps)).collect();
    spec
}

/// What was measured on the real system takes its time, whether or not the file has it.
fn unmodelled(strangers: &[String]) -> Option<Assumption> {
    let text =
        || format!("{} delays no task, though it was measured and the system lacks it", listed(strangers));
    (!strangers.is_empty()).then(|| Assumption::new(Topic::Execution, Effect::Flattering, text()))
}

fn named(system: &System, applies: impl Fn(usize) -> bool) -> Option<String> {
    let names: Vec<&String> = (0..system.tasks().len())
        .filter(|&task| applies(task))
        .map(|task| &system.tasks()[task].name)
        .collect();
    (!names.is_empty()).then(|| tasks_named(&names))
}

fn warnings(system: &System, tasks: &[CalibratedTask], options: CalibrateOptions) -> Vec<Diagnostic> {
    let warning = |applies: &dyn Fn(&TaskSpec, &Measured) -> bool, problem: &str, help: &str| {
        let applies =
            |task: usize| tasks[task].measured.as_ref().is_some_and(|it| applies(&system.tasks()[task], it));
        named(system, applies).map(|names| Diagnostic::new(format!("{names}: {problem}")).with_help(help))
    };
    let (percentile, needed) = (options.percentile, options.percentile.samples_needed());
    [
        named(system, |task| tasks[task].measured.is_none()).map(|names| {
            Diagnostic::new(format!("{names}: nothing was measured, so the budgets stay as they are"))
        }),
        warning(
            &|_, it| it.samples.is_some_and(|samples| samples < needed),
            &format!("too few samples, since percentile {percentile} needs {needed}"),
            "measure for longer: even the maximum of so few is likely to be passed",
        ),
        warning(
            &|_, it| it.samples.is_none(),
            "the number of samples is not given, and may be too small",
            "add a column `count`",
        ),
        warning(
            &|task, it| !task.sections.is_empty() && it.sections.is_empty(),
            "no section was measured, so their lengths stay as they are",
            "a row a job can list them in a column `sections`",
        ),
        warning(
            &|task, it| task.time_in_sections() > options.margin.on(it.times.longest()),
            "the highest budget was raised to hold the sections",
            "check their lengths and counts",
        ),
        warning(
            &|task, _| task.wcet.last() > Some(&task.deadline),
            "the highest budget is above the deadline",
            "check the unit of the measurements, and that they leave out preemptions",
        ),
    ]
    .into_iter()
    .flatten()
    .collect()
}
