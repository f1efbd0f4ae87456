//! What holds of the analysis on any system.

use modeshift_trusted::analysis::{
    AnalysisOptions, CarryIn, EnlargedBudgets, Method, Priorities, RemJobBound, WindowLimits, analyse,
};
use modeshift_trusted::model::{System, SystemSpec, TaskSpec};
use modeshift_trusted::{Interrupt, Level, Plan, Protocol, RemJobPolicy, ResumePolicy, Trigger};
use proptest::prelude::*;

use crate::support::plain_analysis::ranks;
use crate::support::strategies::{choice, config, systems};
use crate::support::{bounds, plain_analysis, scaled};

fn accepted_bounds(system: &System, options: AnalysisOptions) -> Option<Vec<Vec<u64>>> {
    let analysis = analyse(system, options).unwrap();
    analysis.is_schedulable().then(|| bounds(system, &analysis))
}

fn plain_bounds(system: &System, method: Method, carry_in: CarryIn) -> Option<Vec<Vec<u64>>> {
    plain_analysis::bounds(system, &ranks(&system.given_order().unwrap()), method, carry_in)
}

pub fn orders(tasks: usize) -> Vec<Vec<usize>> {
    let insert_everywhere =
        |order: Vec<usize>| (0..tasks).map(move |at| [&order[..at], &[tasks - 1], &order[at..]].concat());
    if tasks == 0 {
        vec![Vec::new()]
    } else {
        orders(tasks - 1).into_iter().flat_map(insert_everywhere).collect()
    }
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn the_jumping_solver_equals_the_plain_one(system in systems(14, 4, 200), method in choice(), carry_in in choice()) {
        let fast = accepted_bounds(&system, AnalysisOptions::new(method, carry_in));
        prop_assert_eq!(fast, plain_bounds(&system, method, carry_in));
    }

    #[test]
    fn wide_integers_give_the_same_bounds(system in systems(9, 3, 200), method in choice(), carry_in in choice()) {
        // A last task with a huge period changes no other bound, but needs the 128-bit solver.
        let huge = TaskSpec::new("huge", i64::MAX as u64, &[1]).with_priority(99);
        let wide = system.edited(|spec| spec.tasks.push(huge)).unwrap();
        let options = AnalysisOptions::new(method, carry_in);
        let of = |system: &System| bounds(system, &analyse(system, options).unwrap());
        prop_assert_eq!(&of(&wide)[..system.tasks().len()], &of(&system)[..]);
    }

    #[test]
    fn switch_is_never_above_rtb(system in systems(12, 5, 1_000_000), carry_in in choice()) {
        if let Some(rtb) = accepted_bounds(&system, AnalysisOptions::new(Method::Rtb, carry_in)) {
            let switch = accepted_bounds(&system, AnalysisOptions::new(Method::Switch, carry_in)).unwrap();
            prop_assert!(switch.concat().iter().zip(rtb.concat()).all(|(&switch, rtb)| switch <= rtb));
        }
    }

    #[test]
    fn audsley_finds_an_order_whenever_trying_all_does(system in systems(5, 3, 30), method in choice()) {
        let passes = |order: &Vec<usize>| plain_analysis::bounds(&system, &ranks(order), method, CarryIn::Deadline).is_some();
        let options = AnalysisOptions::new(method, CarryIn::Deadline).with_priorities(Priorities::Audsley);
        let found = analyse(&system, options).unwrap();
        prop_assert_eq!(found.is_schedulable(), orders(system.tasks().len()).iter().any(passes));
        prop_assert_eq!(found.is_schedulable(), passes(&found.order().to_vec()));
    }

    #[test]
    fn best_accepts_whatever_its_parts_accept(system in systems(10, 3, 100)) {
        let with = |priorities| analyse(&system, AnalysisOptions::default().with_priorities(priorities)).unwrap();
        let best = with(Priorities::Best);
        let mut by_deadline: Vec<usize> = (0..system.tasks().len()).collect();
        by_deadline.sort_by_key(|&task| system.tasks()[task].deadline);
        let passes = |order: &[usize], carry_in| plain_analysis::bounds(&system, &ranks(order), Method::Switch, carry_in).is_some();
        prop_assert!(best.is_schedulable() >= with(Priorities::Audsley).is_schedulable());
        prop_assert!(best.is_schedulable() >= passes(&by_deadline, CarryIn::Response));
        prop_assert_eq!(best.is_schedulable(), passes(best.order(), best.carry_in()));
    }

    #[test]
    fn searched_window_limits_equal_stepped_ones(system in systems(7, 4, 60)) {
        let analysis = analyse(&system, AnalysisOptions::default()).unwrap();
        let searched = WindowLimits::new(&system, &analysis).map(|limits| {
            let of_task = |task| limits.limits(task).iter().map(|limit| limit.map(|ticks| ticks.0)).collect::<Vec<_>>();
            (0..system.tasks().len()).map(of_task).collect::<Vec<_>>()
        });
        prop_assert_eq!(searched, plain_analysis::window_limits(&system, &ranks(analysis.order())));
    }

    #[test]
    fn automatic_priorities_suit_the_window_trigger_if_any_do(system in systems(7, 3, 60)) {
        let strictest = AnalysisOptions::new(Method::Rtb, CarryIn::Deadline).with_priorities(Priorities::Audsley);
        let protocol = Protocol::new(Trigger::Window, RemJobPolicy::Naive, ResumePolicy::Drain);
        let plan = Plan::new(&system, AnalysisOptions::default().with_priorities(Priorities::Best), protocol);
        prop_assert_eq!(plan.is_ok(), analyse(&system, strictest).unwrap().is_schedulable());
    }

    #[test]
    fn enlarged_budgets_pass_the_plain_analysis(system in systems(6, 3, 40), method in choice(), carry_in in choice()) {
        let analysis = analyse(&system, AnalysisOptions::new(method, carry_in)).unwrap();
        let enlarged = EnlargedBudgets::new(&system, &analysis);
        prop_assert_eq!(enlarged.is_some(), analysis.is_schedulable());
        if let Some(enlarged) = enlarged {
            let grown = system.edited(|spec| for (task, spec) in spec.tasks.iter_mut().enumerate() {
                spec.wcet = system.criticality(task).and_below().map(|level| enlarged.budget(task, level)).collect();
            }).unwrap();
            prop_assert!(plain_bounds(&grown, method, carry_in).is_some());
            for (real, grown) in system.tasks().iter().zip(grown.tasks()) {
                prop_assert_eq!(real.wcet[0], grown.wcet[0]);
                prop_assert!(real.wcet.iter().zip(&grown.wcet).all(|(real, grown)| real <= grown));
            }
        }
    }

    #[test]
    fn times_near_the_limit_neither_wrap_nor_flatter(system in systems(6, 3, 100), method in choice()) {
        // Finer ticks allow every schedule of the coarse ones, so the one-processor bounds cannot shrink.
        let system = system.edited(|spec| spec.processors = 1).unwrap();
        let factor = i64::MAX as u64 / 100;
        let options = AnalysisOptions::new(method, CarryIn::Response);
        if let Some(fine) = accepted_bounds(&scaled(&system, factor), options) {
            let coarse = plain_bounds(&system, method, CarryIn::Response).unwrap();
            prop_assert!(fine.iter().zip(&coarse).all(|(fine, coarse)| fine[0] == coarse[0] * factor));
        }
    }
}

proptest! {
    #![proptest_config(config(250))]

    /// Scaled systems are full of the coincidences that make ranges of offsets hard to bound.
    #[test]
    fn switch_is_exact_and_never_cut_short_on_scaled_systems(system in systems(6, 3, 20), processors in 1..3_usize) {
        let system = system.edited(|spec| spec.processors = processors).unwrap();
        let fine = scaled(&system, 100);
        prop_assert_eq!(accepted_bounds(&fine, AnalysisOptions::default()), plain_bounds(&fine, Method::Switch, CarryIn::Response));
        prop_assert!(!analyse(&scaled(&system, 1 << 50), AnalysisOptions::default()).unwrap().was_cut_short());
    }
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn switch_is_within_a_thousandth_over_many_offsets(system in systems(5, 2, 200), budget in 10_001..12_000_u64) {
        let long = TaskSpec::new("long", 40_000, &[budget, budget + 500]).with_priority(99);
        let system = system.edited(|spec| spec.tasks.push(long)).unwrap();
        let options = AnalysisOptions::new(Method::Switch, CarryIn::Deadline);
        if let Some(fast) = accepted_bounds(&system, options) {
            let exact = plain_bounds(&system, Method::Switch, CarryIn::Deadline).unwrap();
            prop_assert!(fast.concat().iter().zip(exact.concat()).all(|(fast, exact)| (exact..=exact + exact / 1000).contains(fast)));
        }
    }

    #[test]
    fn rtb_is_exact_on_large_systems(system in systems(90, 3, 20_000), carry_in in choice(), processors in 4..20_usize) {
        let system = system.edited(|spec| spec.processors = processors).unwrap();
        let fast = accepted_bounds(&system, AnalysisOptions::new(Method::Rtb, carry_in));
        prop_assert_eq!(fast, plain_bounds(&system, Method::Rtb, carry_in));
    }
}

fn system(processors: usize, tasks: &[(u64, &[u64])]) -> System {
    let task = |(rank, &(period, wcet)): (u64, &(u64, &[u64]))| {
        TaskSpec::new(format!("t{rank}"), period, wcet).with_priority(rank)
    };
    System::new(SystemSpec::new(processors, (1..).zip(tasks).map(task).collect())).unwrap()
}

#[test]
fn a_full_processor_fails_at_once_however_long_the_deadline() {
    let full = system(1, &[(2, &[1]), (3, &[1]), (6, &[1]), (i64::MAX as u64, &[1])]);
    let analysis = analyse(&full, AnalysisOptions::default()).unwrap();
    assert!(!analysis.is_schedulable() && !analysis.was_cut_short());
}

#[test]
fn a_failure_ranks_its_interferers() {
    let overloaded = system(1, &[(10, &[1]), (10, &[2, 6]), (20, &[5, 9])]);
    let failures = analyse(&overloaded, AnalysisOptions::default()).unwrap().failures(&overloaded);
    let [failure] = &failures[..] else { panic!("{failures:?}") };
    assert_eq!((failure.task, failure.level), (2, Level::new(2).unwrap()));
    assert_eq!(
        failure.interferers.iter().map(|(task, load)| (*task, load.0)).collect::<Vec<_>>(),
        [(1, 12), (0, 1)]
    );
}

#[test]
fn an_interrupted_analysis_gives_no_verdict() {
    let interrupt = Interrupt::default();
    let analysed = || analyse(&system(1, &[(10, &[1])]), AnalysisOptions::default());
    interrupt.request();
    assert_eq!(interrupt.watch(analysed).unwrap_err().message(), "interrupted");
    assert!(analysed().unwrap().is_schedulable());
}

#[test]
fn on_a_nearly_full_processor_a_background_rem_job_gets_the_linear_bound() {
    let bound = |largest_budget: u64| {
        let system = crate::support::system_of_json(&format!(
            r#"{{"processors": 1, "task": [{{"name": "hi", "period": 128, "wcet": [1, {largest_budget}]}},
                {{"name": "a", "period": 128, "wcet": 32}}, {{"name": "b", "period": 128, "wcet": 10}}]}}"#
        ));
        let protocol = Protocol::new(Trigger::Budget, RemJobPolicy::Background, ResumePolicy::Drain);
        let plan = Plan::new(&system, Default::default(), protocol).unwrap();
        plan.analysis().rem_job_bounds(&system, protocol)[2]
            .map(RemJobBound::ticks)
            .unwrap()
            .map(|ticks| ticks.0)
    };
    // Two jobs of `a`, one of `hi` and its own: 64 + 2 + 10.
    assert_eq!(bound(2), Some(76));
    // One tick in 128 is left: (2 * 95 + 2 * 32 + 9) * 128 + 1. With one more, none is.
    assert_eq!([95, 96].map(bound), [Some(33_665), None]);
}
