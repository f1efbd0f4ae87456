//! Criticality as people write it (HI, 3, ASIL B, DAL A), and how such grades become levels.

use std::collections::BTreeSet;

use modeshift_kernel::MAX_LEVELS;
use modeshift_trusted::diagnostic::{Diagnostic, Field, Result, quoted, suggestion};
use modeshift_trusted::model::Quantity;

use super::fields::{Criticality, SystemDraft, TaskDraft};
use crate::text::names::{in_task, tasks_named};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Scale {
    Number,
    LowHigh,
    LowMediumHigh,
    Asil,
    Dal,
}

impl Scale {
    /// Lowest first.
    fn names(self) -> &'static [&'static str] {
        match self {
            Scale::Number => &[],
            Scale::LowHigh => &["LO", "HI"],
            Scale::LowMediumHigh => &["LO", "MED", "HI"],
            Scale::Asil => &["QM", "ASIL-A", "ASIL-B", "ASIL-C", "ASIL-D"],
            Scale::Dal => &["DAL-E", "DAL-D", "DAL-C", "DAL-B", "DAL-A"],
        }
    }

    fn description(self) -> &'static str {
        ["a number", "LO or HI", "LO, MED or HI", "an ASIL", "a DAL"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Grade {
    scale: Scale,
    /// The number as written, or the position among the scale's names from 1.
    rank: u8,
}

/// A system file may use these as names of its own, in any order.
const SYNONYMS: [(&str, Scale, u8); 3] = [
    ("lc soft noncritical notcritical besteffort lowcriticality", Scale::LowHigh, 1),
    ("hc hard critical safetycritical highcriticality", Scale::LowHigh, 2),
    ("m mc med mid medium middle firm", Scale::LowMediumHigh, 2),
];

impl Grade {
    /// `named` is the scale that a header names, if it does.
    pub(crate) fn parse(text: &str, named: Option<Scale>) -> Result<Grade> {
        let word: String = text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
        let synonym = SYNONYMS.iter().find(|(words, ..)| words.split(' ').any(|known| known == word));
        let synonym = synonym.filter(|_| named.is_none()).map(|&(_, scale, rank)| Grade { scale, rank });
        synonym.map_or_else(|| Grade::parse_usual(text, named), Ok)
    }

    /// Whether the text is a grade of a safety standard, whatever its column is called.
    pub(crate) fn names_its_scale(text: &str) -> bool {
        let grade = Grade::parse_usual(text.split('(').next().unwrap_or(text), None);
        grade.is_ok_and(|grade| {
            matches!(grade.scale, Scale::Asil | Scale::Dal) || text.to_uppercase().starts_with("SIL")
        })
    }

    /// A number has none.
    pub(crate) fn name(self) -> Option<&'static str> {
        self.scale.names().get(usize::from(self.rank).checked_sub(1)?).copied()
    }

    /// `LO` and `HI` make room for `MED` where that is in use. The error is the position of one that does not fit.
    pub(crate) fn on_one_scale(grades: impl Iterator<Item = Grade>) -> Result<Vec<Grade>, usize> {
        let mut grades: Vec<Grade> = grades.collect();
        if grades.iter().any(|grade| grade.scale == Scale::LowMediumHigh) {
            for grade in grades.iter_mut().filter(|grade| grade.scale == Scale::LowHigh) {
                *grade = Grade { scale: Scale::LowMediumHigh, rank: 2 * grade.rank - 1 };
            }
        }
        grades.iter().position(|grade| grade.scale != grades[0].scale).map_or(Ok(grades), Err)
    }

    fn parse_usual(text: &str, named: Option<Scale>) -> Result<Grade> {
        let word: String = text.to_uppercase().chars().filter(|c| !matches!(c, ' ' | '-' | '_')).collect();
        let word = ["LEVEL", "SIL"].iter().find_map(|label| word.strip_prefix(label)).unwrap_or(&word);
        let on = |scale: Scale, name: &str| {
            let position = scale.names().iter().position(|known| *known == name)?;
            Some(Grade { scale, rank: position as u8 + 1 })
        };
        let asil = |letter: &str| on(Scale::Asil, &format!("ASIL-{letter}")).or(on(Scale::Asil, letter));
        let dal = |letter: &str| on(Scale::Dal, &format!("DAL-{letter}"));
        let explicit = word.strip_prefix("ASIL").and_then(asil).or(word.strip_prefix("DAL").and_then(dal));
        let grade = explicit.or_else(|| match (named, word) {
            (Some(Scale::Asil), letter) | (None, letter @ "QM") => asil(letter),
            (Some(Scale::Dal), letter) => dal(letter),
            (_, "L" | "LO" | "LOW") => on(Scale::LowHigh, "LO"),
            (_, "H" | "HI" | "HIGH") => on(Scale::LowHigh, "HI"),
            _ => {
                let labelled = text.trim_start_matches(|c: char| c.is_alphabetic() || c == ' ');
                let labelled = labelled
                    .strip_prefix(['-', '_'])
                    .filter(|_| labelled.len() < text.trim_start().len())
                    .unwrap_or(labelled);
                let number = labelled
                    .parse::<Quantity>()
                    .ok()
                    .filter(|_| !word.starts_with(char::is_alphabetic))?
                    .as_integer()?;
                Some(Grade { scale: Scale::Number, rank: u8::try_from(number).ok().filter(|&n| n < 255)? })
            }
        });
        grade.ok_or_else(|| unknown_grade(text, named.is_none() && dal(word).is_some(), named))
    }
}

/// Refuses names of a known scale that are not in rising order: the most critical tasks would be suspended.
pub(crate) fn check_level_order(names: &[String]) -> Result<()> {
    let grade =
        |name: &String| Grade::parse_usual(name, None).ok().filter(|grade| grade.scale != Scale::Number);
    let graded: Vec<(&String, Grade)> = names.iter().filter_map(|name| Some((name, grade(name)?))).collect();
    let falls = |pair: &&[(&String, Grade)]| pair[0].1.scale == pair[1].1.scale && pair[0].1 > pair[1].1;
    graded.windows(2).find(falls).map_or(Ok(()), |pair| {
        Err(Diagnostic::new(format!("`levels` puts {} below {}", quoted(pair[0].0), quoted(pair[1].0)))
            .with_help("list the levels from the least critical to the most")
            .about(Field::of_system("levels")))
    })
}

fn unknown_grade(text: &str, is_bare_letter: bool, named: Option<Scale>) -> Diagnostic {
    if is_bare_letter {
        let message = format!("{} is ambiguous: D is the highest ASIL, and A the highest DAL", quoted(text));
        return Diagnostic::new(message).with_help(
            "name the column `ASIL` or `DAL`, or write the scale with it, as in `ASIL-B` or `DAL-B`",
        );
    }
    let (what, help) = match named {
        Some(Scale::Asil) => ("an ASIL", "use QM, A, B, C or D"),
        Some(Scale::Dal) => ("a DAL", "use A, B, C, D or E"),
        _ => ("a criticality", "use LO, MED or HI, a number (larger is more critical), `ASIL-B` or `DAL-B`"),
    };
    Diagnostic::new(format!("{} is not {what}", quoted(text))).with_help(help)
}

/// What a file says about levels.
#[derive(Debug, Default)]
pub(crate) struct Grading {
    /// One for each task. Without a grade, a task is as critical as its budgets are many.
    pub(crate) grades: Vec<Option<Grade>>,
    /// The scale of a bare letter, if the file names one.
    pub(crate) named: Option<Scale>,
    /// A task's second budget is the one for its own level, whichever that is.
    pub(crate) budgets_are_low_high: bool,
    /// Of the levels, lowest first, if the file has budgets by name.
    pub(crate) names: Vec<String>,
}

impl Grading {
    pub(crate) fn grade(&self, text: &str) -> Result<Grade> {
        if self.names.is_empty() {
            return Grade::parse(text, self.named);
        }
        let usual = Grade::parse(text, self.named).ok().and_then(Grade::name);
        let position = self
            .names
            .iter()
            .position(|name| name.eq_ignore_ascii_case(text) || Some(name.as_str()) == usual);
        position.map(|position| Grade { scale: Scale::Number, rank: position as u8 + 1 }).ok_or_else(|| {
            Diagnostic::new(format!("no level is named {}", quoted(text)))
                .with_help(suggestion(text, self.names.iter().map(String::as_str)))
        })
    }

    /// Gives each task a level, with the unused grades closed up. There are at least `fewest` levels if the
    /// scale has room for them below the highest grade.
    pub(crate) fn apply(
        mut self,
        draft: &mut SystemDraft,
        fewest: usize,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<()> {
        let scale = self.settle_scale(draft)?;
        let from_zero = self.grades.iter().flatten().any(|grade| grade.rank == 0);
        let rank = |(task, grade): (&TaskDraft, &Option<Grade>)| {
            grade.map_or(task.wcet.0.len(), |grade| usize::from(grade.rank) + usize::from(from_zero))
        };
        let ranks: Vec<usize> = draft.tasks.iter().zip(&self.grades).map(rank).collect();
        let mut kept: BTreeSet<usize> = ranks.iter().copied().collect();
        let widest = draft.tasks.iter().map(|task| task.wcet.0.len()).max().unwrap_or(1);
        // Then the budgets are numbered by the whole scale, and a grade with budgets of its own is in use.
        if widest.max(fewest) > kept.len()
            || (scale == Scale::Number && widest > 1 && !self.budgets_are_low_high)
        {
            let stated = if self.budgets_are_low_high { 1 } else { widest };
            kept.extend(1..=stated.min(kept.last().copied().unwrap_or(1)));
        }
        if kept.len() > MAX_LEVELS {
            let message = format!("the file has {} levels, and the limit is {MAX_LEVELS}", kept.len());
            return Err(Diagnostic::new(message).with_help("merge neighbouring levels"));
        }
        let levels: Vec<usize> = ranks.iter().map(|rank| kept.range(..=rank).count()).collect();
        warnings.extend(drop_budgets_above(&mut draft.tasks, &levels, widest));
        for (task, level) in draft.tasks.iter_mut().zip(levels) {
            task.criticality = Some(Criticality::Number(level as u64));
            if let [_, high] = task.wcet.0[..]
                && self.budgets_are_low_high
            {
                task.wcet.0.resize(level.max(2), high);
            }
        }
        let usual = |rank: &usize| scale.names().get(rank - 1).map(|name| name.to_string());
        let names = kept.iter().map(|rank| self.names.get(rank - 1).cloned().or_else(|| usual(rank)));
        draft.levels = names.collect::<Option<_>>().unwrap_or_default();
        Ok(())
    }

    fn settle_scale(&mut self, draft: &SystemDraft) -> Result<Scale> {
        let graded: Vec<(usize, Grade)> =
            self.grades.iter().enumerate().filter_map(|(task, grade)| Some((task, (*grade)?))).collect();
        let grades = Grade::on_one_scale(graded.iter().map(|&(_, grade)| grade)).map_err(|position| {
            let ((task, other), first) = (graded[position], graded[0].1.scale.description());
            let error = Diagnostic::new(format!(
                "its criticality is {}, but an earlier task's is {first}",
                other.scale.description()
            ))
            .with_help("use one scale for all tasks, in the file and in `--criticality`")
            .about(Field::of_task(task, "criticality"));
            in_task(&draft.tasks[task].name_at(task))(error)
        })?;
        graded.iter().zip(&grades).for_each(|(&(task, _), &grade)| self.grades[task] = Some(grade));
        let default = if self.budgets_are_low_high { Scale::LowHigh } else { Scale::Number };
        Ok(grades.first().map_or(default, |grade| grade.scale))
    }
}

/// Some tables give every task a budget for every level, as Vestal did. If the most critical tasks are not among
/// those with growing budgets, the scale may run the other way: then nothing is dropped, and the file is refused.
fn drop_budgets_above(tasks: &mut [TaskDraft], levels: &[usize], widest: usize) -> Option<Diagnostic> {
    let top = levels.iter().copied().max().filter(|&top| top >= widest)?;
    let grows =
        |task: &TaskDraft| task.wcet.0.len() == widest && task.wcet.0[0].is_below(task.wcet.0[widest - 1]);
    tasks.iter().zip(levels).find(|&(task, &level)| level == top && grows(task))?;
    let mut names = Vec::new();
    for (index, (task, &level)) in tasks.iter_mut().zip(levels).enumerate() {
        if task.wcet.0.iter().skip(level).any(|&above| task.wcet.0[level - 1] != above) {
            task.wcet.0.truncate(level);
            names.push(task.name_at(index));
        }
    }
    let message = format!("{}: budgets above the task's own level were left out", tasks_named(&names));
    let help = "the results assume that a job is stopped at the budget of its own level";
    (!names.is_empty()).then(|| Diagnostic::new(message).with_help(help))
}
