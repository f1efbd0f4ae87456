//! Runs one scenario under one protocol. The cost follows the number of events, and memory does not grow.

mod audience;
mod calendar;
mod course;
mod delays;
mod engine;
mod event;
mod execution_times;
mod job_log;
mod queue;
mod recorder;
mod scenario;
mod section_draws;
mod statistics;
mod stream;
mod world;

pub use delays::Delays;
pub use event::{Event, JobRecord, Observer, Outcome};
pub use execution_times::ExecutionTimes;
pub use job_log::JobLog;
pub use recorder::Recorder;
pub use scenario::{Arrivals, Execution, Scenario, Seeded};
pub use statistics::{ClusterStatistics, JobCounts, LevelStatistics, Statistics, TaskStatistics};
pub use stream::{JobSections, JobStream};

use modeshift_kernel::MAX_TASKS;

use crate::diagnostic::Result;
use crate::interrupt::unless_interrupted;
use crate::plan::Plan;

/// Runs `scenario`, which was made for the plan's system, and tells `observer` of every event.
///
/// ```
/// use modeshift_trusted::model::{System, SystemSpec, TaskSpec};
/// use modeshift_trusted::simulate::{Scenario, Seeded, simulate};
/// use modeshift_trusted::{Plan, Protocol, Time};
///
/// let tasks = vec![TaskSpec::new("control", 10, &[2, 4]), TaskSpec::new("log", 50, &[20])];
/// let system = System::new(SystemSpec::new(1, tasks))?;
/// let plan = Plan::new(&system, Default::default(), Protocol::default())?;
/// let scenario = Scenario::seeded(&system, Seeded::default(), Some(Time(10_000)))?;
/// let statistics = simulate(&plan, &scenario, &mut ())?;
/// assert!(statistics.raises() > 0);
/// assert_eq!(statistics.jobs().misses, 0);
/// # Ok::<(), modeshift_trusted::Diagnostic>(())
/// ```
pub fn simulate(plan: &Plan, scenario: &Scenario, observer: &mut dyn Observer) -> Result<Statistics> {
    let are_small = plan.clusters().iter().all(|cluster| cluster.table.len() <= 64);
    let run = match (are_small, observer.needs_every_event()) {
        (true, false) => engine::run::<1, 128, false>,
        (true, true) => engine::run::<1, 128, true>,
        (false, false) => engine::run::<64, { 2 * MAX_TASKS }, false>,
        (false, true) => engine::run::<64, { 2 * MAX_TASKS }, true>,
    };
    unless_interrupted(run(plan, scenario, observer)?)
}

/// The yardstick for protocols: runs `scenario` under the plan's priorities alone, so that the mode never changes.
///
/// Nothing is guaranteed, and every late job counts as a miss.
pub fn simulate_unprotected(plan: &Plan, scenario: &Scenario) -> Result<Statistics> {
    simulate(&plan.without_modes(), scenario, &mut ())
}
