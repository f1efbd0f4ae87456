//! Turns the scheduler's notes into a report, on an ordinary thread.

use modeshift_kernel::{Ticks, Time};
use modeshift_trusted::simulate::{Delays, Observer, Recorder};

use crate::control::Shared;
use crate::journal::Journal;
use crate::report::{Ending, Fault, FaultKind, Report};
use crate::scheduler::{Finish, Note, Setup};

const FAULTS_KEPT: usize = 1000;

pub(crate) struct Collector {
    report: Report,
    recorder: Recorder,
    /// For each of the kernel's rows, the task's position in the system.
    order: Vec<usize>,
    on_fault: Box<dyn FnMut(&Fault) + Send>,
}

impl Collector {
    pub(crate) fn new(setup: Setup<'_>, on_fault: Box<dyn FnMut(&Fault) + Send>) -> Collector {
        let plan = &setup.settings.plan;
        let recorder = Recorder::new(plan.system());
        let journal = || Journal { table: setup.table.to_vec(), steps: Vec::new() };
        let report = Report {
            statistics: recorder.clone().finish(Time::ZERO),
            ending: Ending::Finished,
            priority: setup.clearance.priority,
            cpus: setup.clearance.cpus.clone(),
            is_memory_locked: false,
            release_latency: Delays::default(),
            overrun_latency: Delays::default(),
            scheduler_cost: Delays::default(),
            fault_count: 0,
            faults: Vec::new(),
            lost_events: 0,
            warnings: setup.clearance.warnings.clone(),
            journal: setup.settings.keeps_journal.then(journal),
            system: plan.system().clone(),
        };
        Collector { report, recorder, order: plan.analysis().order().to_vec(), on_fault }
    }

    pub(crate) fn take(&mut self, note: Note, observer: &mut impl Observer) {
        match note {
            Note::Event(time, event) => {
                self.recorder.observe(time, &event);
                observer.observe(time, &event);
            }
            Note::Fault(fault) => self.add_fault(fault),
            Note::Step(step) => self.report.journal.iter_mut().for_each(|journal| journal.steps.push(step)),
            Note::ReleaseLatency(latency) => self.report.release_latency.record(Ticks(latency)),
            Note::OverrunLatency(latency) => self.report.overrun_latency.record(Ticks(latency)),
            Note::Cost(cost) => self.report.scheduler_cost.record(Ticks(cost)),
        }
    }

    /// `stuck` has the rows whose threads were ended by force.
    pub(crate) fn finish(mut self, finish: Finish, stuck: &[usize], shared: &Shared) -> Report {
        for (row, mailbox) in shared.mailboxes.iter().enumerate() {
            let (task, time) = (self.order[row], finish.end);
            if let Some(job) = mailbox.take_panic() {
                self.add_fault(Fault { task, job, time, kind: FaultKind::Panicked });
            }
            if stuck.contains(&row) {
                let job = mailbox.job_in_hand().unwrap_or_default();
                self.add_fault(Fault { task, job, time, kind: FaultKind::Stuck });
            }
        }
        self.report.warnings.extend(finish.warnings);
        Report {
            statistics: self.recorder.finish(finish.end),
            ending: finish.ending,
            is_memory_locked: finish.is_memory_locked,
            lost_events: finish.lost_notes,
            ..self.report
        }
    }

    fn add_fault(&mut self, fault: Fault) {
        self.report.fault_count += 1;
        if self.report.faults.len() < FAULTS_KEPT || fault.kind == FaultKind::Stuck {
            self.report.faults.push(fault);
        }
        (self.on_fault)(&fault);
    }
}
