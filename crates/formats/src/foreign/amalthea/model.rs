//! The elements of a model, their types, and the references between them.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::Quantity;
use rustc_hash::FxHashMap;

use crate::text::xml::{Element, Xml, child, children};

const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";
const XMI: &str = "http://www.omg.org/XMI";

pub(super) struct Model<'x> {
    pub(super) xml: &'x Xml<'x>,
    pub(super) root: Element<'x>,
    /// By type and name, and by no type and `xmi:id`. Nothing for a name that two elements have.
    elements: FxHashMap<(&'x str, &'x str), Option<Element<'x>>>,
}

pub(super) fn name_of(element: Element<'_>) -> &str {
    element.attribute("name").unwrap_or_default()
}

/// The element's type, which it states unless its tag implies it.
pub(super) fn kind_of(element: Element<'_>) -> &str {
    match (element.attribute((SCHEMA_INSTANCE, "type")), element.tag_name().name()) {
        (Some(stated), _) => stated.rsplit(':').next().unwrap_or(stated),
        (None, "tasks") => "Task",
        (None, "isrs") => "ISR",
        (None, "runnables") => "Runnable",
        (None, "taskSchedulers") => "TaskScheduler",
        (None, "interruptControllers") => "InterruptController",
        (None, "semaphores") => "Semaphore",
        (None, "schedulerDefinitions") => "SchedulerDefinition",
        (None, _) => "",
    }
}

impl<'x> Model<'x> {
    pub(super) fn new(xml: &'x Xml<'x>, root: Element<'x>) -> Model<'x> {
        let mut elements = FxHashMap::default();
        for element in root.descendants().filter(Element::is_element) {
            let by_name = element
                .attribute("name")
                .map(|name| (kind_of(element), name))
                .filter(|key| !key.0.is_empty());
            for key in by_name.into_iter().chain(element.attribute((XMI, "id")).map(|id| ("", id))) {
                elements.entry(key).and_modify(|twice| *twice = None).or_insert(Some(element));
            }
        }
        Model { xml, root, elements }
    }

    /// What `element` refers to under `key`, in an attribute or in links.
    pub(super) fn targets(&self, element: Element<'x>, key: &str) -> Result<Vec<Element<'x>>> {
        let links = children(element, key).filter_map(|link| link.attribute("href")?.rsplit('#').next());
        let references = element.attribute(key).unwrap_or_default().split_whitespace().chain(links);
        let resolve = |reference: &str| {
            let (name, kind) = reference.split_once("?type=").unwrap_or((reference, ""));
            let name = url_decoded(name);
            let found = self.elements.get(&(kind, &*name)).or_else(|| self.elements.get(&("", reference)));
            let (cause, help) = match found {
                Some(&Some(target)) => return Ok(target),
                Some(None) => ("names two elements", "give each a name of its own"),
                None => {
                    ("is not in this file", "if the model is split over several files, merge them into one")
                }
            };
            Err(Diagnostic::new(format!("the `{key}` {} {cause}", quoted(&name)))
                .with_help(help)
                .at(self.xml.place(element)))
        };
        references.map(resolve).collect()
    }

    pub(super) fn target(&self, element: Element<'x>, key: &str) -> Result<Element<'x>> {
        self.targets(element, key)?.pop().ok_or_else(|| self.xml.missing(element, key))
    }

    /// The time in the child `key`. A value of 0 is left out of the file.
    pub(super) fn time(&self, element: Element<'x>, key: &str) -> Result<Option<Quantity>> {
        let Some(time) = child(element, key) else { return Ok(None) };
        match self.xml.optional::<Quantity>(time, "value")? {
            Some(value) if !value.is_zero() => {
                Ok(Some(value.or_unit(Some(self.xml.required(time, "unit")?))))
            }
            _ => Ok(Some(0.into())),
        }
    }
}

/// References hold names as a URL would.
fn url_decoded(text: &str) -> String {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, after @ ..] = rest {
        let hex = after.get(..2).and_then(|hex| u8::from_str_radix(str::from_utf8(hex).ok()?, 16).ok());
        let (byte, used) = match (first, hex) {
            (b'%', Some(byte)) => (byte, 2),
            (b'+', _) => (b' ', 0),
            _ => (*first, 0),
        };
        bytes.push(byte);
        rest = &after[used..];
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
