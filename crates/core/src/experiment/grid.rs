//! The axes of an experiment, and the numbering of their combinations.

use serde_json::Value;

/// For each axis of the grid, the position of one of its steps.
pub(super) type Steps = Vec<usize>;

#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub(super) key: String,
    /// Whether it changes the systems, and not the jobs that they run.
    pub(super) is_generated: bool,
    /// What each step sets: the axis's own key first, then any that go with it.
    pub(super) steps: Vec<Vec<(String, Value)>>,
}

/// Some of the axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scope {
    All,
    Systems,
    /// Those of the systems, but for the load or utilisation.
    AnyLoad,
    Scenarios,
}

impl Scope {
    fn has(self, axis: &Axis) -> bool {
        match self {
            Scope::All => true,
            Scope::Systems => axis.is_generated,
            Scope::AnyLoad => axis.is_generated && !matches!(&*axis.key, "load" | "utilisation"),
            Scope::Scenarios => !axis.is_generated,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Grid(pub(super) Vec<Axis>);

impl Grid {
    /// The axes of `scope`, with their positions.
    pub(super) fn axes(&self, scope: Scope) -> impl DoubleEndedIterator<Item = (usize, &Axis)> {
        self.0.iter().enumerate().filter(move |(_, axis)| scope.has(axis))
    }

    pub(super) fn size(&self, scope: Scope) -> usize {
        self.axes(scope).fold(1, |size, (_, axis)| size.saturating_mul(axis.steps.len()))
    }

    /// Every combination of the axes of `scope`, the first changing fastest. Other axes stay at 0.
    pub(super) fn combinations(&self, scope: Scope) -> impl Iterator<Item = Steps> {
        (0..self.size(scope)).map(move |mut index| {
            let mut steps = vec![0; self.0.len()];
            for (position, axis) in self.axes(scope) {
                (steps[position], index) = (index % axis.steps.len(), index / axis.steps.len());
            }
            steps
        })
    }

    /// The position of `steps` among the combinations of `scope`.
    pub(super) fn index(&self, scope: Scope, steps: &[usize]) -> usize {
        self.axes(scope).rev().fold(0, |index, (position, axis)| index * axis.steps.len() + steps[position])
    }

    /// What the axes of `scope` set at `steps`.
    pub(super) fn settings(&self, scope: Scope, steps: &[usize]) -> Vec<(String, Value)> {
        self.axes(scope).flat_map(|(position, axis)| axis.steps[steps[position]].clone()).collect()
    }

    /// Every key that an axis of `scope` sets, once.
    pub(super) fn keys(&self, scope: Scope) -> Vec<&str> {
        let mut keys = Vec::new();
        for (key, _) in self.axes(scope).flat_map(|(_, axis)| axis.steps.iter().flatten()) {
            if !keys.contains(&key.as_str()) {
                keys.push(key.as_str());
            }
        }
        keys
    }
}

/// Settings in words, such as `processors 4, load 0.5`.
pub(super) fn described(settings: &[(String, Value)]) -> String {
    let words = |(key, value): &(String, Value)| format!("{key} {}", crate::generate::span::bare(value));
    settings.iter().map(words).collect::<Vec<String>>().join(", ")
}
