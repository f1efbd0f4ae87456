//! From a draft to a system: units become ticks, rounded the safe way, and defaults are filled in.

use modeshift_kernel::{MAX_LEVELS, Ticks};
use modeshift_trusted::diagnostic::{Diagnostic, Field, Result, quoted, suggestion};
use modeshift_trusted::model::{
    Affinity, MAX_TICKS, Quantity, Rounding, Section, System, SystemSpec, TaskSpec, Timebase,
};

use super::fields::{Criticality, FORMAT_VERSION, Processors, SystemDraft, TaskDraft};
use super::grades::check_level_order;
use super::rounded::Rounded;
use super::{assumptions, sections};
use crate::options::{BudgetFactor, LoadOptions};
use crate::text::names::tasks_named;

/// Names that need no `levels` key.
const DEFAULT_LEVELS: [&str; 2] = ["LO", "HI"];

/// The system, and whether it was tightened. Errors and warnings carry a [`Field`], which the caller turns into a place.
pub(super) fn resolve(
    mut draft: SystemDraft,
    options: &LoadOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(System, bool)> {
    if let Some(version) = draft.version.filter(|&version| version != FORMAT_VERSION) {
        return Err(Diagnostic::new(format!(
            "the file has format version {version}, and this release reads {FORMAT_VERSION}"
        ))
        .with_help("use a newer release of modeshift")
        .about(Field::of_system("version")));
    }
    let processors = draft.processors.ok_or_else(|| {
        Diagnostic::new("the number of processors is not given")
            .with_help("pass `--processors N`, or put `processors = N` at the top of a system file")
    })?;
    let timebase = timebase(&mut draft)?;
    check_level_order(&draft.levels)?;
    let is_named = |task: &TaskDraft| matches!(&task.criticality, Some(Criticality::Name(name)) if name.parse::<u64>().is_err());
    let level_names = if draft.levels.is_empty() && draft.tasks.iter().any(is_named) {
        DEFAULT_LEVELS.map(String::from).to_vec()
    } else {
        draft.levels
    };
    let bare_is_ambiguous =
        timebase.tick_picoseconds().is_some() && draft.unit.is_none() && draft.tick.is_none();
    let mut resolver = Resolver {
        timebase,
        bare_is_ambiguous,
        level_names,
        budget_factor: options.budget_factor,
        most_made: None,
        rounded: Rounded::default(),
    };
    let overhead = resolver.optional(draft.overhead, Rounding::Up, Field::of_system("overhead"))?;
    let mut tasks = Vec::with_capacity(draft.tasks.len());
    for (index, task) in draft.tasks.iter_mut().enumerate() {
        tasks.push(resolver.task(index, task)?);
    }
    warnings.extend(resolver.factor_warning());
    let clamped = options.clamp_deadlines.then(|| clamp_deadlines(&mut tasks)).flatten();
    let is_tightened = clamped.is_some() || resolver.rounded.count > 0;
    warnings.extend(resolver.rounded.warning(&tasks).into_iter().chain(clamped));
    let mut spec = SystemSpec::new(usize::try_from(processors).unwrap_or(usize::MAX), tasks);
    (spec.name, spec.timebase) = (draft.name, timebase);
    (spec.level_names, spec.overhead) = (resolver.level_names, overhead.unwrap_or_default());
    spec.assumptions = draft.assumptions;
    let system = if options.will_be_placed { System::unplaced(spec) } else { System::new(spec) }?;
    warnings.extend(sections::doubtful_locks(&system));
    Ok((assumptions::accept(system, &draft.assume, &options.assume)?, is_tightened))
}

fn clamp_deadlines(tasks: &mut [TaskSpec]) -> Option<Diagnostic> {
    let mut names = Vec::new();
    for task in tasks.iter_mut().filter(|task| task.deadline > task.period) {
        task.deadline = task.period;
        names.push(&task.name);
    }
    let message = || format!("{}: the deadline was lowered to the period", tasks_named(&names));
    (!names.is_empty()).then(|| Diagnostic::new(message()))
}

fn timebase(draft: &mut SystemDraft) -> Result<Timebase> {
    if draft.unit.is_none() && draft.tick.is_none() && !draft.times_mut().any(|time| time.unit().is_some()) {
        return Ok(Timebase::default());
    }
    Timebase::new(draft.unit, draft.tick).map_err(|error| error.about(Field::of_system("tick")))
}

struct Resolver {
    timebase: Timebase,
    /// Some times have a unit and nothing says what bare ones are. Taking `3` for 3 ns could hide a miss.
    bare_is_ambiguous: bool,
    level_names: Vec<String>,
    budget_factor: Option<BudgetFactor>,
    /// The most budgets that the factor gave one task, and that task's level.
    most_made: Option<(usize, usize)>,
    rounded: Rounded,
}

impl Resolver {
    fn task(&mut self, index: usize, draft: &mut TaskDraft) -> Result<TaskSpec> {
        let name = draft.name.take().unwrap_or_else(|| draft.name_at(index));
        let name_it = |diagnostic: Diagnostic| diagnostic.within(format_args!("task {}", quoted(&name)));
        let mut task = self.unnamed_task(index, draft).map_err(name_it)?;
        task.name = name;
        Ok(task)
    }

    fn unnamed_task(&mut self, index: usize, draft: &mut TaskDraft) -> Result<TaskSpec> {
        let field = |key: &'static str| Field::of_task(index, key);
        let period = self.time(draft.period, Rounding::Down, field("period"))?;
        let level = draft.criticality.as_ref().map(|criticality| self.level(criticality)).transpose();
        let level = level.map_err(|error| error.about(field("criticality")))?;
        if let Some((level, factor)) = level.zip(self.budget_factor) {
            self.add_budgets(&mut draft.wcet.0, level, factor).map_err(|error| error.about(field("wcet")))?;
        }
        let mut wcet = Vec::with_capacity(draft.wcet.0.len());
        for (item, &budget) in draft.wcet.0.iter().enumerate() {
            wcet.push(self.time(budget, Rounding::Up, field("wcet").item(item))?);
        }
        if let Some(level) = level {
            fit_budgets(&mut wcet, level).map_err(|error| error.about(field("wcet").item(level)))?;
        }
        let mut task = TaskSpec::new("", period.0, &[]);
        (task.wcet, task.priority, task.importance) = (wcet, draft.priority, draft.importance);
        task.deadline = self.optional(draft.deadline, Rounding::Down, field("deadline"))?.unwrap_or(period);
        task.offset = self.optional(draft.offset, Rounding::Up, field("offset"))?.unwrap_or_default();
        task.overhead = self.optional(draft.overhead, Rounding::Up, field("overhead"))?;
        let affinity = draft.affinity.as_ref().map(affinity).transpose();
        task.affinity = affinity.map_err(|error| error.about(field("affinity")))?;
        task.jitter = self.optional(draft.jitter, Rounding::Up, field("jitter"))?.unwrap_or_default();
        task.blocking = self.optional(draft.blocking, Rounding::Up, field("blocking"))?.unwrap_or_default();
        task.preemptive = draft.preemptive.unwrap_or(true);
        for (item, written) in draft.sections.iter_mut().enumerate() {
            let length = match task.wcet.last().filter(|_| written.lasts_whole_job) {
                Some(&budget) => budget,
                None => {
                    self.time(written.length, Rounding::Up, field("sections").item(item).part("length"))?
                }
            };
            let mut section = Section::non_preemptive(length.0).times(written.count.unwrap_or(1));
            section.lock = written.lock.take();
            task.sections.push(section);
        }
        if let Some((factor, warning)) = sections::make_room(&mut task, draft, self.timebase) {
            self.rounded.note(factor, || warning.about(field("wcet")));
        }
        Ok(task)
    }

    /// From the budgets as written, so that they are rounded only once.
    fn add_budgets(&mut self, wcet: &mut Vec<Quantity>, level: usize, factor: BudgetFactor) -> Result<()> {
        let written = wcet.len();
        while let Some(&below) = wcet.last().filter(|_| wcet.len() < level) {
            wcet.push(below.times(factor.0).ok_or_else(|| {
                Diagnostic::new(format!("{below} times {} has too many digits", factor.0))
                    .with_help("round the budget or the factor up")
            })?);
            self.most_made = self.most_made.max(Some((level - written, level)));
        }
        Ok(())
    }

    fn factor_warning(&self) -> Option<Diagnostic> {
        let BudgetFactor(factor) = self.budget_factor?;
        let Some((made, level)) = self.most_made else {
            let message = "`--budget-factor` changed nothing: no task lacks a budget for one of its levels";
            return Some(Diagnostic::new(message).with_help(
                "raise the critical tasks, as in `--criticality 'brake*=HI'`, or remove their higher budgets",
            ));
        };
        let whole = (1..made)
            .try_fold(factor, |product, _| product.times(factor))
            .filter(|&it| factor.is_below(it))?;
        let name = self.level_names.get(level - 1).cloned().unwrap_or_else(|| level.to_string());
        let whole = whole.shortened(4, Rounding::Up);
        let message = format!(
            "`--budget-factor {factor}` applies at each level, so it comes to {whole} at level {name}"
        );
        Some(Diagnostic::new(message).with_help("for other budgets, give each level its own in the file"))
    }

    fn level(&self, criticality: &Criticality) -> Result<usize> {
        let number = match criticality {
            Criticality::Number(number) => *number,
            Criticality::Name(name) => {
                let name = name.trim();
                let named = self.level_names.iter().position(|known| known.eq_ignore_ascii_case(name));
                named.map(|index| index as u64 + 1).or_else(|| name.parse().ok()).ok_or_else(|| {
                    let known = suggestion(name, self.level_names.iter().map(String::as_str));
                    Diagnostic::new(format!("no level is named {}", quoted(name)))
                        .with_help(format!("{known} (the key `levels` lists the names, lowest first)"))
                })?
            }
        };
        let most =
            if self.level_names.is_empty() { MAX_LEVELS } else { self.level_names.len().min(MAX_LEVELS) };
        usize::try_from(number).ok().filter(|level| (1..=most).contains(level)).ok_or_else(|| {
            Diagnostic::new(format!("there is no level {number}"))
                .with_help(format!("use 1, the lowest, to {most}"))
        })
    }

    #[inline]
    fn optional(
        &mut self,
        time: Option<Quantity>,
        rounding: Rounding,
        field: Field,
    ) -> Result<Option<Ticks>> {
        time.map(|time| self.time(time, rounding, field)).transpose()
    }

    #[inline(always)]
    fn time(&mut self, time: Quantity, rounding: Rounding, field: Field) -> Result<Ticks> {
        match time.as_integer().filter(|&ticks| self.timebase == Timebase::default() && ticks <= MAX_TICKS) {
            Some(ticks) => Ok(Ticks(ticks)),
            None => self.converted_time(time, rounding, field),
        }
    }

    fn converted_time(&mut self, time: Quantity, rounding: Rounding, field: Field) -> Result<Ticks> {
        if self.bare_is_ambiguous && time.unit().is_none() && !time.is_zero() {
            return Err(Diagnostic::new(format!(
                "the {} {time} has no unit, but other times have one",
                field.part.unwrap_or(field.key)
            ))
            .with_help("write its unit, as in \"10ms\", or say what bare numbers are with `--unit ms` or `unit = \"ms\"`")
            .about(field));
        }
        let (ticks, exact) = self.timebase.rounded(time, rounding).map_err(|error| error.about(field))?;
        if !exact {
            self.note_rounding(time, ticks, rounding, field)?;
        }
        Ok(ticks)
    }

    #[cold]
    fn note_rounding(
        &mut self,
        time: Quantity,
        ticks: Ticks,
        rounding: Rounding,
        field: Field,
    ) -> Result<()> {
        let stated =
            format!("the {} {}", field.part.unwrap_or(field.key), time.or_unit(self.timebase.unit()));
        let help = if self.timebase.tick().is_some() {
            "choose a finer `tick`"
        } else {
            "state the `unit` of the times, as in `--unit ms`"
        };
        if ticks == Ticks::ZERO {
            return Err(Diagnostic::new(format!("{stated} is less than one tick"))
                .with_help(help)
                .about(field));
        }
        let in_ticks = time.or_unit(self.timebase.unit()).unit().and(self.timebase.tick_picoseconds());
        let written = time.or_unit(self.timebase.unit()).roughly() / in_ticks.unwrap_or(1) as f64;
        self.rounded.note(ticks.0 as f64 / written, || {
            let way = if rounding == Rounding::Up { "up" } else { "down" };
            let message = format!("{stated} was rounded {way} to {}", self.timebase.show(ticks));
            Diagnostic::new(message).with_help(format!("to keep it exact, {help}")).about(field)
        });
        Ok(())
    }
}

fn affinity(Processors(listed): &Processors) -> Result<Affinity> {
    Affinity::new(listed.iter().map(|&processor| usize::try_from(processor).unwrap_or(usize::MAX)))
}

/// Gives the task exactly one budget for each level up to `level`.
fn fit_budgets(wcet: &mut Vec<Ticks>, level: usize) -> Result<()> {
    let Some(&last) = wcet.get(level - 1).or(wcet.last()) else { return Ok(()) };
    if wcet.iter().skip(level).any(|&budget| budget != last) {
        return Err(Diagnostic::new(format!(
            "it has {} budgets, but its criticality is level {level}",
            wcet.len()
        ))
        .with_help("a task has no budget above its own level: raise the criticality, or remove the budget"));
    }
    wcet.resize(level, last);
    Ok(())
}
