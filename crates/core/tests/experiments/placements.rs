//! Placements and baselines in experiments.

use modeshift_core::analysis::analyse;
use modeshift_core::experiment::Experiment;
use modeshift_core::placement::{Placement, Placer};
use serde_json::json;

use crate::{find, rows, systems};

#[test]
fn each_placement_is_judged_on_the_same_systems() {
    let rows = rows(
        "systems = 30\n[generate]\nprocessors = 4\nload = 0.7\nperiod_range = '100..3000'\n\
         [[analysis]]\nplacement = ['given', 'partitioned', 'best']\ncluster_size = 2\n\
         [[analysis]]\nbaseline = ['edf-vd', 'utilisation']",
    );
    let accepted =
        |subject: &str| (30.0 * find(&rows, "acceptance", subject, json!({})).value).round() as usize;
    let systems = systems("processors = 4, load = 0.7, period_range = '100..3000'", 30);
    let pairs = Placement::chosen(None, Some(2)).unwrap();
    let kinds =
        [("", Placement::Given), (", clusters of 2", pairs), (", partitioned", Placement::PARTITIONED)];
    let counts = kinds.map(|(label, placement)| {
        let placed =
            systems.iter().map(|system| Placer::new(Default::default()).place(system, placement).unwrap());
        let count =
            placed.filter(|system| analyse(system, Default::default()).unwrap().is_schedulable()).count();
        assert_eq!(accepted(&format!("switch response best{label}")), count);
        count
    });
    assert!(counts[0] < counts[1] && counts[1] < counts[2], "{counts:?}");
    assert!(accepted("switch response best, best placement") >= counts[2]);
    assert!(
        counts[0] < accepted("partitioned EDF-VD")
            && accepted("partitioned EDF-VD") <= accepted("utilisation limit")
    );
}

#[test]
fn a_mode_for_each_processor_loses_less_than_one_for_all() {
    let rows = rows(
        "systems = 10\n[generate]\nprocessors = 4\nload = 0.4\nperiod_range = '10..300'\n[simulate]\njobs = 2000\n\
         [[protocol]]\nrem_jobs = 'drop'\nplacement = ['given', 'partitioned']",
    );
    let [global, partitioned] = ["", ", partitioned"]
        .map(|label| find(&rows, "lost", &format!("budget drop drain{label}"), json!({})));
    assert!(
        global.systems == partitioned.systems
            && 0.0 < partitioned.value
            && partitioned.value < global.value / 2.0
    );
}

#[test]
fn the_generator_places_before_it_filters() {
    for system in systems(
        "processors = 4, load = 0.75, period_range = '100..3000', cluster_size = 1, needs_modes = true",
        5,
    ) {
        assert!(system.tasks().iter().all(|task| task.affinity.unwrap().count() == 1));
        assert!(analyse(&system, Default::default()).unwrap().is_schedulable());
    }
}

#[test]
fn mistakes_are_refused_at_their_line() {
    for (text, line, words) in [
        ("[[analysis]]\ncluster_size = [2, 0]", 2, "not the size of a cluster"),
        ("[[protocol]]\ncluster_size = []", 2, "0 choices"),
        ("[[protocol]]\nplacement = 'partition'", 2, "did you mean `partitioned`"),
        ("[[analysis]]\nbaseline = 'edf-vd'\nplacement = 'best'", 3, "`placement` has no meaning"),
        ("[generate]\nlevels = 3\n[[analysis]]\nbaseline = 'edf-vd'", 2, "holds for two levels"),
        ("[grid]\ndeadline_ratio = [1, 0.5]\n[[analysis]]\nbaseline = 'edf-vd'", 2, "equal the periods"),
        ("[generate]\ncluster_size = 1\n[[analysis]]\nbaseline = 'edf-vd'", 2, "not yet placed"),
        ("[generate]\nplacement = 'partitioned'\ncluster_size = 2", 3, "cannot have a cluster size"),
    ] {
        let error = Experiment::parse("test.toml", text.as_bytes(), &mut Vec::new()).unwrap_err();
        assert!(error.line() == Some(line) && error.to_string().contains(words), "{error}");
    }
}
