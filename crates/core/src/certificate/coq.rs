//! Writes a certificate in the terms of `proofs/Certificate.v`.

use std::fmt::{self, Display};

use modeshift_kernel::{Ceiling, Level, Protocol, RemJobPolicy, ResumePolicy, Ticks, Trigger};
use modeshift_trusted::analysis::{CarryIn, Evidence, LevelEvidence, Piece};
use modeshift_trusted::diagnostic::printable;
use modeshift_trusted::{ClusterPlan, Plan, validate_protocol_for};

use crate::report::comment;
use crate::report::words::title;

pub(super) fn write(f: &mut fmt::Formatter<'_>, plan: &Plan, clusters: &[Evidence]) -> fmt::Result {
    let preface: Vec<String> = preface(plan).iter().map(|line| inert(line)).collect();
    writeln!(f, "(* {} *)", preface.join("\n   ").replace("\n   \n", "\n\n"))?;
    writeln!(f, "From Modeshift Require Import Main.")?;
    let names: Vec<String> = (0..clusters.len()).map(|number| format!("cluster_{number}")).collect();
    for ((name, cluster), evidence) in names.iter().zip(plan.clusters()).zip(clusters) {
        write_cluster(f, plan, name, cluster, evidence)?;
    }
    // Once for all, since it takes seconds.
    let theorems: Vec<String> = names.iter().map(|name| format!("{name}_is_schedulable")).collect();
    writeln!(f, "\nDefinition every_cluster := ({}).\nPrint Assumptions every_cluster.", theorems.join(", "))
}

fn preface(plan: &Plan) -> Vec<String> {
    let system = plan.system();
    let times = match system.timebase().tick() {
        Some(tick) => format!("Times are ticks of {tick}."),
        None => "Times are the bare ticks of the system file.".to_owned(),
    };
    let lines = vec![
        format!("{}schedulable", title(system)),
        "Written by `modeshift check --certificate`. To confirm it, in modeshift's source tree:".to_owned(),
        "make -C proofs && coqc -Q proofs Modeshift THIS_FILE.v".to_owned(),
        "That must print `Closed under the global context`. docs/proofs.md says what it proves.".to_owned(),
        String::new(),
        format!("{times} Budgets include overhead and spinning, and bounds count from the release."),
        "The tasks of a cluster stand from the highest priority down, and ceilings count them from 0."
            .to_owned(),
    ];
    comment::with_conditions(lines, system, plan.analysis().assumptions())
}

fn write_cluster(
    f: &mut fmt::Formatter<'_>,
    plan: &Plan,
    name: &str,
    cluster: &ClusterPlan,
    evidence: &Evidence,
) -> fmt::Result {
    let (trigger, covered) = (plan.protocol().trigger, covered_protocols(plan));
    let carry_in = if evidence.carry_in == CarryIn::Response { "ByResponse" } else { "ByOwnDeadline" };
    writeln!(f, "\n(* On CPUs {}. *)\nDefinition {name} : certificate := {{|", cluster.processors)?;
    let processors = cluster.processors.count();
    writeln!(
        f,
        "  on_processors := {processors}; for_trigger := {trigger:?}; carrying := {carry_in};\n  entries :="
    )?;
    for (&position, levels) in cluster.tasks.iter().zip(&evidence.tasks) {
        let pieces = |level: &LevelEvidence| list(level.pieces.iter().map(piece));
        writeln!(f, "    (* {} *)", inert(&printable(&plan.system().tasks()[position].name)))?;
        writeln!(f, "    {{| task_with_bounds := {{| timing :=\n         {};", task(plan, position))?;
        writeln!(f, "         bounds := {} |}};", list(levels.iter().map(|level| level.bound.0)))?;
        writeln!(f, "       pieces := {} |}} ::", list(levels.iter().map(pieces)))?;
    }
    writeln!(f, "    [] |}}.\n\nTheorem {name}_is_schedulable : certified {name} {covered}.")?;
    writeln!(f, "Proof. apply by_check. vm_cast_no_check (eq_refl true). Qed.")
}

/// The rem-job policies that have the plan's bounds, and the resumes, as far as the system allows them.
/// The model in Coq names them as the kernel does.
fn covered_protocols(plan: &Plan) -> String {
    use RemJobPolicy::{Background, Drop, Naive, Slack, Wcet};
    use ResumePolicy::{Chain, Drain, Idle, Never};

    let Protocol { trigger, rem_jobs, resume, .. } = plan.protocol();
    let allows = |rem_jobs, resume| {
        validate_protocol_for(plan.system(), Protocol::new(trigger, rem_jobs, resume)).is_ok()
    };
    let alike: &[_] = if rem_jobs == Slack { &[Slack] } else { &[Drop, Naive, Background, Wcet] };
    let policies = alike.iter().filter(|&&policy| allows(policy, resume));
    let resumes = [Never, Idle, Chain, Drain].into_iter().filter(|&resume| allows(rem_jobs, resume));
    let policies = list(policies.map(|policy| format!("{policy:?}")));
    format!("{policies} {}", list(resumes.map(|resume| format!("{resume:?}"))))
}

/// The task at this position in the system, with its row of the kernel's table, as a `task` of `proofs/Model.v`.
pub fn task(plan: &Plan, position: usize) -> String {
    let (spec, protocol) = (&plan.system().tasks()[position], plan.protocol());
    let row = &plan.clusters()[plan.system().cluster_of(position)].table[plan.row(position).index()];
    let by_level =
        |time: &dyn Fn(Level) -> Ticks| list(row.criticality().and_below().map(|level| time(level).0));
    let budgets = by_level(&|level| row.budget(level));
    let enlarged = match protocol.rem_jobs {
        RemJobPolicy::Slack => by_level(&|level| row.stand_in_budget(level)),
        _ => budgets.clone(),
    };
    let limit = |level| match row.window_limit(level) {
        Ticks::FOREVER => "None".to_owned(),
        Ticks(limit) => format!("Some {limit}"),
    };
    let limits = row.criticality().and_below().filter(|_| protocol.trigger == Trigger::Window).map(limit);
    let sections = list(plan.charged_sections(position).map(|(Ceiling(highest), Ticks(length), count)| {
        format!("{{| ceiling := {}; longest := {length}; times := {count} |}}", highest.index())
    }));
    format!(
        "{{| period := {}; deadline := {}; jitter := {}; budgets := {budgets};\n            \
         sections := {sections};\n            \
         enlarged_budgets := {enlarged}; planned_bounds := {}; window_limits := {} |}}",
        spec.period.0,
        spec.deadline.0,
        spec.jitter.0,
        by_level(&|level| row.response_bound(level)),
        list(limits)
    )
}

fn piece(piece: &Piece) -> String {
    format!("{} {} {}", if piece.slides { "Sliding" } else { "Fixed" }, piece.latest.0, piece.window.0)
}

fn list(items: impl Iterator<Item = impl Display>) -> String {
    format!("[{}]", items.map(|item| item.to_string()).collect::<Vec<_>>().join("; "))
}

/// Text that can neither end a Coq comment, nor open a comment or a string inside it.
fn inert(text: &str) -> String {
    text.replace("(*", "( *").replace("*)", "* )").replace('"', "''")
}
