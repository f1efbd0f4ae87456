//! Placement, held against trying every partition.

use std::cell::Cell;

use modeshift_core::analysis::{AnalysisOptions, Priorities, WindowLimits, analyse};
use modeshift_core::generate::{GenerateOptions, Generator};
use modeshift_core::model::{Affinity, System, SystemSpec, TaskSpec};
use modeshift_core::placement::{Placement, Placer};
use modeshift_core::tune::tune;
use modeshift_core::{Interrupt, Trigger, analyse_for};
use proptest::prelude::*;
use serde_json::json;

use crate::support::strategies::{choice, config, pinned_systems, real_systems, sharing, systems};
use crate::support::system_of_json;

fn passes(system: &System, options: AnalysisOptions) -> bool {
    analyse(system, options).is_ok_and(|analysis| analysis.is_schedulable())
}

fn placed(system: &System, options: AnalysisOptions, placement: Placement) -> System {
    Placer::new(options).place(system, placement).unwrap().into_owned()
}

fn clusters_of(size: usize) -> Placement {
    Placement::chosen(None, Some(size)).unwrap()
}

fn generated(processors: usize, tasks: usize, load: f64, number: u64) -> System {
    let mut options = GenerateOptions::default();
    (options.processors, options.tasks, options.load) = (processors, Some(tasks.into()), Some(load.into()));
    Generator::new(&options).unwrap().system(1, number).unwrap()
}

/// Every way to put the tasks on two processors.
fn partitions(system: &System) -> impl Iterator<Item = System> {
    let pin = |spec: &mut SystemSpec, bits: usize| {
        (0..)
            .zip(&mut spec.tasks)
            .for_each(|(bit, task)| task.affinity = Affinity::new([bits >> bit & 1]).ok())
    };
    (0..1 << (system.tasks().len() - 1)).map(move |bits| system.edited(|spec| pin(spec, bits)).unwrap())
}

fn sharing_locks(load: f64, number: u64) -> System {
    let options = json!({"processors": 2, "tasks": 8, "load": load, "locks": 3, "sections": "0..2", "section_length": "0.05..0.3"});
    Generator::new(&serde_json::from_value(options).unwrap()).unwrap().system(1, number).unwrap()
}

/// Whether it passes with every budget grown by so many percent, up to its deadline.
fn has_margin(system: &System, percent: u64) -> bool {
    let grow = |task: &mut TaskSpec| {
        task.wcet
            .iter_mut()
            .for_each(|budget| budget.0 = (budget.0 * (100 + percent) / 100).min(task.deadline.0))
    };
    passes(&system.edited(|spec| spec.tasks.iter_mut().for_each(grow)).unwrap(), Default::default())
}

#[test]
fn on_two_processors_it_finds_a_partition_whenever_there_is_one() {
    let mut possible = 0;
    for (load, number) in
        [0.7, 0.8, 0.9].into_iter().flat_map(|load| (1..=40).map(move |number| (load, number)))
    {
        let system = generated(2, 8, load, number);
        let exists = partitions(&system).any(|partition| passes(&partition, Default::default()));
        let found = passes(&placed(&system, Default::default(), Placement::PARTITIONED), Default::default());
        assert_eq!(found, exists, "system {number} at {load}");
        possible += u32::from(exists);
    }
    assert!((40..110).contains(&possible), "{possible}");
}

#[test]
fn with_locks_too_it_finds_a_partition_whenever_there_is_one() {
    let mut possible = 0;
    for (load, number) in
        [0.4, 0.6, 0.7].into_iter().flat_map(|load| (1..=30).map(move |number| (load, number)))
    {
        let system = sharing_locks(load, number);
        let exists = partitions(&system).any(|partition| passes(&partition, Default::default()));
        let found = passes(&placed(&system, Default::default(), Placement::PARTITIONED), Default::default());
        assert_eq!(found, exists, "system {number} at {load}");
        possible += u32::from(exists);
    }
    assert!((20..80).contains(&possible), "{possible}");
}

/// Sixteen pairs, of which each fits on a processor only if its lock is local.
#[test]
fn it_keeps_the_users_of_a_lock_together() {
    let task = |number: usize| json!({"period": 100, "wcet": 30, "sections": [{"lock": format!("l{}", number % 16), "length": 25}]});
    let system =
        system_of_json(&json!({"processors": 16, "task": (0..32).map(task).collect::<Vec<_>>()}).to_string());
    let result = placed(&system, Default::default(), Placement::Best);
    assert!(passes(&result, Default::default()) && (0..16).all(|lock| !result.is_shared(lock)));
}

#[test]
fn its_margin_is_close_to_that_of_the_best_partition() {
    for number in 1..=20 {
        let system = generated(2, 7, 0.45, number);
        let ours = placed(&system, Default::default(), Placement::PARTITIONED);
        let margin = (0..).take_while(|&percent| has_margin(&ours, percent)).last().unwrap();
        assert!(
            !partitions(&system).any(|other| has_margin(&other, margin + 6)),
            "system {number}: {margin}%"
        );
    }
}

/// Weighted schedulability against that of first, best and worst fit together, with AMC-rtb, on the same systems.
#[test]
fn it_accepts_more_than_plain_bin_packing() {
    for (processors, plain) in [(2, 0.785), (4, 0.745), (8, 0.825), (16, 0.865)] {
        let (mut accepted, mut all) = (0.0, 0.0);
        for (tenths, number) in
            (1..=9).flat_map(|tenths| (1..=40).map(move |number| (f64::from(tenths), number)))
        {
            let system = generated(processors, 4 * processors, tenths / 10.0, number);
            accepted += tenths
                * f64::from(
                    Placer::new(Default::default())
                        .can_place(&system, Placement::Best, Trigger::Budget)
                        .unwrap(),
                );
            all += tenths;
        }
        assert!(accepted / all > plain, "{} on {processors}", accepted / all);
    }
}

/// Some of the tasks get affinities, which may overlap.
fn partly_pinned() -> impl Strategy<Value = System> {
    (systems(8, 3, 60), prop::collection::vec(0..40_usize, 8)).prop_map(|(system, masks)| {
        let pin = |spec: &mut SystemSpec| {
            for (task, mask) in spec.tasks.iter_mut().zip(masks).filter(|&(_, mask)| mask < 16) {
                task.affinity =
                    Affinity::new((0..system.processors()).filter(|bit| mask >> bit & 1 == 1)).ok();
            }
        };
        system.edited(pin).unwrap()
    })
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn it_only_narrows_and_best_accepts_what_any_kind_does(
        system in prop_oneof![systems(8, 3, 60), partly_pinned(), pinned_systems(4, 2, 40), real_systems(6, 2, 60)], method in choice(), priorities in choice::<Priorities>(),
    ) {
        let options = AnalysisOptions::new(method, Default::default()).with_priorities(priorities);
        let mut any_passes = passes(&system, options);
        for placement in [Placement::PARTITIONED, clusters_of(2), clusters_of(4), Placement::Best] {
            let result = placed(&system, options, placement);
            prop_assert!(result.refuse_unplaced().is_ok());
            for (task, (before, after)) in system.tasks().iter().zip(result.tasks()).enumerate() {
                prop_assert!(result.affinity(task).is_within(system.affinity(task)));
                prop_assert!(placement.cluster_size().is_none_or(|size| result.affinity(task).count() <= size));
                let mut unpinned = after.clone();
                unpinned.affinity = before.affinity;
                prop_assert_eq!(before, &unpinned);
            }
            prop_assert_eq!(Placer::new(options).can_place(&system, placement, Trigger::Budget).unwrap(), passes(&result, options));
            prop_assert!(placement != Placement::Best || !any_passes || passes(&result, options));
            any_passes |= passes(&result, options);
        }
    }

    #[test]
    fn the_fewest_processors_pass_and_one_fewer_does_not(system in systems(6, 2, 40)) {
        for (placement, fewest) in tune(&system, Default::default()).unwrap().fewest_by_placement {
            let passes_on = |processors: usize| {
                let variant = system.edited(|spec| spec.processors = processors);
                variant.is_ok_and(|variant| passes(&placed(&variant, Default::default(), placement), Default::default()))
            };
            prop_assert!(passes_on(fewest.unwrap()) && !passes_on(fewest.unwrap() - 1), "{placement}");
        }
    }

    #[test]
    fn a_repair_makes_the_system_pass_or_else_its_cluster(system in prop_oneof![pinned_systems(4, 2, 40), sharing(pinned_systems(3, 2, 40))]) {
        let tuning = tune(&system, Default::default()).unwrap();
        for change in tuning.repairs.iter().chain(&tuning.budget_growth).chain(&tuning.section_growth) {
            prop_assert!(passes(&change.applied(&system).unwrap(), Default::default()));
        }
        for change in &tuning.cluster_repairs {
            let analysis = analyse(&change.applied(&system).unwrap(), Default::default()).unwrap();
            prop_assert!(analysis.clusters()[system.cluster_of(change.task)].is_schedulable() && !analysis.is_schedulable());
        }
    }
}

#[test]
fn best_is_global_where_no_partition_passes() {
    let system = system_of_json(
        r#"{"processors": 2, "task": [{"period": 6, "wcet": 5}, {"period": 8, "wcet": [3, 6]}, {"period": 22, "wcet": [4, 8]}]}"#,
    );
    assert!(!partitions(&system).any(|partition| passes(&partition, Default::default())));
    assert!(passes(&system, Default::default()));
    assert_eq!(placed(&system, Default::default(), Placement::Best), system);
}

#[test]
fn it_prefers_affinities_that_window_can_use() {
    let suits = |system: &System| {
        WindowLimits::new(system, &analyse_for(system, Default::default(), Trigger::Window).unwrap())
            .is_some()
    };
    let (placer, mut possible) = (Placer::new(Default::default()), 0);
    for system in (1..=60).map(|number| generated(2, 8, 0.8, number)) {
        let exists = partitions(&system).any(|partition| suits(&partition));
        assert_eq!(suits(&placer.place(&system, Placement::PARTITIONED).unwrap()), exists);
        assert_eq!(placer.can_place(&system, Placement::PARTITIONED, Trigger::Window).unwrap(), exists);
        possible += u32::from(exists);
    }
    assert!((20..55).contains(&possible), "{possible}");
}

/// Spreading the load fails here, since the deadlines decide.
#[test]
fn it_places_what_first_fit_places_when_deadlines_are_short() {
    let options = r#"{"processors": 32, "tasks_per_processor": 15, "load": "0.84..0.9", "levels": 1,
        "deadline_ratio": "0.3..1", "period_range": "10000..1000000"}"#;
    let system = Generator::new(&serde_json::from_str(options).unwrap()).unwrap().system(1, 2).unwrap();
    assert!(
        Placer::new(Default::default()).can_place(&system, Placement::PARTITIONED, Trigger::Budget).unwrap()
    );
}

#[test]
fn it_reports_progress_and_heeds_an_interrupt() {
    let (interrupt, reports) = (Interrupt::default(), Cell::new(0));
    let report = |_| {
        reports.set(reports.get() + 1);
        if reports.get() == 3 {
            interrupt.request();
        }
    };
    let system = generated(16, 200, 0.97, 1);
    let result = interrupt
        .watch(|| Placer::new(Default::default()).reporting(&report).place(&system, Placement::Best));
    assert_eq!(result.unwrap_err().message(), "interrupted");
    assert!(reports.get() < 6);
}
