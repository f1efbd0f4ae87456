//! Events as CSV, and what both streams do when a write fails. Python tests check the Perfetto trace's contents.

use std::collections::HashMap;

use modeshift_core::model::{System, SystemSpec, TaskSpec};
use modeshift_core::picture::{EventCsv, PerfettoTrace};
use modeshift_core::simulate::{Scenario, Seeded, simulate};
use modeshift_core::{Interrupt, Plan, Protocol, Time};
use proptest::prelude::*;

use crate::support::strategies::{config, protocols, real_systems, seedings, systems};

type Row = HashMap<String, String>;

fn rows(bytes: &[u8]) -> Vec<Row> {
    csv::Reader::from_reader(bytes).deserialize().map(Result::unwrap).collect()
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn the_rows_add_up_to_the_statistics(system in prop_oneof![systems(8, 4, 30), real_systems(6, 3, 30)], protocol in protocols(), seeded in seedings()) {
        let plan = Plan::new(&system, Default::default(), protocol).map_err(|_| TestCaseError::reject("needs bounds"))?;
        let mut csv = EventCsv::new(&system, Vec::new());
        let statistics = simulate(&plan, &Scenario::seeded(&system, seeded, Some(Time(200))).unwrap(), &mut csv).unwrap();
        let (rows, jobs) = (rows(&csv.finish().unwrap()), statistics.jobs());
        let count = |column: &str, value: &str| rows.iter().filter(|row| row[column] == value).count() as u64;
        prop_assert_eq!(
            ["released", "skipped", "dropped", "preempted", "raised"].map(|event| count("event", event)),
            [jobs.released(), jobs.skipped, jobs.dropped, jobs.preemptions, statistics.raises()]
        );
        prop_assert_eq!(count("detail", "miss"), jobs.misses);
        let mut running = HashMap::new();
        for row in rows.iter().filter(|row| !row["processor"].is_empty()) {
            let (processor, job) = (&row["processor"], (&row["task"], &row["job"]));
            match row["event"].as_str() {
                "started" => prop_assert_eq!(running.insert(processor, job), None),
                "raised" | "became_rem_job" | "spinning" | "entered" | "left" | "lingering" => prop_assert_eq!(running.get(processor), Some(&job)),
                _ => prop_assert_eq!(running.remove(processor), Some(job)),
            }
        }
        prop_assert!(running.is_empty());
    }
}

fn one_task(name: &str, until: u64) -> (Plan, Scenario) {
    let system = System::new(SystemSpec::new(1, vec![TaskSpec::new(name, 10, &[3])])).unwrap();
    let scenario = Scenario::seeded(&system, Seeded::default(), Some(Time(until))).unwrap();
    (Plan::new(&system, Default::default(), Protocol::default()).unwrap(), scenario)
}

#[test]
fn a_name_is_one_cell_and_no_formula() {
    let (plan, scenario) = one_task("=SUM(1,\"2\")", 10);
    let mut csv = EventCsv::new(plan.system(), Vec::new());
    simulate(&plan, &scenario, &mut csv).unwrap();
    assert_eq!(rows(&csv.finish().unwrap())[0]["task"], "'=SUM(1,\"2\")");
}

#[test]
fn a_full_writer_ends_a_run_that_would_last_for_ever() {
    let (plan, scenario) = one_task("only", 1 << 62);
    let mut room = [0; 1000];
    let mut csv = EventCsv::new(plan.system(), &mut room[..]);
    assert!(Interrupt::default().watch(|| simulate(&plan, &scenario, &mut csv)).is_err());
    assert!(csv.finish().is_err());
    let mut trace = PerfettoTrace::new(&plan, &mut room[..]);
    assert!(Interrupt::default().watch(|| simulate(&plan, &scenario, &mut trace)).is_err());
    assert!(trace.finish(Time::ZERO).is_err());
}
