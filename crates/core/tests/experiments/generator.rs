use modeshift_core::analysis::{AnalysisOptions, analyse};
use modeshift_core::formats::{LoadOptions, parse, to_json};
use modeshift_core::generate::{GenerateOptions, needs_modes};
use modeshift_core::model::{System, SystemSpec, TaskSpec};
use modeshift_core::{Interrupt, Plan, Protocol, RemJobPolicy, ResumePolicy, Trigger};

use crate::{generator, systems};

#[test]
fn a_seed_keeps_its_systems_on_every_platform_and_in_every_release() {
    let options = [
        "tasks = 3",
        "tasks = 4, utilisation = 3.5, sampler = 'uunifast-discard', periods = 'automotive'",
        "tasks = '3..5', levels = 3, budget_factor = '1..3', deadline_ratio = '0.5..1', periods = 'semi-harmonic'",
    ];
    let drawn: String = options.iter().map(|options| to_json(&systems(options, 2)[1]) + "\n").collect();
    assert_eq!(drawn, include_str!("fixtures/seed-1.jsonl"));
}

#[test]
fn numbers_and_seeds_give_different_systems() {
    let generator = generator("").unwrap();
    let drawn =
        [(1, 1), (1, 2), (2, 1), (1, 1)].map(|(seed, number)| generator.system(seed, number).unwrap());
    assert!(drawn[0] != drawn[1] && drawn[0] != drawn[2] && drawn[1] != drawn[2] && drawn[0] == drawn[3]);
}

#[test]
fn budgets_and_deadlines_follow_the_options() {
    let options = "levels = 3, budget_factor = 3, max_task_utilisation = 0.25, deadline_ratio = '0.8..0.9'";
    for task in systems(options, 100).iter().flat_map(System::tasks) {
        assert!((1..).zip(&task.wcet).all(|(level, budget)| budget.0 == level * task.wcet[0].0));
        assert!(4 * task.wcet[0].0 <= task.period.0);
        assert!((8 * task.period.0..=9 * task.period.0).contains(&(10 * task.deadline.0)));
    }
}

#[test]
fn jitter_and_sections_follow_the_options_and_change_nothing_else() {
    let options =
        "jitter = '0.1..0.2', locks = 3, sections = '1..2', section_length = '0.1..0.2', load = 0.3";
    let mut locks = std::collections::BTreeSet::new();
    for (system, plain) in systems(options, 50).iter().zip(systems("load = 0.3", 50)) {
        for (task, plain) in system.tasks().iter().zip(plain.tasks()) {
            assert_eq!((task.period, &task.wcet), (plain.period, &plain.wcet));
            assert!(task.jitter.0 <= task.period.0.div_ceil(5) && task.sections.len() <= 2);
            assert!(
                10 * (task.jitter.0 + 1) >= task.period.0
                    || task.jitter + task.wcet[task.wcet.len() - 1] == task.deadline
            );
            for section in &task.sections {
                assert!((task.wcet[0].0 / 10..=task.wcet[0].0.div_ceil(5)).contains(&section.length.0));
                locks.insert(section.lock.clone().unwrap());
            }
        }
    }
    assert_eq!(locks.len(), 3);
    assert!(systems(options, 50).iter().flat_map(System::locks).all(|lock| lock.users.len() > 1));
    assert!(systems("non_preemptive = 1", 3).iter().flat_map(System::tasks).all(|task| !task.preemptive));
}

#[test]
fn extreme_options_give_systems_that_read_back() {
    for options in [
        "tasks = 4096, processors = 256, load = 7.9, levels = 8",
        "tasks = 1, utilisation = 1",
        "tasks = 7, utilisation = 7, budget_factor = 1e300, deadline_ratio = 0",
        "utilisation = 1e-9, period_range = 1",
        "jitter = 1, locks = 4096, sections = 9, section_length = 1, period_range = '1..50'",
        "period_range = '1..9223372036854775807', load = 4.9",
    ] {
        for system in systems(options, 2) {
            let read = parse("a.json", to_json(&system).as_bytes(), &LoadOptions::default()).unwrap();
            assert_eq!(read.system, system);
            assert!(
                system.tasks().iter().all(|task| task.wcet.iter().all(|&budget| budget <= task.deadline))
            );
        }
    }
}

#[test]
fn a_system_needs_its_modes_if_it_fails_without_them_and_passes_with_them() {
    let needs = |high: u64, low: u64| {
        let tasks = vec![TaskSpec::new("high", 10, &[2, high]), TaskSpec::new("low", 10, &[low])];
        needs_modes(&System::new(SystemSpec::new(1, tasks)).unwrap()).unwrap()
    };
    assert_eq!([needs(5, 5), needs(6, 5), needs(6, 9)], [false, true, false]);
}

#[test]
fn filters_hold_for_every_system() {
    let small = "tasks = '3..5', period_range = '2..12'";
    let window = Protocol::new(Trigger::Window, RemJobPolicy::Naive, ResumePolicy::Drain);
    for system in systems(&format!("{small}, needs_modes = true, suits_window = true"), 50) {
        assert!(needs_modes(&system).unwrap());
        Plan::new(&system, AnalysisOptions::default(), window).unwrap();
    }
    for system in systems(&format!("{small}, tight_deadlines = true"), 50) {
        let analysis = analyse(&system, AnalysisOptions::default()).unwrap();
        for (index, task) in system.tasks().iter().enumerate() {
            assert_eq!(analysis.response(index, system.criticality(index)), Some(task.deadline));
        }
    }
}

#[test]
fn searches_that_cannot_succeed_end_with_an_error() {
    let error = |options: &str| generator(options).unwrap().system(1, 1).unwrap_err().to_string();
    assert!(error("load = 0.01, needs_modes = true").contains("passed the filters"));
    assert!(error("tasks = 20, utilisation = 19, sampler = 'uunifast-discard'").contains("`fixed-sum`"));
    let interrupt = Interrupt::default();
    interrupt.request();
    assert_eq!(interrupt.watch(|| error("")), "interrupted");
}

#[test]
fn bad_options_are_refused() {
    for (options, cause) in [
        ("processors = 0", "0 processors"),
        ("tasks = '5..3'", "5..3 tasks"),
        ("tasks = 4, tasks_per_processor = 2", "both"),
        ("load = 0.5, utilisation = 1", "both"),
        ("load = 'nan'", "cannot be NaN"),
        ("tasks = 3, utilisation = 3.5", "cannot add up"),
        ("max_task_utilisation = 0.0", "limited to 0"),
        ("levels = 9", "9 levels"),
        ("level_shares = [1]", "1 level shares for 2"),
        ("level_shares = [0, 0]", "not all 0"),
        ("budget_factor = 0.5", "budget factor"),
        ("deadline_ratio = 1.5", "deadline ratio"),
        ("levels = 1, needs_modes = true", "no such system"),
        ("period_range = '0..5'", "not a range"),
        ("period_range = '1.5..5'", "does not fall on a tick"),
        ("period_range = '10..90', periods = 'automotive'", "no automotive period"),
        ("period_range = '11..19', granularity = 10", "no log-uniform period"),
        ("granularity = 0", "zero"),
        ("jitter = 1.5", "jitter cannot be"),
        ("section_length = '2..1'", "section length cannot be"),
        ("non_preemptive = 2", "2"),
    ] {
        let error = generator(options).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("help: "), "{options}: {error}");
    }
}

#[test]
fn options_survive_serde() {
    let text = r#"{"tasks": [3, 5], "load": 0.7, "period_range": ["1ms", "2s"], "tick": "1us"}"#;
    let options: GenerateOptions = serde_json::from_str(text).unwrap();
    assert_eq!(options.period_range.unwrap().to_string(), "1ms..2s");
    assert_eq!(
        serde_json::from_value::<GenerateOptions>(serde_json::to_value(&options).unwrap()).unwrap(),
        options
    );
    assert!(serde_json::from_str::<GenerateOptions>(r#"{"taks": 3}"#).is_err());
}
