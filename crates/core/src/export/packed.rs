//! From the plan of a cluster to the numbers of its table.

use std::cmp::Reverse;

use modeshift_kernel::{Column, NO_LOCK, Table, TableRow, TableSection};
use modeshift_trusted::ClusterPlan;
use modeshift_trusted::target::Fitted;

/// Owns what a [`Table`] borrows.
#[derive(Clone, Debug)]
pub(super) struct PackedCluster {
    header: Table<'static>,
    rows: Vec<TableRow>,
    times: Vec<u64>,
    sections: Vec<TableSection>,
}

impl PackedCluster {
    pub(super) fn new(fitted: &Fitted, cluster: &ClusterPlan) -> PackedCluster {
        let (plan, system) = (&fitted.plan, fitted.plan.system());
        let header = Table {
            protocol: plan.protocol(),
            processors: cluster.processors.count(),
            ticks_per_second: fitted.timer.map_or(0, |timer| timer.hertz()),
            call_ticks: fitted.call.0,
            counter_bits: fitted.counter_bits,
            rows: &[],
            times: &[],
            sections: &[],
            checksum: 0,
        };
        let mut packed = PackedCluster { header, rows: Vec::new(), times: Vec::new(), sections: Vec::new() };
        // The limits on a system keep every cast exact, but for a count that no job could reach.
        for (row, (entry, &task)) in (0..).zip(cluster.table.iter().zip(&cluster.tasks)) {
            let spec = &system.tasks()[task];
            packed.rows.push(TableRow {
                period: spec.period.0,
                offset: spec.offset.0,
                deadline: entry.deadline().0,
                first_time: packed.times.len() as u32,
                criticality: entry.criticality().number() as u8,
                has_sections: entry.has_sections(),
                is_preemptive: spec.preemptive,
            });
            packed.times.extend(Table::times_of(entry, plan.protocol()));
            for (section, &lock) in spec.sections.iter().zip(system.locks_of(task)) {
                let spin = lock.and_then(|lock| system.spin_for(task, lock));
                packed.sections.push(TableSection {
                    length: (section.length + spin.unwrap_or_default()).0,
                    count: u32::try_from(section.count).unwrap_or(u32::MAX),
                    lock: lock.map_or(NO_LOCK, |lock| lock as u32),
                    task: row,
                    ceiling: plan.ceiling(lock).0.index() as u16,
                    is_shared: spin.is_some(),
                });
            }
        }
        packed.sections.sort_by_key(|section| (section.task, section.lock, Reverse(section.length)));
        packed.header.checksum = packed.table().computed_checksum();
        packed
    }

    pub(super) fn table(&self) -> Table<'_> {
        Table { rows: &self.rows, times: &self.times, sections: &self.sections, ..self.header }
    }
}

/// The numbers of each row, as a line of source. `show` writes one.
pub(super) fn lines_of_times(table: &Table<'_>, show: fn(u64) -> String) -> impl Iterator<Item = String> {
    let stride = Column::of(table.protocol).count();
    table.rows.iter().map(move |row| {
        let levels = table.times[row.first_time as usize..].chunks(stride).take(row.criticality.into());
        let level =
            |times: &[u64]| times.iter().map(|&time| show(time) + ",").collect::<Vec<String>>().join(" ");
        levels.map(level).collect::<Vec<String>>().join("  ")
    })
}

/// What those lines hold.
pub(super) fn heading_of_times(table: &Table<'_>) -> String {
    let name = |column: Column| match column {
        Column::WindowLimit => "window limit",
        Column::StandInBudget => "stand-in budget",
        Column::ResponseBound => "response bound",
        _ => "budget",
    };
    format!(
        "For each level of a task: {}.",
        Column::of(table.protocol).map(name).collect::<Vec<&str>>().join(", ")
    )
}
