//! From the rows of a table to tasks.

use std::collections::BTreeSet;

use modeshift_kernel::MAX_TASKS;
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Effect, Topic};
use rustc_hash::FxHashMap;

use super::layout::Layout;
use super::levels::NamedLevels;
use super::notes::{self, is_blank, yes_or_no};
use super::priority::Priorities;
use super::role::Role;
use super::sharing::Sharing;
use super::times::Times;
use crate::draft::fields::TaskDraft;
use crate::draft::grades::Grade;
use crate::foreign::import::{Caveat, Import};
use crate::foreign::prose::words;
use crate::foreign::task::ImportedTask;
use crate::options::LoadOptions;
use crate::sheet::grid::{Grid, Row};
use crate::sheet::words::has;
use crate::text::cell::unguarded;
use crate::text::names::{in_task, listed};

const DEPENDENCY: Caveat = Caveat(
    Topic::Waiting,
    Effect::Flattering,
    "each task is released on its own, and never waits for another",
);
const FIRST_UNLIKELY_CPU: u64 = 16;
const HIGH_CPU: Caveat = Caveat(
    Topic::Reading,
    Effect::Flattering,
    "a large number in the column of processors names one, and is no load",
);
const NO_LOCK: &str =
    "a critical section that names no lock is not preempted, and waits for no other processor";

pub(super) struct Tasks<'t> {
    times: &'t Times<'t>,
    layout: &'t Layout<'t>,
    levels: &'t NamedLevels,
    sharing: Sharing<'t>,
    options: &'t LoadOptions,
    priorities: Priorities<'t>,
    /// How many tasks have each word in their names.
    name_words: FxHashMap<String, usize>,
}

impl<'t> Tasks<'t> {
    /// Tells `import` what the headings say of priorities and levels.
    pub(super) fn new(
        grid: &Grid,
        times: &'t Times<'t>,
        levels: &'t NamedLevels,
        rows: &[Row<'_>],
        options: &'t LoadOptions,
        import: &mut Import,
    ) -> Tasks<'t> {
        let (layout, mut name_words) = (times.layout, FxHashMap::default());
        let priorities = Priorities::new(grid, times, rows, options, import);
        for word in rows.iter().flat_map(|&row| BTreeSet::from_iter(words(layout.cell(row, Role::Name)))) {
            *name_words.entry(word).or_default() += 1;
        }
        import.grading.named =
            layout.column(Role::Criticality).and_then(|column| layout.headings[column].scale);
        import.grading.budgets_are_low_high =
            layout.budgets.len() == 2 && layout.column(Role::HighBudget).is_some();
        import.grading.names = levels.names();
        Tasks { times, layout, levels, sharing: Sharing::new(times, rows), options, priorities, name_words }
    }

    pub(super) fn add(&mut self, row: Row<'_>, import: &mut Import) -> Result<()> {
        let name = match self.layout.cell(row, Role::Name) {
            "" => format!("t{}", import.tasks.len() + 1),
            name => unguarded(name).to_owned(),
        };
        let (mut task, caveats) = self.task(row, &name, import).map_err(in_task(&name))?;
        let instances: usize = self.integer(row, Role::Instances).map_err(in_task(&name))?.unwrap_or(1);
        if instances == 0
            || (name.len() + row.bytes()).saturating_mul(instances) > MAX_TASKS << 12 && instances > 1
        {
            let error = Diagnostic::new(format!("it cannot have {instances} instances"));
            return Err(in_task(&name)(error.with_help("give it 1 or a few, or remove its row")));
        }
        for instance in 0..instances {
            let name = if instances == 1 { name.clone() } else { format!("{name}-{instance}") };
            caveats.iter().for_each(|&caveat| import.note(caveat, &name));
            task.draft.name = Some(name);
            import.push(task.clone())?;
        }
        Ok(())
    }

    pub(super) fn finish(self, import: &mut Import) {
        let doubtful = self.sharing.doubtful_locks();
        if !doubtful.is_empty() {
            import.assume(
                Topic::Reading,
                Effect::Flattering,
                format!("each of these is one lock, and no list: {}", listed(&doubtful)),
            );
        }
    }

    fn task(&mut self, row: Row<'_>, name: &str, import: &Import) -> Result<(ImportedTask, Vec<Caveat>)> {
        let (times, period) = (self.times, self.times.period(row)?);
        let is_left_out = self.options.will_be_calibrated
            && self.layout.budgets.iter().all(|&column| notes::is_blank(row.cell(column)));
        let budgets = (!is_left_out).then(|| times.budgets(row, period, !import.grading.names.is_empty()));
        let budgets = budgets.transpose()?.map(|budgets| self.levels.spread(budgets));
        let draft = TaskDraft {
            jitter: times.of(row, Role::Jitter)?,
            blocking: times.of(row, Role::Blocking)?,
            deadline: times.of(row, Role::Deadline)?,
            offset: times.of(row, Role::Offset)?,
            overhead: times.of(row, Role::Overhead)?,
            importance: self.integer(row, Role::Importance)?,
            ..TaskDraft::measured_later(period, budgets)
        };
        let ((band, rank, policy), (holds, lacks_lock)) =
            (self.priorities.of(row)?, self.sharing.holds(row)?);
        let (cpus, preemption) = (self.sharing.cpus(row)?, self.sharing.preemption(row)?);
        let effect = if self.options.processors == Some(1) { Effect::Harmless } else { Effect::Flattering };
        let caveats = [
            self.layout
                .columns(|role| role == Role::Dependency)
                .any(|column| self.depends(row, column))
                .then_some(DEPENDENCY),
            policy,
            cpus.iter()
                .any(|cpu| (FIRST_UNLIKELY_CPU..=100).contains(cpu))
                .then_some(HIGH_CPU)
                .filter(|_| self.options.processors.is_none_or(|count| (count as u64) < FIRST_UNLIKELY_CPU)),
            lacks_lock.then_some(Caveat(Topic::Locking, effect, NO_LOCK)),
        ];
        let task = ImportedTask {
            grade: self.grade(row, name, import)?,
            band,
            rank,
            cpus,
            holds,
            preemption,
            ..ImportedTask::new(name, draft, row.line)
        };
        Ok((task, caveats.into_iter().flatten().collect()))
    }

    /// A library, a timer or a bus is no task. A number or a word of another's name may be one.
    fn depends(&self, row: Row<'_>, column: usize) -> bool {
        let (cell, own) = (words(row.cell(column)), words(self.layout.cell(row, Role::Name)));
        let is_others = |word: &String| {
            self.name_words.get(word).is_some_and(|&count| count > usize::from(own.contains(word)))
        };
        let is_outside = self.layout.headings[column].mentions("trigger triggered dependencies")
            && !self.name_words.is_empty();
        let is_clock =
            cell.iter().any(|word| has("no timer systick periodic sporadic time cyclic clock", word));
        let is_numbered = cell.iter().all(|word| word.trim_start_matches('t').parse::<u64>().is_ok());
        !is_blank(row.cell(column))
            && (cell.iter().any(|word| is_others(word) && !is_clock)
                || is_numbered
                || !(is_outside || is_clock))
    }

    fn grade(&self, row: Row<'_>, name: &str, import: &Import) -> Result<Option<Grade>> {
        let Some(column) = self.layout.column(Role::Criticality) else { return Ok(None) };
        let cell = row.cell(column);
        match yes_or_no(cell) {
            _ if self.options.criticality.iter().any(|rule| rule.pattern.matches(name)) => Ok(None),
            _ if is_blank(cell) => Err(Diagnostic::new("it has no criticality")
                .with_help("fill in the cell, or pass `--criticality NAME=LEVEL`")),
            Some(is_critical) => import.grading.grade(if is_critical { "HI" } else { "LO" }).map(Some),
            None => import.grading.grade(notes::split(cell).0).map(Some),
        }
    }

    fn integer<T: TryFrom<i128>>(&self, row: Row<'_>, role: Role) -> Result<Option<T>> {
        let Some(column) = self.layout.column(role).filter(|&column| !is_blank(row.cell(column))) else {
            return Ok(None);
        };
        let cell = row.cell(column);
        self.times.whole(cell).map(Some).ok_or_else(|| {
            Diagnostic::new(format!("{} is not a whole number", quoted(cell)))
                .with_help("write one, or skip the column with `--columns`")
                .within(quoted(&self.layout.headings[column].text))
        })
    }
}
