//! Setting up a run.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use modeshift_trusted::model::System;
use modeshift_trusted::simulate::{Observer, Scenario};
use modeshift_trusted::{Diagnostic, Plan, Result};

use crate::control::{Control, Releaser, Shared};
use crate::job::{Body, Job};
use crate::preflight;
use crate::refusal::Refusal;
use crate::report::{Fault, Report};
use crate::running::Running;
use crate::session::Ready;
use crate::settings::{Kind, Settings};

/// A plan with a body for each task, ready to run. The crate's first page has an example.
///
/// One process has one run at a time. SIGINT and SIGTERM end it, unless the program handles them itself, and so
/// does the [`Interrupt`](modeshift_trusted::Interrupt) that the starting thread watches.
#[must_use = "a runtime does nothing until it is run or started"]
pub struct Runtime {
    settings: Settings,
    shared: Arc<Shared>,
    /// By the kernel's row.
    bodies: Vec<Option<Body>>,
    on_fault: Box<dyn FnMut(&Fault) + Send>,
    /// The first mistake in the calls so far.
    mistake: Option<Diagnostic>,
}

impl Runtime {
    /// The `SCHED_FIFO` priority of the scheduler unless another is chosen: just below threaded interrupts.
    pub const DEFAULT_PRIORITY: u8 = 49;

    /// A runtime for the plan's system and protocol. The system needs a unit of time, and neither affinities
    /// nor sections.
    pub fn new(plan: &Plan) -> Runtime {
        let tasks = plan.table().len();
        Runtime {
            settings: Settings {
                plan: plan.clone(),
                kinds: vec![Kind::Synthetic; tasks],
                scenario: None,
                cpus: None,
                priority: Self::DEFAULT_PRIORITY,
                stack_size: 2 << 20,
                duration: None,
                best_effort: false,
                allow_unsafe: false,
                keeps_journal: false,
            },
            shared: Arc::new(Shared::new(plan)),
            bodies: (0..tasks).map(|_| None).collect(),
            on_fault: Box::new(|_| {}),
            mistake: unsupported(plan.system()),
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
    /// overhead. The scenario must be one for the plan's system. The run ends when it does; its requests for a
    /// decrease are not used.
    pub fn synthetic(mut self, scenario: &Scenario) -> Runtime {
        self.settings.scenario = Some(scenario.clone());
        self
    }

    /// One CPU for each of the system's processors. The default is the last of those that the caller may use.
    pub fn cpus(mut self, cpus: impl IntoIterator<Item = usize>) -> Runtime {
        self.settings.cpus = Some(cpus.into_iter().collect());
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
        self.on_fault = Box::new(handler);
        self
    }

    /// Puts a [`Journal`](crate::Journal) in the report. Its memory grows with the run.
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
        let row = self.settings.row_of(task).map_err(|unknown| self.mistake.clone().unwrap_or(unknown))?;
        self.shared.requests[row].has_releaser.store(true, Ordering::Relaxed);
        Ok(Releaser { shared: self.shared.clone(), row })
    }

    /// Checks the system, the bodies and the machine as a start does, and returns the warnings.
    pub fn check(&self) -> Result<Vec<Diagnostic>> {
        Ok(self.clearance()?.warnings)
    }

    /// Makes those checks once, for a program that has something to do between them and the run.
    pub fn prepare(self) -> Result<Ready, Refusal> {
        let clearance = self.clearance().inspect_err(|_| self.shared.close())?;
        let Runtime { settings, shared, bodies, on_fault, .. } = self;
        Ok(Ready { settings, clearance, shared, bodies, on_fault })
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
        (0..self.bodies.len()).try_for_each(|row| self.check_task(row))?;
        preflight::check(&self.settings)
    }

    fn check_task(&self, row: usize) -> Result<()> {
        let has_releaser = self.shared.requests[row].has_releaser.load(Ordering::Relaxed);
        let (problem, help) = match (self.settings.kinds[row], has_releaser) {
            (Kind::Synthetic, _) if self.settings.scenario.is_none() => {
                ("has no body", "attach one with `periodic` or `sporadic`")
            }
            (Kind::Sporadic, false) => ("is sporadic, and nothing can release it", "take its `releaser`"),
            (Kind::Periodic | Kind::Synthetic, true) => {
                ("has a releaser, but is not sporadic", "attach its body with `sporadic`")
            }
            _ => return Ok(()),
        };
        Err(Diagnostic::new(format!("task `{}` {problem}", self.settings.name(row))).with_help(help))
    }

    fn attach(mut self, task: &str, kind: Kind, body: Body) -> Runtime {
        let mistake = match self.settings.row_of(task) {
            Ok(row) if self.bodies[row].is_none() => {
                (self.settings.kinds[row], self.bodies[row]) = (kind, Some(body));
                return self;
            }
            Ok(_) => Diagnostic::new(format!("task `{task}` has two bodies")).with_help("attach only one"),
            Err(unknown) => unknown,
        };
        self.mistake.get_or_insert(mistake);
        self
    }
}

fn unsupported(system: &System) -> Option<Diagnostic> {
    let (message, help) = match (system.has_sections(), system.is_global()) {
        (true, _) => (
            "the tasks have sections, and the Linux runtime has no lock that keeps their rules",
            "`simulate` and `verify` run them through the same kernel",
        ),
        (_, false) => (
            "the tasks have affinities, and the Linux runtime schedules one cluster only",
            "clusters are independent: put each in a system file of its own, and run it on its `--cpus`",
        ),
        _ => return None,
    };
    Some(Diagnostic::new(message).with_help(help))
}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runtime").field("settings", &self.settings).finish_non_exhaustive()
    }
}
