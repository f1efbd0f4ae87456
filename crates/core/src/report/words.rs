//! Phrases and numbers that several reports share.

use modeshift_kernel::{Level, Named, Protocol, RemOrder, ResumeTarget, Ticks, Time};
use modeshift_trusted::analysis::Analysis;
use modeshift_trusted::diagnostic::{printable, quoted};
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::{Delays, Scenario};
use serde::Serialize;

use crate::times::Times;

/// What stands in a cell that has no value.
pub(crate) const NOTHING: &str = "-";

/// A protocol's short name, such as `budget wcet drain`. An unsafe one says so.
pub fn protocol_name(protocol: Protocol) -> String {
    let mut name = format!("{} {} {}", protocol.trigger, protocol.rem_jobs, protocol.resume);
    if !protocol.is_safe() {
        name += " (UNSAFE)";
    }
    name
}

/// What a good verdict assumes: affinities, the rules for locks, and a tick that is longer than the default.
pub(crate) fn verdict_conditions(system: &System) -> impl Iterator<Item = String> {
    let pinned =
        "The verdict assumes that tasks are pinned as shown, and that each cluster has a mode of its own.";
    let tick = system.timebase().tick().filter(|_| system.timebase().tick_picoseconds() > Some(1000));
    let tick = tick
        .map(|tick| format!("The verdict assumes that releases and completions fall on the {tick} tick."));
    let has_lock =
        |is_shared: bool| (0..system.locks().len()).any(|lock| system.is_shared(lock) == is_shared);
    let rules = [
        (has_lock(false), ", that a job in a local lock runs at the lock's ceiling"),
        (
            has_lock(true),
            ", that a job spins for a shared lock in first-come order and is not preempted until it has left",
        ),
    ];
    let rules: String = rules.into_iter().filter_map(|(applies, rule)| applies.then_some(rule)).collect();
    let rules = rules
        .rsplit_once(", that")
        .map_or_else(String::new, |(first, last)| format!("{first}, and that{last}"));
    let sections = system
        .has_sections()
        .then(|| format!("The verdict assumes that section lengths hold at every level{rules}."));
    (!system.is_global()).then(|| pinned.to_owned()).into_iter().chain(sections).chain(tick)
}

/// The names of a cluster's tasks, for a cell.
pub(crate) fn members_cell(system: &System, cluster: usize) -> String {
    let names = system.clusters()[cluster].tasks.iter().map(|&task| system.tasks()[task].name.as_str());
    names.collect::<Vec<&str>>().join(", ")
}

/// The command-line options that choose a protocol.
pub fn protocol_options(protocol: Protocol) -> String {
    let Protocol { trigger, rem_jobs, rem_order, resume, resume_to, .. } = protocol;
    let mut options = format!("--trigger {trigger} --rem-jobs {rem_jobs} --resume {resume}");
    if rem_order != RemOrder::default() {
        options += &format!(" --rem-order {rem_order}");
    }
    if resume_to != ResumeTarget::default() {
        options += &format!(" --resume-to {resume_to}");
    }
    options
}

pub(crate) fn protocol_line(protocol: Protocol) -> String {
    let warning = if protocol.is_safe() { "" } else { " (UNSAFE)" };
    let Protocol { trigger, rem_jobs, rem_order, resume, resume_to, .. } = protocol;
    format!(
        "Protocol: trigger {trigger}; rem-jobs {rem_jobs}{warning}, by {rem_order}; resume {resume}, to {resume_to}"
    )
}

#[derive(Serialize)]
pub(crate) struct ProtocolJson {
    trigger: &'static str,
    rem_jobs: &'static str,
    rem_order: &'static str,
    resume: &'static str,
    resume_to: &'static str,
    safe: bool,
}

impl From<Protocol> for ProtocolJson {
    fn from(protocol: Protocol) -> ProtocolJson {
        ProtocolJson {
            trigger: protocol.trigger.name(),
            rem_jobs: protocol.rem_jobs.name(),
            rem_order: protocol.rem_order.name(),
            resume: protocol.resume.name(),
            resume_to: protocol.resume_to.name(),
            safe: protocol.is_safe(),
        }
    }
}

/// `1 task`, `2 tasks`, `1,024 tasks`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    let plural = match count {
        1 => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{} {noun}{plural}", grouped(count))
}

/// A count with its thousands set apart.
pub(crate) fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}

/// A share as a percentage that never rounds to none or to all.
pub(crate) fn percent(share: f64) -> String {
    match share * 100.0 {
        value if value == 0.0 || value == 100.0 => format!("{value}%"),
        value if value < 0.001 => "<0.001%".to_owned(),
        value if value < 0.1 => format!("{value:.3}%"),
        value if value < 1.0 => format!("{value:.2}%"),
        value if (99.9..100.0).contains(&value) => "99.9%".to_owned(),
        value => format!("{value:.1}%"),
    }
}

pub(crate) fn or_nothing(cell: Option<String>) -> String {
    cell.unwrap_or_else(|| NOTHING.to_owned())
}

pub(crate) fn need_cell(times: Times, ticks: Option<Ticks>) -> String {
    or_nothing(ticks.map(|ticks| times.need(ticks)))
}

/// Instants keep every digit, since they are told apart by the last ones.
pub(crate) fn instant(system: &System, time: Time) -> String {
    system.timebase().show(time.since(Time::ZERO))
}

/// A task's name inside a sentence.
pub(crate) fn task_name(system: &System, task: usize) -> String {
    printable(&quoted(&system.tasks()[task].name))
}

/// A lock's name inside a sentence.
pub(crate) fn lock_name(system: &System, lock: usize) -> String {
    printable(&quoted(&system.locks()[lock].name))
}

/// A level's name inside a sentence.
pub(crate) fn level_name(system: &System, level: Level) -> String {
    printable(&system.level_name(level))
}

/// `CPU 2` or `CPUs 0-1`.
pub(crate) fn cluster_name(system: &System, cluster: usize) -> String {
    let processors = system.clusters()[cluster].processors;
    format!("CPU{} {processors}", if processors.count() > 1 { "s" } else { "" })
}

/// ` on CPU 2`, unless the system is global.
pub(crate) fn on_cluster(system: &System, cluster: usize) -> String {
    if system.is_global() { String::new() } else { format!(" on {}", cluster_name(system, cluster)) }
}

/// `mode`, or `mode on CPU 2`.
pub(crate) fn mode_name(system: &System, cluster: usize) -> String {
    format!("mode{}", on_cluster(system, cluster))
}

/// The heading of a column that a global system does without.
pub(crate) fn affinity_heading(system: &System) -> Option<String> {
    (!system.is_global()).then(|| "CPUs".to_owned())
}

/// The task's cell in that column.
pub(crate) fn affinity_cell(system: &System, task: usize) -> Option<String> {
    (!system.is_global()).then(|| system.affinity(task).to_string())
}

/// `NAME: ` if the system has a name.
pub(crate) fn title(system: &System) -> String {
    system.spec().name.as_deref().map_or_else(String::new, |name| format!("{}: ", printable(name)))
}

pub(crate) fn scenario_line(system: &System, scenario: &Scenario) -> String {
    let end = scenario.until().map_or_else(|| "no work is left".to_owned(), |until| instant(system, until));
    let Some(seeded) = scenario.seeding() else {
        let jobs = scenario.job_list().map_or(0, |list| list.jobs().len());
        return format!("Scenario: {}, until {end}", counted(jobs as u64, "listed job"));
    };
    let execution = match seeded.execution {
        (low, high) if low == high => percent(low),
        (low, high) => format!("{} to {}", percent(low), percent(high)),
    };
    let bursts = if seeded.burst > 1 { format!(" in bursts of {}", seeded.burst) } else { String::new() };
    let drawn = format!(
        "take {execution} of their lowest budget; overrun probability {}{bursts}",
        seeded.overrun_probability
    );
    let measured = (0..system.tasks().len()).filter(|&task| scenario.executions_of(task).is_some()).count();
    let executions = match measured {
        0 => format!("jobs {drawn}"),
        _ if measured == system.tasks().len() => "executions are drawn from the measurements".to_owned(),
        _ => format!(
            "executions of {} are drawn from the measurements; other jobs {drawn}",
            counted(measured as u64, "task")
        ),
    };
    format!("Scenario: seed {}, {} until {end}; {executions}", seeded.seed, seeded.arrivals)
        .replace(".0%", "%")
}

/// The mean, the 99th percentile and the worst.
pub(crate) fn delay_cells(system: &System, delays: &Delays) -> [String; 3] {
    let mean = or_nothing(delays.mean().map(|ticks| system.timebase().show_roughly(ticks)));
    let [p99, worst] =
        [delays.quantile(0.99), delays.worst()].map(|delay| need_cell(Times::of(system), delay));
    [mean, p99, worst]
}

/// Which priorities a system that fails was given, if it has none of its own.
pub(crate) fn attempt_line(analysis: &Analysis) -> Option<String> {
    let source = analysis.order_source();
    analysis
        .is_best_attempt()
        .then(|| format!("No order that was tried passes. These are {source} priorities, the best attempt."))
}

/// `text` in lines that fit a terminal, each after `indent`.
pub(crate) fn wrapped(indent: &str, text: &str) -> String {
    const WIDTH: usize = 110;
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < WIDTH) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(format!("{indent}{word}")),
        }
    }
    lines.join("\n")
}
