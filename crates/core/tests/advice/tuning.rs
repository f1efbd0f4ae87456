//! Every suggestion of `tune` passes, and is at the edge of what does.

use modeshift_core::analysis::{AnalysisOptions, Priorities, analyse};
use modeshift_core::model::{System, SystemSpec};
use modeshift_core::tune::{Change, Parameter, tune};
use modeshift_core::{Diagnostic, Ticks};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::strategies::{config, real_systems, systems};
use crate::support::system_of_json;

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn suggestions_pass_and_one_tick_further_does_not(system in systems(6, 3, 60), priorities in select(&[Priorities::Given, Priorities::Best][..])) {
        let options = AnalysisOptions::default().with_priorities(priorities);
        let passes = |variant: Result<System, Diagnostic>| variant.is_ok_and(|variant| analyse(&variant, options).unwrap().is_schedulable());
        let on = |processors: usize| passes(system.edited(|spec| spec.processors = processors));
        let tuning = tune(&system, options).unwrap();
        prop_assert_eq!(tuning.fewest_processors, (1..=6).find(|&processors| on(processors)));
        prop_assert_eq!(tuning.budget_growth.is_empty(), !on(system.processors()));
        let passes_as_saved = |variant: Result<System, Diagnostic>| analyse(&variant.unwrap(), Default::default()).unwrap().is_schedulable();
        if let Some(fewest) = tuning.fewest_processors {
            prop_assert_ne!(tuning.fewest_need_new_priorities, passes_as_saved(tuning.prioritised.edited(|spec| spec.processors = fewest)));
        }
        for change in tuning.budget_growth.iter().chain(&tuning.repairs) {
            prop_assert_ne!(change.needs_new_priorities, passes_as_saved(change.applied(&tuning.prioritised)));
            let mut further: Change = *change;
            further.to = if matches!(change.parameter, Parameter::Budget(_)) { change.to + Ticks(1) } else { change.to - Ticks(1) };
            prop_assert!(passes(change.applied(&system)) && !passes(further.applied(&system)), "{change:?}");
        }
        prop_assert_eq!(tuning.margins.budget_growth.len(), tuning.budget_growth.len());
        for change in &tuning.margins.budget_growth {
            let mut further: Change = *change;
            further.to += Ticks(1);
            prop_assert!(passes_as_saved(change.applied(&tuning.prioritised)), "{change:?}");
            prop_assert!(!passes_as_saved(further.applied(&tuning.prioritised)), "{change:?}");
        }
        for growth in &tuning.level_growth {
            let grown = |thousandths: u64| system.edited(|spec| for task in &mut spec.tasks {
                let Some(budget) = task.wcet.get(growth.level.index()).map(|budget| (budget.0 * thousandths).div_ceil(1000)) else { continue };
                task.wcet[growth.level.index()..].iter_mut().for_each(|higher| higher.0 = budget.max(higher.0));
            });
            prop_assert!(passes(grown(growth.thousandths)) && !passes(grown(growth.thousandths + 1)));
        }
        let promoted = system.edited(|spec| for promotion in &tuning.promotions {
            spec.tasks[promotion.task].wcet.resize(promotion.level.number(), system.largest_budget(promotion.task));
        });
        prop_assert_eq!(passes(promoted), tuning.analysis.is_schedulable());
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn a_section_or_a_jitter_is_as_long_as_passes(system in real_systems(5, 2, 60)) {
        let passes = |change: &Change| change.applied(&system).is_ok_and(|it| analyse(&it, Default::default()).unwrap().is_schedulable());
        let tuning = tune(&system, Default::default()).unwrap();
        let sections: usize = system.tasks().iter().map(|task| task.sections.len()).sum();
        prop_assert_eq!(tuning.section_growth.len(), if tuning.analysis.is_schedulable() { sections } else { 0 });
        let shorter = tuning.repairs.iter().filter(|change| matches!(change.parameter, Parameter::Section(_) | Parameter::Jitter));
        for change in tuning.section_growth.iter().chain(shorter) {
            let mut further = *change;
            further.to += Ticks(1);
            prop_assert!(passes(change) && !passes(&further), "{change:?}");
        }
    }
}

#[test]
fn a_joint_repair_passes_and_needs_each_of_its_changes() {
    let mut runner = TestRunner::deterministic();
    let mut repaired = 0;
    for _ in 0..200 {
        let drawn = systems(6, 3, 60).new_tree(&mut runner).unwrap().current();
        let doubled = |spec: &mut SystemSpec| {
            spec.tasks.iter_mut().flat_map(|it| &mut it.wcet).for_each(|it| it.0 *= 2)
        };
        let system = drawn.edited(doubled).unwrap();
        let changes = tune(&system, Default::default()).unwrap().joint_repair;
        let passes_without = |left_out: usize| {
            let mut kept = changes.iter().enumerate().filter(|&(position, _)| position != left_out);
            let changed =
                kept.try_fold(system.clone(), |so_far, (_, change)| change.applied(&so_far)).unwrap();
            analyse(&changed, Default::default()).unwrap().is_schedulable()
        };
        if !changes.is_empty() {
            assert!(passes_without(changes.len()) && !(0..changes.len()).any(passes_without), "{system:?}");
            repaired += 1;
        }
    }
    assert!(repaired > 20, "{repaired}");
}

#[test]
fn importance_decides_which_task_stays_enabled() {
    // Mode 2 has 4 ticks in 10 to spare: enough for either lower task, but not for both.
    let promoted = |importance: u64| {
        let system = system_of_json(&format!(
            r#"{{"processors": 1, "task": [{{"period": 10, "wcet": [1, 6]}}, {{"period": 10, "wcet": 2, "importance": 5}},
                {{"period": 10, "wcet": 3, "importance": {importance}}}]}}"#
        ));
        tune(&system, Default::default())
            .unwrap()
            .promotions
            .iter()
            .map(|promotion| promotion.task)
            .collect::<Vec<_>>()
    };
    assert_eq!((promoted(4), promoted(6)), (vec![1], vec![2]));
}
