//! A table must state what its protocol reads.

use modeshift_kernel::KernelError::{NoResponseBounds, NoStandInBudgets, NoWindowLimits};
use modeshift_kernel::{
    Kernel, KernelError, Protocol, RemJobPolicy, ResumePolicy, Slot, TaskEntry, TaskId, Ticks, Time, Trigger,
};

const LOG: TaskEntry = TaskEntry::new(Ticks(5), &[Ticks(2)]);
const BRAKE: TaskEntry = TaskEntry::new(Ticks(20), &[Ticks(4), Ticks(14)]);
const THREE_LEVELS: TaskEntry = TaskEntry::new(Ticks(40), &[Ticks(2), Ticks(4), Ticks(8)]);

fn window() -> Protocol {
    Protocol::new(Trigger::Window, RemJobPolicy::Naive, ResumePolicy::Drain)
}

fn budget(rem_jobs: RemJobPolicy, resume: ResumePolicy) -> Protocol {
    Protocol::new(Trigger::Budget, rem_jobs, resume)
}

/// The error for `entry` below a task of one level, which states nothing more.
fn refusal(entry: TaskEntry, protocol: Protocol) -> Option<KernelError> {
    Kernel::<1>::new(&[LOG, entry], &mut [Slot::EMPTY; 2], 1, protocol).err()
}

/// When a job of `brake` that takes its largest budget ends, while `log` releases every 5 ticks.
fn end_of(brake: TaskEntry) -> Result<u64, KernelError> {
    let (table, mut slots) = ([LOG, brake], [Slot::EMPTY; 2]);
    let mut kernel: Kernel = Kernel::new(&table, &mut slots, 1, window())?;
    let [log, brake] = [0, 1].map(TaskId::new);
    let mut now = 0;
    loop {
        let mut completions = kernel.begin(Time(now))?;
        if completions.executed(brake) == Some(Ticks(14)) {
            return Ok(now);
        }
        if completions.executed(log) == Some(Ticks(2)) {
            completions.complete(log, None)?;
        }
        let mut releases = completions.settle(&mut |_| {});
        for (task, _) in [(log, now % 5), (brake, now)].into_iter().filter(|&(_, phase)| phase == 0) {
            let _ = releases.release(task, &mut |_| {})?;
        }
        let _ = releases.dispatch(&mut |_| {});
        now += 1;
    }
}

#[test]
fn window_runs_only_on_limits_that_are_stated() {
    assert_eq!(end_of(BRAKE), Err(NoWindowLimits));
    assert_eq!(end_of(BRAKE.with_window_limits(&[])), Err(NoWindowLimits));
    assert_eq!(end_of(BRAKE.with_window_limits(&[Ticks(15)])), Ok(20));
    assert_eq!(end_of(BRAKE.with_window_limits(&[Ticks::FOREVER])), Ok(24));
}

#[test]
fn window_needs_a_limit_for_each_lower_level() {
    let with = |limits: &[Ticks]| refusal(THREE_LEVELS.with_window_limits(limits), window());
    assert_eq!(with(&[Ticks(10)]), Some(NoWindowLimits));
    assert_eq!(with(&[Ticks(10), Ticks(20)]), None);
    assert_eq!(with(&[Ticks::FOREVER]), None);
}

#[test]
fn chain_and_wcrt_need_bounds() {
    let protocols =
        [budget(RemJobPolicy::Naive, ResumePolicy::Chain), budget(RemJobPolicy::Wcrt, ResumePolicy::Drain)];
    let with = |bounds: &[Ticks]| protocols.map(|it| refusal(THREE_LEVELS.with_response_bounds(bounds), it));
    assert_eq!(protocols.map(|protocol| refusal(BRAKE, protocol)), [Some(NoResponseBounds); 2]);
    assert_eq!(with(&[Ticks(4)]), [Some(NoResponseBounds); 2]);
    assert_eq!(with(&[Ticks(4), Ticks(0), Ticks(10)]), [Some(NoResponseBounds); 2]);
    assert_eq!(with(&[Ticks(4), Ticks(6)]), [None, Some(NoResponseBounds)]);
    assert_eq!(with(&[Ticks(4), Ticks(6), Ticks(10)]), [None; 2]);
}

#[test]
fn slack_needs_enlarged_budgets() {
    let slack = budget(RemJobPolicy::Slack, ResumePolicy::Drain);
    let with = |budgets: &[Ticks]| refusal(BRAKE.with_stand_in_budgets(budgets), slack);
    assert_eq!(refusal(BRAKE, slack), Some(NoStandInBudgets));
    assert_eq!(with(&[Ticks(15)]), Some(NoStandInBudgets));
    assert_eq!(with(&[Ticks(4), Ticks(13)]), Some(NoStandInBudgets));
    assert_eq!(with(&[Ticks(4), Ticks(14)]), None);
}

#[test]
fn the_other_protocols_need_only_budgets() {
    for rem_jobs in [RemJobPolicy::Drop, RemJobPolicy::Naive, RemJobPolicy::Wcet, RemJobPolicy::Background] {
        for resume in [ResumePolicy::Never, ResumePolicy::Idle, ResumePolicy::Drain] {
            assert_eq!(refusal(THREE_LEVELS, budget(rem_jobs, resume)), None);
        }
    }
}
