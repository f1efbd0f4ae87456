//! Finds the parts of an XML file that its reader neither uses nor knows to be harmless.

use std::collections::BTreeSet;

use modeshift_trusted::model::Effect;

use super::import::Import;
use crate::sheet::words::has;
use crate::text::xml::Element;

/// Nothing inside such an element bears on a schedule.
pub(super) const ANY: &str = "*";

/// Each text is a list of names with spaces between them.
pub(super) struct Vocabulary {
    /// The attributes and the children that any element may have.
    pub(super) everywhere: [&'static str; 2],
    /// Elements, their attributes, and their children. An element that is in no row has only the former.
    pub(super) rows: &'static [[&'static str; 3]],
}

impl Vocabulary {
    pub(super) fn account_for(&self, root: Element<'_>, import: &mut Import) {
        let mut unknown = BTreeSet::new();
        self.search(root, &mut unknown);
        import.unread(Effect::Flattering, "parts of the file", &Vec::from_iter(unknown));
    }

    fn search(&self, element: Element<'_>, unknown: &mut BTreeSet<String>) {
        let tag = element.tag_name().name();
        let rows: Vec<&[&str; 3]> = self.rows.iter().filter(|row| has(row[0], tag)).collect();
        let lists = |column: usize, name: &str| {
            has(self.everywhere[column - 1], name) || rows.iter().any(|row| has(row[column], name))
        };
        if lists(2, ANY) {
            return;
        }
        let attributes = element.attributes().filter(|attribute| !lists(1, attribute.name()));
        unknown.extend(attributes.map(|attribute| format!("{tag}/@{}", attribute.name())));
        for node in element.children() {
            let name = node.tag_name().name();
            if node.is_text() && node.text().is_some_and(|text| !text.trim().is_empty()) {
                unknown.insert(format!("{tag}/text()"));
            } else if node.is_element() && lists(2, name) {
                self.search(node, unknown);
            // A reference can be a link in place of an attribute.
            } else if node.is_element() && !(node.has_attribute("href") && lists(1, name)) {
                unknown.insert(format!("{tag}/{name}"));
            }
        }
    }
}
