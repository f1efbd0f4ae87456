//! Writes a system file. Reading it back gives the same system.

use modeshift_kernel::Ticks;
use modeshift_trusted::model::{Affinity, Assumption, Quantity, Section, System, TaskSpec};

use super::assumptions;
use crate::text::escape::string_literal;

type Pairs = Vec<(&'static str, String)>;

/// The system as a TOML file.
pub fn to_toml(system: &System) -> String {
    let writer = Writer { system, separator: ", ", table: toml_table };
    let section =
        |pairs: Pairs| pairs.iter().map(|(key, value)| format!("{key} = {value}\n")).collect::<String>();
    let tasks = system.tasks().iter().map(|task| format!("\n[[task]]\n{}", section(writer.task(task))));
    let assumptions = system.spec().assumptions.iter();
    let assumptions =
        assumptions.map(|it| format!("\n[[assumption]]\n{}", section(assumptions::pairs(it, ", "))));
    section(writer.head()) + &assumptions.chain(tasks).collect::<String>()
}

/// The system as JSON on one line, without a line end.
pub fn to_json(system: &System) -> String {
    let writer = Writer { system, separator: ",", table: json_object };
    let mut pairs = writer.head();
    pairs.extend(assumptions_json(system.spec().assumptions.iter()).map(|list| ("assumption", list)));
    pairs.push(("task", writer.list(system.tasks().iter().map(|task| json_object(writer.task(task))))));
    json_object(pairs)
}

/// The value of the key `assumption`, unless there is none.
pub(crate) fn assumptions_json<'a>(assumptions: impl Iterator<Item = &'a Assumption>) -> Option<String> {
    let objects: Vec<String> = assumptions.map(|it| json_object(assumptions::pairs(it, ","))).collect();
    (!objects.is_empty()).then(|| format!("[{}]", objects.join(",")))
}

fn json_object(pairs: Pairs) -> String {
    let members: Vec<String> = pairs.iter().map(|(key, value)| format!("\"{key}\":{value}")).collect();
    format!("{{{}}}", members.join(","))
}

fn toml_table(pairs: Pairs) -> String {
    let members: Vec<String> = pairs.iter().map(|(key, value)| format!("{key} = {value}")).collect();
    format!("{{ {} }}", members.join(", "))
}

struct Writer<'s> {
    system: &'s System,
    separator: &'static str,
    /// Writes one inside a line.
    table: fn(Pairs) -> String,
}

impl Writer<'_> {
    fn list(&self, items: impl Iterator<Item = String>) -> String {
        format!("[{}]", items.collect::<Vec<String>>().join(self.separator))
    }

    fn quantity(&self, quantity: Quantity) -> String {
        let text = quantity.to_string();
        // Other programs read a bare number through a 64-bit integer or a float.
        let survives_bare = if text.contains('.') { text.len() <= 16 } else { text.parse::<i64>().is_ok() };
        if quantity.unit().is_none() && survives_bare { text } else { string_literal(&text) }
    }

    fn time(&self, ticks: Ticks) -> String {
        self.quantity(self.system.timebase().written(ticks))
    }

    fn head(&self) -> Pairs {
        let (spec, timebase) = (self.system.spec(), self.system.timebase());
        let is_default_tick = timebase.tick_picoseconds() == Some(1000);
        let levels = spec.level_names.iter().map(|name| string_literal(name));
        present([
            ("name", spec.name.as_deref().map(string_literal)),
            ("processors", Some(spec.processors.to_string())),
            ("unit", timebase.unit().map(|unit| string_literal(unit.symbol()))),
            ("tick", timebase.tick().filter(|_| !is_default_tick).map(|tick| self.quantity(tick))),
            ("levels", (!spec.level_names.is_empty()).then(|| self.list(levels))),
            ("overhead", (spec.overhead != Ticks::ZERO).then(|| self.time(spec.overhead))),
            (
                "assume",
                (!spec.accepted.is_empty())
                    .then(|| self.list(spec.accepted.iter().map(|name| string_literal(name)))),
            ),
        ])
    }

    fn task(&self, task: &TaskSpec) -> Pairs {
        let level_name = self.system.spec().level_names.get(task.wcet.len() - 1);
        present([
            ("name", Some(string_literal(&task.name))),
            ("period", Some(self.time(task.period))),
            ("deadline", (task.deadline != task.period).then(|| self.time(task.deadline))),
            ("wcet", Some(self.list(task.wcet.iter().map(|&budget| self.time(budget))))),
            ("criticality", level_name.map(|name| string_literal(name))),
            ("priority", task.priority.map(|priority| self.quantity(priority.into()))),
            ("offset", (task.offset != Ticks::ZERO).then(|| self.time(task.offset))),
            ("importance", task.importance.map(|importance| self.quantity(importance.into()))),
            ("overhead", task.overhead.map(|overhead| self.time(overhead))),
            ("affinity", task.affinity.map(|affinity| self.processors(affinity))),
            ("jitter", (task.jitter != Ticks::ZERO).then(|| self.time(task.jitter))),
            (
                "sections",
                (!task.sections.is_empty())
                    .then(|| self.list(task.sections.iter().map(|it| self.section(it)))),
            ),
            ("preemptive", (!task.preemptive).then(|| "false".to_owned())),
            ("blocking", (task.blocking != Ticks::ZERO).then(|| self.time(task.blocking))),
        ])
    }

    fn section(&self, section: &Section) -> String {
        (self.table)(present([
            ("lock", section.lock.as_deref().map(string_literal)),
            ("length", Some(self.time(section.length))),
            ("count", (section.count != 1).then(|| self.quantity(section.count.into()))),
        ]))
    }

    fn processors(&self, affinity: Affinity) -> String {
        let numbers = affinity.iter().map(|processor| processor.to_string());
        if affinity.count() == 1 { numbers.collect() } else { self.list(numbers) }
    }
}

fn present<const N: usize>(pairs: [(&'static str, Option<String>); N]) -> Pairs {
    pairs.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
}
