//! Assumptions as the keys of a system file, which the exports carry too.

use modeshift_kernel::Named;
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted, suggestion};
use modeshift_trusted::model::{Assumption, Effect};

use super::values::Reader;
use crate::text::escape::string_literal;
use crate::text::tree::Node;

/// Each key, with its value as JSON or TOML.
pub(super) fn pairs(assumption: &Assumption, separator: &str) -> Vec<(&'static str, String)> {
    let tasks: Vec<String> = assumption.tasks.iter().map(|task| string_literal(task)).collect();
    let mut pairs = vec![
        ("name", string_literal(&assumption.name)),
        ("effect", string_literal(assumption.effect.name())),
    ];
    pairs.extend((!tasks.is_empty()).then(|| ("tasks", format!("[{}]", tasks.join(separator)))));
    pairs.push(("text", string_literal(&assumption.text)));
    pairs
}

impl Reader<'_> {
    pub(crate) fn assumptions(&self, node: &Node<'_>) -> Result<Vec<Assumption>> {
        self.list(node, Reader::assumption)
    }

    fn assumption(&self, node: &Node<'_>) -> Result<Assumption> {
        self.check_keys(node, "an assumption", &["name", "effect", "tasks", "text"], |_| None)?;
        let required = |key: &str| {
            self.required(node, key, Reader::text, "every assumption needs a `name` and a `text`")
        };
        let effect = self.optional(node, "effect", Reader::effect)?.unwrap_or_default();
        let tasks = self.optional(node, "tasks", Reader::texts)?.unwrap_or_default();
        Ok(Assumption::new(required("name")?, effect, required("text")?).of_tasks(tasks))
    }

    fn effect(&self, node: &Node<'_>) -> Result<Effect> {
        let name = self.text(node)?;
        Effect::from_name(&name).ok_or_else(|| {
            Diagnostic::new(format!("{} is not an effect", quoted(&name)))
                .with_help(suggestion(&name, Effect::ALL.iter().map(|effect| effect.name())))
                .at(self.source.place(node.span.clone()))
        })
    }
}
