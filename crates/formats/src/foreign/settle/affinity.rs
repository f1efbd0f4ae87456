//! From a file's numbers of CPUs, which can start anywhere and leave gaps, to affinities.

use std::collections::BTreeSet;

use modeshift_kernel::MAX_PROCESSORS;
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::{Affinity, Effect, Topic};
use rustc_hash::FxHashSet;

use crate::draft::fields::Processors;
use crate::foreign::import::Import;

/// Gives the number of processors. The file shows that if it lists them, or if it pins every task.
pub(super) fn settle(import: &mut Import, chosen: Option<usize>) -> Result<u64> {
    let named: BTreeSet<u64> = import.tasks.iter().flat_map(|task| &task.cpus).copied().collect();
    let (used, named) = (named.len() as u64, Vec::from_iter(named));
    if import.tasks.iter().all(|task| !task.cpus.is_empty()) {
        import.system.processors.get_or_insert(used);
    }
    let Some(count) = chosen.map(|count| count as u64).or(import.system.processors) else { return Ok(0) };
    let is_global = import.tasks.iter().all(|task| task.cpus.is_empty() || task.cpus.len() == named.len());
    if used == 0 || (is_global && count <= used) || count > MAX_PROCESSORS as u64 {
        return Ok(count);
    }
    if count < used {
        return Err(Diagnostic::new(format!(
            "the file puts its tasks on {used} processors, and the system has {count}"
        ))
        .with_help(format!("pass `--processors {used}`, or take the affinities out of the file")));
    }
    let keeps_numbers = named.last().is_some_and(|&last| last < count);
    let number =
        |&cpu: &u64| if keeps_numbers { cpu } else { named.partition_point(|&other| other < cpu) as u64 };
    let mut affinities = Vec::new();
    for task in &mut import.tasks {
        let own: Vec<u64> =
            if task.cpus.is_empty() { (0..count).collect() } else { task.cpus.iter().map(number).collect() };
        affinities.push(Affinity::new(own.iter().map(|&processor| processor as usize))?);
        task.draft.affinity = ((own.len() as u64) < count).then_some(Processors(own));
    }
    note_overlap(import, &affinities);
    Ok(count)
}

/// A placement then narrows them.
fn note_overlap(import: &mut Import, affinities: &[Affinity]) {
    let distinct: FxHashSet<Affinity> = affinities.iter().copied().collect();
    let sticks_out =
        |own: &&Affinity| distinct.iter().any(|&other| own.meets(other) && !own.is_within(other));
    let wide: FxHashSet<Affinity> = distinct.iter().filter(sticks_out).copied().collect();
    let tasks = import.tasks.iter().zip(affinities).filter(|(_, own)| wide.contains(own));
    let names: Vec<String> = tasks.map(|(task, _)| task.name().to_owned()).collect();
    let text = "affinities that overlap without being equal are narrowed to those that `check` shows";
    import.assume_of(Topic::Affinity, Effect::Flattering, text, names);
}
