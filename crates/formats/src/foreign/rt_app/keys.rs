//! The keys of rt-app's grammar, so that any other can be told of.

use std::collections::BTreeSet;

use modeshift_trusted::model::Effect;

use super::{ASSUMPTIONS, get};
use crate::foreign::import::Import;
use crate::sheet::words::has;
use crate::text::tree::{Node, Value};

/// An event is known by how its key begins, so that `run0` and `run1` can stand together.
const EVENTS: &str = "lock unlock wait signal broad sync sleep run timer suspend resume mem iorun yield barrier fork \
                      sem_post sem_wait";
const SETTINGS: &str = "loop policy priority dl-runtime dl-period dl-deadline cpus nodes_membind util_min util_max \
                        taskgroup exec period deadline resources";
const THREAD: &str = "instance delay phases runtime";
const TIMER: &str = "ref period mode";
const RESOURCE: &str = "type target duration access";
const GLOBAL: &str = "duration calibration default_policy pi_enabled lock_pages logdir log_basename log_size ftrace \
                      gnuplot io_device mem_buffer_size cumulative_slack frag spacing";

struct Unknown<'n>(BTreeSet<&'n str>);

impl<'n> Unknown<'n> {
    fn check(&mut self, table: &'n Node<'_>, is_known: impl Fn(&str) -> bool) {
        self.0.extend(table.entries().iter().map(|entry| &*entry.key).filter(|key| !is_known(key)));
    }

    fn check_resources(&mut self, owner: &'n Node<'_>) {
        let resources = get(owner, "resources").map_or(&[][..], Node::entries);
        resources.iter().for_each(|resource| self.check(&resource.node, |key| has(RESOURCE, key)));
    }

    fn check_phase(&mut self, phase: &'n Node<'_>, more: &str) {
        self.check(phase, |key| {
            has(SETTINGS, key)
                || has(more, key)
                || EVENTS.split_whitespace().any(|event| key.starts_with(event))
        });
        let timers = phase.entries().iter().filter(|entry| entry.key.starts_with("timer"));
        timers.for_each(|timer| self.check(&timer.node, |key| has(TIMER, key)));
        self.check_resources(phase);
    }

    /// Beside phases, rt-app passes over a thread's own events.
    fn check_thread(&mut self, thread: &'n Node<'_>) {
        let Some(Value::Table(phases)) = get(thread, "phases").map(|node| &node.value) else {
            return self.check_phase(thread, "instance delay");
        };
        self.check(thread, |key| (has(SETTINGS, key) && key != "exec") || has(THREAD, key));
        self.check_resources(thread);
        phases.iter().for_each(|phase| self.check_phase(&phase.node, ""));
    }
}

pub(super) fn account_for(root: &Node<'_>, import: &mut Import) {
    let mut unknown = Unknown(BTreeSet::new());
    unknown.check(root, |key| has("global tasks resources", key) || key == ASSUMPTIONS);
    unknown.check_resources(root);
    get(root, "global").into_iter().for_each(|global| unknown.check(global, |key| has(GLOBAL, key)));
    get(root, "tasks")
        .into_iter()
        .flat_map(Node::entries)
        .for_each(|thread| unknown.check_thread(&thread.node));
    let repeated =
        |table: &Node<'_>, key: &str| table.entries().iter().filter(|entry| entry.key == key).count() > 1;
    unknown.0.extend(["global", "tasks"].into_iter().filter(|key| repeated(root, key)));
    import.unread(Effect::Flattering, "keys", &Vec::from_iter(unknown.0));
}
