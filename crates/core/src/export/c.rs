//! The tables as a header for C99 and C++.

use std::fmt::{self, Formatter, Result};

use modeshift_kernel::{Named, Protocol, Table, TableRow, TableSection};
use modeshift_trusted::ClusterPlan;

use super::packed::{heading_of_times, lines_of_times};
use super::{Prefix, Tables, preface};

/// The layout of `modeshift_table`.
const VERSION: u8 = 1;

pub(super) struct Header<'a> {
    pub(super) tables: &'a Tables,
    pub(super) prefix: &'a Prefix,
}

/// Text that can neither end a comment, nor begin one, nor be a trigraph.
fn in_comment(text: &str) -> String {
    let mut safe = String::new();
    for character in text.chars() {
        if matches!(
            (safe.chars().next_back(), character),
            (Some('*'), '/') | (Some('/'), '*') | (Some('?'), '?')
        ) {
            safe.push(' ');
        }
        safe.push(character);
    }
    safe
}

/// Every byte that a compiler could read in another way is in octal.
fn literal(text: &str) -> String {
    let byte = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(byte).collect::<String>())
}

fn time(ticks: u64) -> String {
    if ticks == u64::MAX { "MODESHIFT_NEVER".to_owned() } else { format!("{ticks}u") }
}

fn choice(kind: &str, choice: impl Named) -> String {
    format!("MODESHIFT_{kind}_{}", choice.name().to_ascii_uppercase())
}

impl fmt::Display for Header<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let (prefix, upper) = (self.prefix, self.upper());
        writeln!(f, "/*")?;
        for line in preface::lines(self.tables) {
            writeln!(f, "{}", format!(" * {}", in_comment(&line)).trim_end_matches([' ', '\\']))?;
        }
        writeln!(f, " */\n#ifndef {upper}_TABLES_H\n#define {upper}_TABLES_H\n\n#include \"modeshift.h\"\n")?;
        self.write_constants(f)?;
        let clusters = self.tables.plan().clusters();
        for (number, (cluster, table)) in clusters.iter().zip(self.tables.tables()).enumerate() {
            self.write_names(f, number, cluster)?;
            self.write_rows(f, number, cluster, &table)?;
            self.write_sections(f, number, cluster, &table)?;
            self.write_table(f, number, &table)?;
        }
        let all: Vec<String> =
            (0..clusters.len()).map(|number| format!("&{prefix}_table_{number}")).collect();
        let all = all.join(", ");
        writeln!(f, "\nstatic const modeshift_table *const {prefix}_tables[] = {{{all}}};\n\n#endif")
    }
}

impl Header<'_> {
    fn upper(&self) -> String {
        self.prefix.to_string().to_ascii_uppercase()
    }

    fn write_constants(&self, f: &mut Formatter<'_>) -> Result {
        let (upper, names) = (self.upper(), &self.tables.names);
        writeln!(f, "#define {upper}_IS_GUARANTEED {}", u8::from(self.tables.is_guaranteed))?;
        writeln!(f, "#define {upper}_CLUSTERS {}", self.tables.clusters.len())?;
        for (level, name) in (1..).zip(&names.levels) {
            writeln!(f, "#define {upper}_LEVEL_{name} {level}")?;
        }
        (0..).zip(&names.locks).try_for_each(|(lock, name)| writeln!(f, "#define {upper}_LOCK_{name} {lock}"))
    }

    fn write_names(&self, f: &mut Formatter<'_>, number: usize, cluster: &ClusterPlan) -> Result {
        let (prefix, upper, system) = (self.prefix, self.upper(), self.tables.plan().system());
        writeln!(f, "\n/* Cluster {number}, from the highest priority down. */")?;
        writeln!(f, "#define {upper}_TASKS_{number} {}", cluster.tasks.len())?;
        for (row, &task) in cluster.tasks.iter().enumerate() {
            let name = &self.tables.names.tasks[task];
            writeln!(f, "#define {upper}_TASK_{name} {row}")?;
            if system.clusters().len() > 1 {
                writeln!(f, "#define {upper}_CLUSTER_OF_{name} {number}")?;
            }
        }
        let processors: Vec<String> =
            cluster.processors.iter().map(|processor| processor.to_string()).collect();
        writeln!(
            f,
            "\nstatic const uint8_t {prefix}_processors_{number}[] = {{{}}};",
            processors.join(", ")
        )?;
        writeln!(f, "\nstatic const char *const {prefix}_names_{number}[] = {{")?;
        cluster
            .tasks
            .iter()
            .try_for_each(|&task| writeln!(f, "    {},", literal(&system.tasks()[task].name)))?;
        writeln!(f, "}};")
    }

    fn write_rows(
        &self,
        f: &mut Formatter<'_>,
        number: usize,
        cluster: &ClusterPlan,
        table: &Table<'_>,
    ) -> Result {
        let prefix = self.prefix;
        writeln!(
            f,
            "\n/* period, offset, deadline, first_time, criticality, has_sections, is_preemptive */"
        )?;
        writeln!(f, "static const modeshift_row {prefix}_rows_{number}[] = {{")?;
        for (row, &task) in table.rows.iter().zip(&cluster.tasks) {
            let TableRow { period, offset, deadline, first_time, criticality, has_sections, is_preemptive } =
                row;
            let times = format!("{period}u, {offset}u, {deadline}u, {first_time}");
            let name = &self.tables.names.tasks[task];
            writeln!(f, "    {{{times}, {criticality}, {has_sections}, {is_preemptive}}}, /* {name} */")?;
        }
        writeln!(f, "}};\n\n/* {} */", heading_of_times(table))?;
        writeln!(f, "static const uint64_t {prefix}_times_{number}[] = {{")?;
        for (times, &task) in lines_of_times(table, time).zip(&cluster.tasks) {
            writeln!(f, "    {times} /* {} */", preface::remark(self.tables, task))?;
        }
        writeln!(f, "}};")
    }

    fn write_sections(
        &self,
        f: &mut Formatter<'_>,
        number: usize,
        cluster: &ClusterPlan,
        table: &Table<'_>,
    ) -> Result {
        let (prefix, upper, names) = (self.prefix, self.upper(), &self.tables.names);
        if table.sections.is_empty() {
            return Ok(());
        }
        writeln!(f, "\n/* length, count, lock, task, ceiling, is_shared */")?;
        writeln!(f, "static const modeshift_section {prefix}_sections_{number}[] = {{")?;
        for &TableSection { length, count, lock, task, ceiling, is_shared } in table.sections {
            let lock = names
                .lock(lock)
                .map_or("MODESHIFT_NO_LOCK".to_owned(), |name| format!("{upper}_LOCK_{name}"));
            let task = &names.tasks[cluster.tasks[usize::from(task)]];
            writeln!(f, "    {{{length}u, {count}u, {lock}, {upper}_TASK_{task}, {ceiling}, {is_shared}}},")?;
        }
        writeln!(f, "}};")
    }

    fn write_table(&self, f: &mut Formatter<'_>, number: usize, table: &Table<'_>) -> Result {
        let Protocol { trigger, rem_jobs, rem_order, resume, resume_to, resume_on_request, .. } =
            table.protocol;
        let array = |name: &str, length: usize| match length {
            0 => ("NULL, 0".to_owned(), name.to_owned()),
            _ => (format!("{}_{name}_{number}, {length}", self.prefix), name.to_owned()),
        };
        let field = |value: &dyn ToString, name: &str| (value.to_string(), name.to_owned());
        let fields = [
            field(&VERSION, "version"),
            field(&choice("TRIGGER", trigger), "trigger"),
            field(&choice("REM_JOBS", rem_jobs), "rem_jobs"),
            field(&choice("REM_ORDER", rem_order), "rem_order"),
            field(&choice("RESUME", resume), "resume"),
            field(&choice("RESUME_TO", resume_to), "resume_to"),
            field(&resume_on_request, "resume_on_request"),
            field(&table.counter_bits, "counter_bits"),
            field(&table.processors, "processors"),
            field(&format!("{:#010x}u", table.checksum), "checksum"),
            field(&time(table.ticks_per_second), "ticks_per_second"),
            field(&time(table.call_ticks), "call_ticks"),
            array("rows", table.rows.len()),
            array("times", table.times.len()),
            array("sections", table.sections.len()),
        ];
        writeln!(f, "\nstatic const modeshift_table {}_table_{number} = {{", self.prefix)?;
        fields.iter().try_for_each(|(value, name)| writeln!(f, "    {value}, /* {name} */"))?;
        writeln!(f, "}};")
    }
}
