//! The `[[analysis]]` and `[[protocol]]` tables. A key with a list stands for every choice in it.

use std::num::NonZeroUsize;

use modeshift_formats::text::tree::{Node, Value};
use modeshift_kernel::{Named, Protocol, RemJobPolicy};
use modeshift_trusted::diagnostic::{Result, quoted, suggestion};

use super::keys::{ANALYSIS_KEYS, PROTOCOL_KEYS};
use super::reader::Reader;
use crate::experiment::subjects::{Baseline, Scheduling, Setup, Test, placed_label, protocol_label};
use crate::options::ProtocolOptions;
use crate::placement::Placement;

type Labelled<T> = (Vec<String>, Vec<T>);

/// The tests, or the default one if there are none and one `is_needed`.
pub(super) fn analyses(
    reader: &Reader<'_>,
    tables: Option<&Node<'_>>,
    is_needed: bool,
) -> Result<Labelled<Test>> {
    let (mut labels, mut tests) = labelled(reader, tables, &ANALYSIS_KEYS, |table| {
        let label: Option<String> = reader.value(table, "label")?;
        let labelled = |test: Test| (label.clone().unwrap_or_else(|| test.label()), test);
        Ok(tests(reader, table)?.into_iter().map(labelled).collect())
    })?;
    if tests.is_empty() && is_needed {
        tests.push(Test::Ours(Setup::default()));
        labels.push(tests[0].label());
    }
    Ok((labels, tests))
}

fn tests(reader: &Reader<'_>, table: &Node<'_>) -> Result<Vec<Test>> {
    if table.get("baseline").is_some() {
        let entries = reader.entries(table, &ANALYSIS_KEYS)?;
        if let Some(choice) = entries.iter().find(|entry| !matches!(&*entry.key, "baseline" | "label")) {
            let message = format!("a baseline is a test of its own, so `{}` has no meaning", choice.key);
            return Err(reader.error(
                &choice.key_span,
                message,
                "move it to an `[[analysis]]` table of its own",
            ));
        }
        let mut tests = Product { reader, table, items: vec![Baseline::default()] };
        tests.vary("baseline", |test, baseline| *test = baseline)?;
        return Ok(tests.items.into_iter().map(Test::Baseline).collect());
    }
    let mut setups = Product { reader, table, items: vec![Setup::default()] };
    setups.vary("analysis", |setup, method| setup.method = method)?;
    setups.vary("carry_in", |setup, carry_in| setup.carry_in = carry_in)?;
    setups.vary("priorities", |setup, assignment| setup.assignment = assignment)?;
    let placements = placements(reader, table)?;
    let placed =
        |setup: Setup| placements.iter().map(move |&placement| Test::Ours(Setup { placement, ..setup }));
    Ok(setups.items.into_iter().flat_map(placed).collect())
}

/// One for each `placement` of the table, and then one for each `cluster_size`.
fn placements(reader: &Reader<'_>, table: &Node<'_>) -> Result<Vec<Placement>> {
    let mut rules = Product { reader, table, items: vec![None] };
    rules.vary("placement", |rule, choice| *rule = Some(choice))?;
    let sizes = table.get("cluster_size").map(one_or_many);
    rules.items.retain(|rule| rule.is_some() || sizes.is_none());
    let size = |node: &Node<'_>| {
        let size = reader.json(node)?.as_u64().and_then(|size| NonZeroUsize::new(size.try_into().ok()?));
        let refusal =
            || reader.error(&node.span, "this is not the size of a cluster", "write a whole number above 0");
        size.map(Placement::Clusters).ok_or_else(refusal)
    };
    if let Some(empty) = table.get("cluster_size").filter(|node| one_or_many(node).is_empty()) {
        return Err(reader.error(&empty.span, "`cluster_size` has 0 choices", "list at least one"));
    }
    let rules = rules.items.into_iter().map(|rule| Placement::chosen(rule, None));
    rules.chain(sizes.unwrap_or_default().iter().map(size)).collect()
}

pub(super) fn protocols(
    reader: &Reader<'_>,
    tables: Option<&Node<'_>>,
    has_sections: bool,
) -> Result<Labelled<(Scheduling, Placement)>> {
    labelled(reader, tables, &PROTOCOL_KEYS, |table| {
        let (placements, has_label) = (placements(reader, table)?, table.get("label").is_some());
        let placed = |(label, scheduling): (String, Scheduling)| {
            placements.iter().map(move |&placement| {
                let label = if has_label { label.clone() } else { placed_label(label.clone(), placement) };
                (label, (scheduling, placement))
            })
        };
        Ok(schedulings(reader, table, has_sections)?.into_iter().flat_map(placed).collect())
    })
}

fn schedulings(
    reader: &Reader<'_>,
    table: &Node<'_>,
    has_sections: bool,
) -> Result<Vec<(String, Scheduling)>> {
    if reader.value(table, "protection")? == Some(false) {
        return unprotected(reader, table);
    }
    let defaults =
        ProtocolOptions { rem_jobs: has_sections.then_some(RemJobPolicy::Naive), ..Default::default() };
    let mut protocols = Product { reader, table, items: vec![defaults] };
    protocols.vary("trigger", |protocol, trigger| protocol.trigger = trigger)?;
    protocols.vary("rem_jobs", |protocol, policy| protocol.rem_jobs = Some(policy))?;
    protocols.vary("resume", |protocol, policy| protocol.resume = policy)?;
    protocols.vary("rem_order", |protocol, order| protocol.rem_order = order)?;
    protocols.vary("resume_to", |protocol, target| protocol.resume_to = target)?;
    let mut protocols: Vec<Protocol> = protocols.items.into_iter().map(Protocol::from).collect();
    let lacking =
        protocols.iter().find_map(|protocol| protocol.validate_for_sections().err()).filter(|_| has_sections);
    if let Some(error) = lacking {
        return Err(reader.error(
            &table.span,
            error.to_string(),
            "leave it out, or generate systems without sections",
        ));
    }
    if let Some(error) = protocols.iter().find_map(|protocol| protocol.validate().err()) {
        let (kept, dropped): (Vec<Protocol>, Vec<Protocol>) =
            protocols.iter().partition(|protocol| protocol.validate().is_ok());
        // A choice that is listed and never run would be missing from the results without a word.
        let is_lost = |lost: &Protocol| {
            kept.iter().all(|other| other.trigger != lost.trigger)
                || kept.iter().all(|other| other.rem_jobs != lost.rem_jobs)
        };
        if dropped.iter().any(is_lost) {
            let span = &table.get("rem_jobs").unwrap_or(table).span;
            return Err(reader.error(span, error.to_string(), "use `background`, `naive` or `drop` with it"));
        }
        protocols = kept;
    }
    let given: Option<String> = reader.value(table, "label")?;
    let label = |protocol: Protocol| match &given {
        Some(label) if protocol.is_safe() => label.clone(),
        Some(label) => format!("{label} (UNSAFE)"),
        None => protocol_label(protocol),
    };
    Ok(protocols.into_iter().map(|protocol| (label(protocol), Scheduling::Under(protocol))).collect())
}

fn unprotected(reader: &Reader<'_>, table: &Node<'_>) -> Result<Vec<(String, Scheduling)>> {
    let entries = reader.entries(table, &PROTOCOL_KEYS)?;
    let has_meaning = |key: &str| matches!(key, "protection" | "placement" | "cluster_size" | "label");
    if let Some(choice) = entries.iter().find(|entry| !has_meaning(&entry.key)) {
        let message =
            format!("without protection the mode never changes, so `{}` has no meaning", choice.key);
        return Err(reader.error(&choice.key_span, message, "move it to a `[[protocol]]` table of its own"));
    }
    let label = reader.value(table, "label")?.unwrap_or_else(|| "no protection".to_owned());
    Ok(vec![(format!("{label} (UNSAFE)"), Scheduling::Unprotected)])
}

/// The items of a list, or else the node itself.
fn one_or_many<'n, 'a>(node: &'n Node<'a>) -> &'n [Node<'a>] {
    if let Value::List(items) = &node.value { items } else { std::slice::from_ref(node) }
}

fn labelled<T>(
    reader: &Reader<'_>,
    tables: Option<&Node<'_>>,
    keys: &[&str],
    read: impl Fn(&Node<'_>) -> Result<Vec<(String, T)>>,
) -> Result<Labelled<T>> {
    let (mut labels, mut subjects) = (Vec::new(), Vec::new());
    for table in tables.map(one_or_many).unwrap_or_default() {
        reader.entries(table, keys)?;
        for (label, subject) in read(table)? {
            if labels.contains(&label) {
                let help = "list each once; a table with a `label` cannot have lists";
                return Err(reader.error(&table.span, format!("{} is listed twice", quoted(&label)), help));
            }
            labels.push(label);
            subjects.push(subject);
        }
    }
    Ok((labels, subjects))
}

/// Every combination of the choices read so far.
struct Product<'a, T> {
    reader: &'a Reader<'a>,
    table: &'a Node<'a>,
    items: Vec<T>,
}

impl<T: Copy> Product<'_, T> {
    fn vary<C: Named>(&mut self, key: &str, set: impl Fn(&mut T, C)) -> Result<()> {
        let Some(node) = self.table.get(key) else { return Ok(()) };
        let choices: Vec<C> =
            one_or_many(node).iter().map(|name| self.choice(key, name)).collect::<Result<_>>()?;
        if !(1..=C::ALL.len()).contains(&choices.len()) {
            let message = format!("`{key}` has {} choices", choices.len());
            return Err(self.reader.error(&node.span, message, "list at least one, and each once"));
        }
        let with = |mut item: T, choice: C| {
            set(&mut item, choice);
            item
        };
        self.items = self
            .items
            .iter()
            .flat_map(|&item| choices.iter().map(move |&choice| with(item, choice)))
            .collect();
        Ok(())
    }

    fn choice<C: Named>(&self, key: &str, node: &Node<'_>) -> Result<C> {
        let name = crate::generate::span::bare(&self.reader.json(node)?);
        C::from_name(&name).ok_or_else(|| {
            let help = suggestion(&name, C::ALL.iter().map(|choice| choice.name()));
            self.reader.error(&node.span, format!("{} is not a choice for `{key}`", quoted(&name)), &help)
        })
    }
}
