//! What `check` reports.

use modeshift_core::analysis::AnalysisOptions;
use modeshift_core::report::CheckReport;
use modeshift_core::{Trigger, analyse_for};
use proptest::prelude::*;

use crate::support::strategies::{choice, config, pinned_systems, real_systems, systems};
use crate::support::system_of_json;

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn the_fast_json_equals_that_of_serde(
        system in prop_oneof![systems(8, 3, 60), pinned_systems(4, 3, 60), real_systems(6, 2, 60)], name in "x[a\"\\\\\n\x7fé]{0,3}", carry_in in choice(), trigger in choice(), has_details in any::<bool>(),
    ) {
        let system = system.edited(|spec| spec.tasks[0].name = name).unwrap();
        let analysis = analyse_for(&system, AnalysisOptions::new(Default::default(), carry_in), trigger).unwrap();
        let report = CheckReport::new(&system, &analysis).for_trigger(trigger);
        let (report, mut fast) = (if has_details { report.with_details() } else { report }, Vec::new());
        report.append_json(&mut fast);
        prop_assert_eq!(String::from_utf8(fast).unwrap(), serde_json::to_string(&report).unwrap());
    }
}

#[test]
fn the_bounds_are_those_of_the_trigger() {
    // Under `window` the last task can take 12, as `verify --responses` shows.
    let system = system_of_json(
        r#"{"processors": 1, "task": [{"period": 3, "deadline": 1, "wcet": 1, "priority": 1},
            {"period": 7, "wcet": [1, 3], "priority": 2}, {"period": 14, "wcet": [1, 2], "priority": 3}]}"#,
    );
    let bounds = |trigger| {
        let analysis = analyse_for(&system, Default::default(), trigger).unwrap();
        let report = CheckReport::new(&system, &analysis).for_trigger(trigger).with_details();
        serde_json::to_value(report).unwrap()["tasks"][2]["response"].to_string()
    };
    assert_eq!([Trigger::Budget, Trigger::Window].map(bounds), ["[3,6]", "[3,12]"]);
}
