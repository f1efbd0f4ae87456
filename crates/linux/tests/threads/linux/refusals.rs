//! What does not start. These need no privileges.

use modeshift_linux::Runtime;
use modeshift_trusted::{Level, Plan, Protocol, RemJobPolicy};

use super::support::{Counter, milliseconds, plan, plan_with};
use super::system_calls::{is_fifo, unprivileged};

const TASK: &str = "name = 'a', period = 10, wcet = 6";

fn runtime(plan: &Plan) -> Runtime {
    Runtime::new(plan).periodic("a", |_| {}).best_effort(true).duration(milliseconds(1))
}

#[track_caller]
fn assert_refused(runtime: Runtime, parts: &[&str]) {
    let text = runtime.run(&mut ()).unwrap_err().to_string();
    assert!(parts.iter().all(|part| text.contains(part)), "{text}");
}

pub fn an_unsafe_plan_runs_only_when_allowed() {
    let mut wcrt = Protocol::default();
    wcrt.rem_jobs = RemJobPolicy::Wcrt;
    let too_long = plan(&["name = 'a', period = 10, deadline = 5, wcet = 6"]);
    for (plan, reason) in [(too_long, "not shown schedulable"), (plan_with(1, wcrt, &[TASK]), "is unsafe")] {
        assert_refused(runtime(&plan), &[reason, "allow_unsafe"]);
        assert_eq!(runtime(&plan).allow_unsafe(true).run(&mut ()).unwrap().statistics.jobs().released(), 1);
    }
}

pub fn overhead_counts_against_the_analysis() {
    assert!(runtime(&plan(&[&format!("{TASK}, overhead = '4000us'")])).check().is_ok());
    assert_refused(runtime(&plan(&[&format!("{TASK}, overhead = '4001us'")])), &["not shown schedulable"]);
}

pub fn mistakes_in_the_setup_are_named() {
    let (frantic, plan) = (plan(&["name = 'a', period = '10us', wcet = '1us'"]), plan(&[TASK]));
    assert_refused(runtime(&frantic), &["100000 jobs a second"]);
    assert_refused(Runtime::new(&plan), &["`a` has no body"]);
    assert_refused(runtime(&plan).periodic("b", |_| {}), &["no task `b`", "such as `a`"]);
    assert_refused(runtime(&plan).periodic("a", |_| {}), &["two bodies"]);
    assert_refused(Runtime::new(&plan).sporadic("a", |_| {}), &["nothing can release it"]);
    assert_refused(runtime(&plan).priority(2), &["3 to 99"]);
    assert_refused(runtime(&plan).cpus([0, 1]), &["processors = 1"]);
    assert_refused(runtime(&plan).cpus([100_000]), &["CPU 100000 does not exist"]);
    let periodic = runtime(&plan);
    assert!(periodic.control().request_decrease(Level::LOWEST).is_err());
    assert!(periodic.releaser("a").is_ok());
    assert_refused(periodic, &["is not sporadic"]);
}

pub fn without_privileges_only_a_best_effort_runs() {
    unprivileged(|| {
        let (plan, ordinary_jobs) = (plan(&[TASK]), Counter::new());
        assert_refused(
            runtime(&plan).best_effort(false),
            &["refuses SCHED_FIFO", "SYS_NICE", "--best-effort"],
        );
        let runtime = Runtime::new(&plan).best_effort(true).duration(super::support::TIME_LIMIT);
        let control = runtime.control();
        let body = move |_: &modeshift_linux::Job<'_>| {
            ordinary_jobs.add(!is_fifo());
            control.stop();
        };
        let report = runtime.periodic("a", body).run(&mut ()).unwrap();
        assert!(report.priority.is_none() && ordinary_jobs.get() > 0);
        assert!(report.warnings.iter().any(|warning| warning.message().contains("ordinary scheduling")));
        assert!(report.to_string().contains("BEST EFFORT"));
    });
}
