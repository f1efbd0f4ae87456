//! XML in bounded time and memory, with errors that point at an element.

use std::str::FromStr;

use modeshift_trusted::diagnostic::{Diagnostic, Place, Result, quoted};
use roxmltree::{Document, Error, ParsingOptions};

use crate::text::source::Source;

const MOST_NODES: u32 = 2_000_000;
const MOST_DEPTH: usize = 64;
/// The parser compares attributes, and namespaces, pair by pair.
const MOST_ATTRIBUTES: usize = 512;

pub(crate) type Element<'x> = roxmltree::Node<'x, 'x>;

pub(crate) struct Xml<'s> {
    source: &'s Source<'s>,
    pub(crate) document: Document<'s>,
    /// Blank space before the declaration, which XML forbids and editors add.
    skipped: usize,
}

impl<'s> Xml<'s> {
    pub(crate) fn parse(source: &'s Source<'s>) -> Result<Xml<'s>> {
        let text = source.text.trim_start();
        let skipped = source.text.len() - text.len();
        let count = |text: &str, part: &str| text.matches(part).take(MOST_ATTRIBUTES + 1).count();
        if count(text, "xmlns") > MOST_ATTRIBUTES || text.split('<').any(is_crowded) {
            return Err(past_limit(MOST_ATTRIBUTES, "namespaces, or attributes on one element"));
        }
        let options = ParsingOptions { allow_dtd: false, nodes_limit: MOST_NODES, ..Default::default() };
        let document = Document::parse_with_options(text, options).map_err(|error| match error {
            Error::DtdDetected => {
                Diagnostic::new("the XML has a `<!DOCTYPE>`, whose entities could expand without end")
                    .with_help("remove it: SimSo and Amalthea files need none")
            }
            Error::NodesLimitReached => past_limit(MOST_NODES as usize, "nodes"),
            _ => {
                let line = source.text[..skipped].matches('\n').count() + error.pos().row as usize;
                Diagnostic::new(format!("this is not valid XML: {error}"))
                    .with_help("look for a tag or a quote that is not closed")
                    .in_file(source.name, Some(line))
            }
        })?;
        if document.descendants().any(|node| node.ancestors().nth(MOST_DEPTH + 1).is_some()) {
            return Err(past_limit(MOST_DEPTH, "levels of nesting"));
        }
        Ok(Xml { source, document, skipped })
    }

    /// The root, which must be called `name`.
    pub(crate) fn root(&self, name: &str) -> Result<Element<'_>> {
        let root = self.document.root_element();
        if root.tag_name().name() != name {
            let message = format!("the XML begins with {}, not `{name}`", quoted(root.tag_name().name()));
            return Err(Diagnostic::new(message)
                .with_help("only SimSo configurations and Amalthea models are read from XML")
                .at(self.place(root)));
        }
        Ok(root)
    }

    pub(crate) fn offset(&self, element: Element<'_>) -> usize {
        self.skipped + element.range().start
    }

    pub(crate) fn place(&self, element: Element<'_>) -> Place {
        self.source.place(self.offset(element)..self.offset(element))
    }

    /// Finding a place reads the whole text before it, so an error that has one is left alone.
    pub(crate) fn placed(&self, error: Diagnostic, element: Element<'_>) -> Diagnostic {
        if error.line().is_some() { error } else { error.at(self.place(element)) }
    }

    /// Nothing if the attribute is absent or empty.
    pub(crate) fn optional<T: FromStr<Err = Diagnostic>>(
        &self,
        element: Element<'_>,
        name: &str,
    ) -> Result<Option<T>> {
        let value =
            element.attribute(name).filter(|text| !text.trim().is_empty()).map(str::parse).transpose();
        value.map_err(|error: Diagnostic| error.within(format_args!("`{name}`")).at(self.place(element)))
    }

    pub(crate) fn required<T: FromStr<Err = Diagnostic>>(
        &self,
        element: Element<'_>,
        name: &str,
    ) -> Result<T> {
        self.optional(element, name)?.ok_or_else(|| self.missing(element, name))
    }

    pub(crate) fn missing(&self, element: Element<'_>, name: &str) -> Diagnostic {
        Diagnostic::new(format!("{} has no `{name}`", quoted(element.tag_name().name())))
            .with_help("add it to the file")
            .at(self.place(element))
    }
}

/// Whether a tag, with the text after it, has too many attributes.
fn is_crowded(tag: &str) -> bool {
    let is_attribute = |&(at, _): &(usize, &str)| tag[at + 1..].trim_start().starts_with(['"', '\'']);
    tag.len() > MOST_ATTRIBUTES && tag.match_indices('=').filter(is_attribute).nth(MOST_ATTRIBUTES).is_some()
}

fn past_limit(limit: usize, what: &str) -> Diagnostic {
    Diagnostic::new(format!("the XML has more than the limit of {limit} {what}"))
        .with_help("remove the parts that say nothing about timing")
}

pub(crate) fn children<'x>(parent: Element<'x>, name: &str) -> impl Iterator<Item = Element<'x>> {
    parent.children().filter(move |child| child.is_element() && child.tag_name().name() == name)
}

pub(crate) fn child<'x>(parent: Element<'x>, name: &str) -> Option<Element<'x>> {
    children(parent, name).next()
}

/// The elements called `name` in the sections called `section`.
pub(crate) fn members<'x>(
    parent: Element<'x>,
    section: &str,
    name: &str,
) -> impl Iterator<Item = Element<'x>> {
    children(parent, section).flat_map(move |section| children(section, name))
}
