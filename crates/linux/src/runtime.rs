//! Setting up a run.

use std::fmt;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use modeshift_trusted::diagnostic::quoted;
use modeshift_trusted::simulate::{Observer, Scenario};
use modeshift_trusted::{Diagnostic, Plan, Refusal, Result};

use crate::collector::Outlets;
use crate::control::{Control, Releaser};
use crate::job::{Body, Job};
use crate::lock::Lock;
use crate::preflight;
use crate::report::{Fault, Report};
use crate::running::Running;
use crate::session::Ready;
use crate::settings::{Kind, SchedulerCpu, Settings};
use crate::shared::Shared;

/// A plan with a body for each task, ready to run. The crate's first page has an example.
///
/// One process has one run at a time. SIGINT and SIGTERM end it, unless the program handles them itself, and so
/// does the [`Interrupt`](modeshift_trusted::Interrupt) that the starting thread watches.
#[must_use = "a runtime does nothing until it is run or started"]
pub struct Runtime {
    settings: Settings,
    shared: Arc<Shared>,
    /// In the system's order.
    bodies: Vec<Option<Body>>,
    outlets: Outlets,
    /// The first mistake in the calls so far.
    mistake: Option<Diagnostic>,
}

impl Runtime {
    /// The `SCHED_FIFO` priority of the scheduler unless another is chosen: just below threaded interrupts.
    pub const DEFAULT_PRIORITY: u8 = Settings::DEFAULT_PRIORITY;

    /// A runtime for the plan's system and protocol. The system needs a unit of time.
    pub fn new(plan: &Plan) -> Runtime {
        Runtime {
            settings: Settings::new(plan),
            shared: Arc::new(Shared::new(plan)),
            bodies: plan.system().tasks().iter().map(|_| None).collect(),
            outlets: Outlets { on_fault: Box::new(|_| {}), measurements: None },
            mistake: None,
        }
    }

    /// Calls `body` for each job of the task, which is released every period from its offset.
    pub fn periodic(self, task: &str, body: impl FnMut(&Job<'_>) + Send + 'static) -> Runtime {
        self.attach(task, Kind::Periodic, Box::new(body))
    }

    /// Calls `body` for each job of the task, which is released through its [`releaser`](Self::releaser). Its
    /// deadline counts from a whole jitter before that.
    pub fn sporadic(self, task: &str, body: impl FnMut(&Job<'_>) + Send + 'static) -> Runtime {
        self.attach(task, Kind::Sporadic, Box::new(body))
    }

    /// Gives every task that has no body the scenario's jobs, which burn their execution time less the task's
    /// overhead and take their sections. The scenario must be one for the plan's system. The run ends when it does.
    pub fn synthetic(mut self, scenario: &Scenario) -> Runtime {
        self.settings.scenario = Some(scenario.clone());
        self
    }

    /// One CPU for each of the system's processors. The default is the last of those that the caller may use.
    pub fn cpus(mut self, cpus: impl IntoIterator<Item = usize>) -> Runtime {
        self.settings.cpus = Some(cpus.into_iter().collect());
        self
    }

    /// Where the scheduler runs. The default is a CPU of its own, if one is spare.
    pub fn scheduler_cpu(mut self, cpu: SchedulerCpu) -> Runtime {
        self.settings.scheduler_cpu = cpu;
        self
    }

    /// The most CPU time that the scheduler takes for one job, as [`Report::scheduler_time`] measures it. Other jobs
    /// on its CPU lose that time. The default is the task's whole `overhead`.
    pub fn scheduler_time(mut self, time: Duration) -> Runtime {
        self.settings.scheduler_time = Some(time);
        self
    }

    /// Lets idle CPUs sleep deeply, which saves power and makes them slow to wake. Otherwise the run holds
    /// `/dev/cpu_dma_latency` at 0, which affects the whole machine.
    pub fn allow_deep_idle(mut self, allow: bool) -> Runtime {
        self.settings.allows_deep_idle = allow;
        self
    }

    /// The scheduler's `SCHED_FIFO` priority, from 3 to 99. All tasks share the two priorities below it.
    pub fn priority(mut self, priority: u8) -> Runtime {
        self.settings.priority = priority;
        self
    }

    /// The stack of each body in bytes, all of which is locked. The default is 2 MiB.
    pub fn stack_size(mut self, bytes: usize) -> Runtime {
        self.settings.stack_size = bytes;
        self
    }

    /// Ends the run after this long.
    pub fn duration(mut self, duration: Duration) -> Runtime {
        self.settings.duration = Some(duration);
        self
    }

    /// Goes on without what the machine refuses, such as `SCHED_FIFO` or locked memory, and warns of it.
    pub fn best_effort(mut self, best_effort: bool) -> Runtime {
        self.settings.best_effort = best_effort;
        self
    }

    /// Goes on with a system that is not shown schedulable, or with the unsafe `wcrt` policy.
    pub fn allow_unsafe(mut self, allow: bool) -> Runtime {
        self.settings.allow_unsafe = allow;
        self
    }

    /// Calls `handler` soon after each fault, on the observer's thread.
    pub fn on_fault(mut self, handler: impl FnMut(&Fault) + Send + 'static) -> Runtime {
        self.outlets.on_fault = Box::new(handler);
        self
    }

    /// Makes this a run that finds budgets. It writes each job's execution and sections to `csv`, on the observer's
    /// thread, and flushes that once, at the end. No job is cut off, the mode never changes, and the system need not be
    /// schedulable, so nothing is guaranteed.
    pub fn measure(mut self, csv: impl Write + Send + 'static) -> Runtime {
        self.settings.measures = true;
        self.outlets.measurements = Some(Box::new(csv));
        self
    }

    /// Puts a [`Journal`](crate::Journal) for each cluster in the report. Its memory grows with the run.
    pub fn keep_journal(mut self) -> Runtime {
        self.settings.keeps_journal = true;
        self
    }

    /// A handle to read the mode, request a decrease or stop the run.
    pub fn control(&self) -> Control {
        Control(self.shared.clone())
    }

    /// The handle that releases the jobs of a [`sporadic`](Self::sporadic) task.
    pub fn releaser(&self, task: &str) -> Result<Releaser> {
        let task =
            self.settings.task_named(task).map_err(|unknown| self.mistake.clone().unwrap_or(unknown))?;
        self.shared.requests[task].has_releaser.store(true, Ordering::Relaxed);
        Ok(Releaser { shared: self.shared.clone(), task })
    }

    /// Puts `value` under the lock that the system's sections call `name`. A lock has one value.
    pub fn lock<T: Send>(&self, name: &str, value: T) -> Result<Lock<T>> {
        let index = self.settings.lock_named(name)?;
        if self.shared.queues[index].has_value.swap(true, Ordering::Relaxed) {
            return Err(Diagnostic::new(format!("lock {} has a value already", quoted(name)))
                .with_help("give each body a clone of the first `Lock`"));
        }
        Ok(Lock::new(self.shared.clone(), index, value))
    }

    /// Checks the system, the bodies and the machine as a start does, and returns the warnings.
    pub fn check(&self) -> Result<Vec<Diagnostic>> {
        Ok(self.verdict()?)
    }

    /// The same, with the kind of a refusal.
    #[doc(hidden)]
    pub fn verdict(&self) -> Result<Vec<Diagnostic>, Refusal> {
        Ok(self.clearance()?.warnings)
    }

    /// Makes those checks once, for a program that has something to do between them and the run.
    pub fn prepare(self) -> Result<Ready, Refusal> {
        let clearance = self.clearance().inspect_err(|_| self.shared.close())?;
        let Runtime { settings, shared, bodies, outlets, .. } = self;
        Ok(Ready { settings, clearance, shared, bodies, outlets })
    }

    /// Runs until the end, and tells `observer` of every event a few milliseconds after it.
    ///
    /// The observer runs on the calling thread, so it may block and allocate. Times are the system's ticks. A body's
    /// execution time is not known at its release, so it is zero in that event.
    pub fn run(self, observer: &mut impl Observer) -> Result<Report> {
        self.prepare()?.run(observer)
    }

    /// The same on a thread of its own. It returns once the run has started.
    ///
    /// ```no_run
    /// # fn demo(plan: &modeshift_trusted::Plan) -> modeshift_trusted::Result<()> {
    /// use modeshift_trusted::{Time, simulate::Event};
    ///
    /// let runtime = modeshift_linux::Runtime::new(plan).sporadic("alarm", |_| println!("ring"));
    /// let alarm = runtime.releaser("alarm")?;
    /// let running = runtime.start(|_: Time, event: &Event| {
    ///     event.new_mode().inspect(|mode| println!("mode {mode}"));
    /// })?;
    /// alarm.release();
    /// std::thread::sleep(std::time::Duration::from_secs(1));
    /// println!("{}", running.stop()?);
    /// # Ok(()) }
    /// ```
    pub fn start(self, observer: impl Observer + Send + 'static) -> Result<Running> {
        Running::start(self.prepare()?, observer)
    }

    fn clearance(&self) -> Result<preflight::Clearance, Refusal> {
        self.mistake.clone().map_or(Ok(()), Err)?;
        self.settings.plan.analysis().order().iter().try_for_each(|&task| self.check_task(task))?;
        preflight::check(&self.settings)
    }

    fn check_task(&self, task: usize) -> Result<()> {
        let has_releaser = self.shared.requests[task].has_releaser.load(Ordering::Relaxed);
        let (problem, help) = match (self.settings.kinds[task], has_releaser) {
            (Kind::Synthetic, _) if self.settings.scenario.is_none() => {
                ("has no body", "attach one with `periodic` or `sporadic`")
            }
            (Kind::Sporadic, false) => ("is sporadic, and nothing can release it", "take its `releaser`"),
            (Kind::Periodic | Kind::Synthetic, true) => {
                ("has a releaser, but is not sporadic", "attach its body with `sporadic`")
            }
            _ => return Ok(()),
        };
        Err(Diagnostic::new(format!("task {} {problem}", quoted(self.settings.name(task)))).with_help(help))
    }

    fn attach(mut self, name: &str, kind: Kind, body: Body) -> Runtime {
        let mistake = match self.settings.task_named(name) {
            Ok(task) if self.bodies[task].is_none() => {
                (self.settings.kinds[task], self.bodies[task]) = (kind, Some(body));
                return self;
            }
            Ok(_) => {
                Diagnostic::new(format!("task {} has two bodies", quoted(name))).with_help("attach only one")
            }
            Err(unknown) => unknown,
        };
        self.mistake.get_or_insert(mistake);
        self
    }
}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runtime").field("settings", &self.settings).finish_non_exhaustive()
    }
}
