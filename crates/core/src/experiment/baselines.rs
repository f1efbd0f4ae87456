//! Other people's tests, to compare with. No verdict of ours rests on them, so their rounding favours them.

use modeshift_kernel::Level;
use modeshift_trusted::model::System;

/// More than the rounding of a sum of utilisations.
const ROUNDING: f64 = 1e-12;

/// Whether no mode loads any cluster beyond its processors. No scheduler passes a system that fails this.
pub(super) fn is_within_utilisation(system: &System) -> bool {
    system.clusters().iter().all(|cluster| {
        let room = cluster.processors.count() as f64 * (1.0 + ROUNDING);
        cluster.top.and_below().all(|mode| system.utilisation_of(cluster.tasks.iter().copied(), mode) <= room)
    })
}

/// The test of EDF with virtual deadlines on one processor, for two levels and deadlines that equal the periods.
///
/// In the low mode the deadlines of high tasks are shortened by the least factor that passes there. The system
/// passes if the low tasks' load times that factor still fits beside the high mode's.
pub(super) fn passes_edf_vd(system: &System, tasks: &[usize]) -> bool {
    let of_level =
        |level: Level| tasks.iter().copied().filter(move |&task| system.criticality(task) == level);
    let low = system.utilisation_of(of_level(Level::LOWEST), Level::LOWEST);
    let top = Level::new(2).unwrap_or(Level::LOWEST);
    let [high_before, high_after] =
        [Level::LOWEST, top].map(|mode| system.utilisation_of(of_level(top), mode));
    low + high_before <= 1.0 + ROUNDING
        && high_after <= 1.0 + ROUNDING
        && high_before * low <= (1.0 - high_after) * (1.0 - low) + ROUNDING
}

#[cfg(test)]
mod tests {
    use modeshift_formats::parse;

    #[test]
    fn edf_vd_gives_the_published_verdicts() {
        let mut verdicts = Vec::new();
        for line in include_str!("../../../trusted/tests/reference/amc-bounds.jsonl").lines() {
            let case: serde_json::Value = serde_json::from_str(line).unwrap();
            let text = case["system"].to_string();
            let system = parse("system.json", text.as_bytes(), &Default::default()).unwrap().system;
            if let Some(expected) = case["edf_vd"].as_bool() {
                assert_eq!(super::passes_edf_vd(&system, &system.clusters()[0].tasks), expected, "{case}");
                verdicts.push(expected);
            }
        }
        assert_eq!((verdicts.len(), verdicts.iter().filter(|&&passes| !passes).count()), (56, 8));
    }
}
