//! The tables as Rust, with a module for each cluster.

use std::fmt::{self, Formatter, Result};

use modeshift_kernel::{Protocol, Table, TableRow, TableSection};
use modeshift_trusted::ClusterPlan;

use super::packed::{heading_of_times, lines_of_times};
use super::{Tables, preface};

/// A program need not use every name, and rustfmt would break the rows up.
const ATTRIBUTES: &str = "#[allow(dead_code, missing_docs)]\n#[rustfmt::skip]";

pub(super) struct Module<'a>(pub(super) &'a Tables);

fn time(ticks: u64) -> String {
    if ticks == u64::MAX { "u64::MAX".to_owned() } else { ticks.to_string() }
}

impl fmt::Display for Module<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        preface::lines(self.0)
            .iter()
            .try_for_each(|line| writeln!(f, "{}", format!("// {line}").trim_end()))?;
        self.write_common(f)?;
        for (number, (cluster, table)) in self.0.plan().clusters().iter().zip(self.0.tables()).enumerate() {
            writeln!(f, "\n/// From the highest priority down.\n{ATTRIBUTES}\npub mod cluster_{number} {{")?;
            self.write_names(f, cluster)?;
            self.write_table(f, cluster, &table)?;
            writeln!(f, "}}")?;
        }
        Ok(())
    }
}

impl Module<'_> {
    fn write_common(&self, f: &mut Formatter<'_>) -> Result {
        let (tables, names) = (self.0, &self.0.names);
        let Protocol { trigger, rem_jobs, rem_order, resume, resume_to, resume_on_request, .. } =
            tables.plan().protocol();
        writeln!(f, "\n/// What holds for every cluster.\n{ATTRIBUTES}\npub mod system {{")?;
        writeln!(f, "    use modeshift_kernel::*;\n")?;
        writeln!(f, "    pub const IS_GUARANTEED: bool = {};", tables.is_guaranteed)?;
        for (level, name) in (1..).zip(&names.levels) {
            writeln!(f, "    pub const LEVEL_{name}: Level = Level::new({level}).unwrap();")?;
        }
        for (lock, name) in names.locks.iter().enumerate() {
            writeln!(f, "    pub const LOCK_{name}: u32 = {lock};")?;
        }
        writeln!(
            f,
            "    pub const PROTOCOL: Protocol = {{
        let mut protocol = Protocol::new(Trigger::{trigger:?}, RemJobPolicy::{rem_jobs:?}, ResumePolicy::{resume:?});
        protocol.rem_order = RemOrder::{rem_order:?};
        protocol.resume_to = ResumeTarget::{resume_to:?};
        protocol.resume_on_request = {resume_on_request};
        protocol
    }};
}}"
        )
    }

    fn write_names(&self, f: &mut Formatter<'_>, cluster: &ClusterPlan) -> Result {
        let tasks = self.0.plan().system().tasks();
        writeln!(f, "    use modeshift_kernel::*;\n\n    pub const TASKS: usize = {};", cluster.tasks.len())?;
        for (row, &task) in cluster.tasks.iter().enumerate() {
            writeln!(f, "    pub const TASK_{}: TaskId = TaskId::new({row});", self.0.names.tasks[task])?;
        }
        let names: Vec<&str> = cluster.tasks.iter().map(|&task| tasks[task].name.as_str()).collect();
        let processors: Vec<usize> = cluster.processors.iter().collect();
        writeln!(f, "    pub static NAMES: [&str; TASKS] = {names:?};")?;
        writeln!(f, "    pub const PROCESSORS: [usize; {}] = {processors:?};", processors.len())
    }

    fn write_table(&self, f: &mut Formatter<'_>, cluster: &ClusterPlan, table: &Table<'_>) -> Result {
        let (Table { processors, ticks_per_second, call_ticks, counter_bits, checksum, .. }, names) =
            (table, &self.0.names);
        writeln!(
            f,
            "
    pub static TABLE: Table<'static> = Table {{
        protocol: super::system::PROTOCOL,
        processors: {processors},
        ticks_per_second: {ticks_per_second},
        call_ticks: {call_ticks},
        counter_bits: {counter_bits},
        checksum: {checksum:#010x},
        rows: &["
        )?;
        for (row, &task) in table.rows.iter().zip(&cluster.tasks) {
            let TableRow { period, offset, deadline, first_time, criticality, has_sections, is_preemptive } =
                row;
            writeln!(
                f,
                "            TableRow {{ period: {period}, offset: {offset}, deadline: {deadline}, // {}
                first_time: {first_time}, criticality: {criticality}, has_sections: {has_sections}, \
                 is_preemptive: {is_preemptive} }},",
                names.tasks[task]
            )?;
        }
        writeln!(f, "        ],\n        // {}\n        times: &[", heading_of_times(table))?;
        for (times, &task) in lines_of_times(table, time).zip(&cluster.tasks) {
            writeln!(f, "            {times} // {}", preface::remark(self.0, task))?;
        }
        writeln!(f, "        ],\n        sections: &[")?;
        for &TableSection { length, count, lock, task, ceiling, is_shared } in table.sections {
            let lock =
                names.lock(lock).map_or("NO_LOCK".to_owned(), |name| format!("super::system::LOCK_{name}"));
            writeln!(
                f,
                "            TableSection {{ length: {length}, count: {count}, lock: {lock},
                task: {task}, ceiling: {ceiling}, is_shared: {is_shared} }},"
            )?;
        }
        writeln!(f, "        ],\n    }};")
    }
}
