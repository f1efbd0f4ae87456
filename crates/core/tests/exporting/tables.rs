//! A packed table against the entries that the simulator and the verifier run on.

use modeshift_core::export::Tables;
use modeshift_core::kernel::{Decision, Kernel, KernelError, Slot, Table, TableRow, TaskId};
use modeshift_core::{Level, RemJobPolicy, Time};
use modeshift_trusted::random::Random;
use proptest::prelude::*;

use crate::options_for;
use crate::support::strategies::{config, protocols, real_systems, systems};
use crate::support::system_of_json;

/// The decisions and alarms under releases, sections and completions that keep to no rule.
fn behaviour(mut kernel: Kernel<'_>, table: &Table<'_>, seed: u64) -> (Vec<Decision>, Vec<Option<Time>>) {
    let (mut random, mut decisions, mut alarms) = (Random::new(seed, 0), Vec::new(), Vec::new());
    let (tasks, obey) = ((0..table.rows.len()).map(TaskId::new), &mut |decision| decisions.push(decision));
    for now in 0..300 {
        let mut completions = kernel.begin(Time(now)).unwrap();
        for task in tasks.clone() {
            let Some(largest) = completions.processor_of(task).and(completions.largest_budget(task)) else {
                continue;
            };
            if random.between(0, largest.0) == 0 {
                completions.complete(task, None).unwrap();
            } else if completions.section_of(task).is_some() {
                completions.leave_section(task).unwrap();
            }
        }
        let mut releases = completions.settle(obey);
        for task in tasks.clone() {
            if releases.executed(task).is_none() && random.between(0, table.rows[task.index()].period) == 0 {
                let _ = releases.release(task, obey).unwrap();
            }
        }
        alarms.push(releases.dispatch(obey));
        for section in table.sections.iter().filter(|_| random.between(0, 5) == 0) {
            let entered = kernel.enter_section(TaskId::new(section.task.into()), section.ceiling());
            assert_ne!(entered, Err(KernelError::BadSection));
        }
    }
    (decisions, alarms)
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn both_give_the_same_decisions(
        system in prop_oneof![systems(6, 4, 40), real_systems(6, 3, 40)],
        protocol in protocols(),
        seed: u64,
    ) {
        let mut options = options_for(protocol);
        options.allow_unsafe = true;
        let tables = Tables::new(&system, &options);
        prop_assume!(tables.is_ok());
        let (tables, plan) = (tables.unwrap(), options.plan.plan(&system).unwrap());
        for (table, cluster) in tables.tables().zip(plan.clusters()) {
            let (mut slots, mut twins) = ([Slot::EMPTY; 6], [Slot::EMPTY; 6]);
            let plain = Kernel::new(&cluster.table, &mut twins, cluster.processors.count(), protocol).unwrap();
            let packed = Kernel::from_table(&table, &mut slots).unwrap();
            prop_assert_eq!(behaviour(packed, &table, seed), behaviour(plain, &table, seed));
        }
    }
}

fn two_tasks() -> Tables {
    let sections = r#"[{"lock": "b", "length": 1}, {"lock": "a", "length": 1}, {"lock": "b", "length": 2}]"#;
    let tasks =
        format!(r#"[{{"period": 9, "wcet": [1, 2]}}, {{"period": 30, "wcet": 5, "sections": {sections}}}]"#);
    Tables::new(&system_of_json(&format!(r#"{{"processors": 1, "task": {tasks}}}"#)), &Default::default())
        .unwrap()
}

#[test]
fn an_edited_table_is_refused() {
    let tables = two_tasks();
    let table = tables.tables().next().unwrap();
    let start =
        |table: Table<'_>| <Kernel>::from_table(&table, &mut [Slot::EMPTY; 2]).map(|kernel| kernel.mode());
    assert_eq!(start(table), Ok(Level::LOWEST));
    let (mut protocol, rows) = (table.protocol, [TableRow { period: 8, ..table.rows[0] }, table.rows[1]]);
    protocol.rem_jobs = RemJobPolicy::Background;
    let edits = [
        Table { protocol, ..table },
        Table { processors: 2, ..table },
        Table { rows: &rows, ..table },
        Table { times: &[1, 3, 5], ..table },
        Table { sections: &table.sections[1..], ..table },
    ];
    assert_eq!(edits.map(start), [Err(KernelError::BadTable); 5]);

    let short = Table { times: &[1, 2], ..table };
    assert_eq!(start(Table { checksum: short.computed_checksum(), ..short }), Err(KernelError::BadTable));
}

#[test]
fn a_task_has_its_longest_section_on_each_lock() {
    let tables = two_tasks();
    let table = tables.tables().next().unwrap();
    let length = |row, lock| table.section(TaskId::new(row), lock).map(|section| section.length);
    assert_eq!([length(1, 0), length(1, 1), length(1, 2), length(0, 0)], [Some(2), Some(1), None, None]);
}
