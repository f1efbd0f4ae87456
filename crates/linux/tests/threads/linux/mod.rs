//! The list of tests, and what each needs.
#![allow(unsafe_code, reason = "the tests ask Linux itself")]

mod evidence;
mod faults;
mod lifecycle;
mod protocols;
mod refusals;
mod scheduling;
mod support;
mod system_calls;

use libtest_mimic::Trial;

macro_rules! tests {
    ($($module:ident::$test:ident),* $(,)?) => {
        [$((concat!(stringify!($module), "::", stringify!($test)), $module::$test as fn())),*]
    };
}

/// A test that needs this many real-time CPUs. It is ignored where the process cannot have them.
fn trial(name: impl Into<String>, cpus: usize, test: impl FnOnce() + Send + 'static) -> Trial {
    let alone = move || {
        // Other test programs, and under nextest other processes of this one, take the same lock.
        let lock = std::fs::File::create(concat!(env!("CARGO_TARGET_TMPDIR"), "/real-time.lock"))?;
        lock.lock()?;
        test();
        Ok(())
    };
    let trial = Trial::test(name, alone);
    if cpus == 0 {
        trial
    } else {
        trial.with_kind("real-time").with_ignored_flag(!system_calls::may_use(cpus))
    }
}

pub fn trials() -> Vec<Trial> {
    let anywhere = tests![
        refusals::an_unsafe_plan_runs_only_when_allowed,
        refusals::overhead_counts_against_the_analysis,
        refusals::mistakes_in_the_setup_are_named,
        refusals::without_privileges_only_a_best_effort_runs,
    ];
    let on_one_cpu = tests![
        scheduling::threads_are_real_time_and_pinned_and_memory_is_locked,
        scheduling::a_preempted_job_makes_no_progress_on_an_idle_cpu,
        scheduling::a_body_that_masks_the_signal_is_still_preempted,
        scheduling::a_suspended_task_starts_no_job_until_a_decrease_is_requested,
        scheduling::under_background_a_suspended_task_goes_on_working,
        scheduling::more_tasks_than_priorities_run_in_order,
        scheduling::sporadic_releases_keep_their_distance,
        scheduling::the_overhead_is_not_the_jobs_to_use,
        scheduling::real_time_threads_do_not_allocate,
        faults::a_panic_costs_one_job,
        faults::a_runaway_job_is_cut_off_and_its_task_comes_back,
        faults::a_blocked_job_gives_up_its_processor,
        faults::a_lock_held_by_a_preempted_job_is_no_deadlock,
        faults::a_dropped_job_that_lingers_costs_no_release,
        faults::a_job_that_never_returns_leaves_no_thread,
        lifecycle::stopping_lets_a_begun_job_finish,
        lifecycle::an_observer_gets_the_lock_of_a_job_that_the_end_finds_preempted,
        lifecycle::signals_stop_the_run_with_its_report,
        lifecycle::a_panicking_observer_leaves_no_thread,
        lifecycle::a_slow_observer_loses_events_but_holds_up_no_job,
        lifecycle::a_process_has_one_run_at_a_time,
    ];
    let mut trials: Vec<Trial> = anywhere.into_iter().map(|(name, test)| trial(name, 0, test)).collect();
    trials.extend(on_one_cpu.map(|(name, test)| trial(name, 1, test)));
    for (index, protocol) in protocols::all().into_iter().enumerate() {
        let (name, cpus) =
            (format!("{}_{}_{}", protocol.trigger, protocol.rem_jobs, protocol.resume), 1 + index % 2);
        let overrun = move || protocols::an_overrun_has_the_protocols_outcome(protocol);
        trials.push(trial(format!("protocols::overrun_under_{name}"), 1, overrun));
        let busy = move || protocols::a_busy_run_is_replayed_and_obeyed(protocol, cpus);
        trials.push(trial(format!("protocols::replayed_and_obeyed_on_{cpus}_under_{name}"), cpus, busy));
    }
    trials
}
