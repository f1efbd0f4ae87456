//! `check --json` for batches. serde looks for escapes in every key of every task, which takes half as long as the
//! analysis, so the usual task is written directly. Tests hold the result against serde's.

use modeshift_kernel::Level;
use modeshift_trusted::model::Affinity;
use serde::Serialize;

use super::CheckReport;
use crate::report::lazy::processors;

impl CheckReport<'_> {
    /// Appends the same bytes as `serde_json::to_writer`, in less time.
    pub fn append_json(&self, out: &mut Vec<u8>) {
        append(out, &self.opening_json());
        out.pop();
        out.extend_from_slice(b",\"tasks\":[");
        let has_more_keys = !self.rem_job_bounds.is_empty()
            || self.window.is_some()
            || self.slack.is_some()
            || self.system.has_sections();
        let has_late_bounds = self.failures.iter().any(|failure| failure.response.is_some());
        let affinities: Vec<Vec<u8>> =
            self.system.clusters().iter().map(|cluster| affinity_json(cluster.processors)).collect();
        for (task, priority) in self.analysis.priorities(self.system).into_iter().enumerate() {
            let needs_escapes =
                self.system.tasks()[task].name.bytes().any(|byte| matches!(byte, b'"' | b'\\' | ..0x20));
            if has_more_keys
                || self.system.tasks()[task].blocking.0 > 0
                || needs_escapes
                || (has_late_bounds && self.bound(task, Level::LOWEST).is_none())
            {
                append(out, &self.task_json(task, priority));
            } else {
                self.append_usual_task(out, task, priority);
                out.extend_from_slice(&affinities[self.system.cluster_of(task)]);
            }
            out.push(b',');
        }
        close_list(out);
        let brace = out.len();
        append(out, &self.closing_json());
        out[brace] = b',';
    }

    fn append_usual_task(&self, out: &mut Vec<u8>, task: usize, priority: u64) {
        let (spec, mut digits) = (&self.system.tasks()[task], itoa::Buffer::new());
        out.extend_from_slice(b"{\"name\":\"");
        out.extend_from_slice(spec.name.as_bytes());
        out.extend_from_slice(b"\",\"priority\":");
        out.extend_from_slice(digits.format(priority).as_bytes());
        out.extend_from_slice(b",\"deadline\":");
        out.extend_from_slice(digits.format(spec.deadline.0).as_bytes());
        out.extend_from_slice(b",\"response\":[");
        for level in self.system.criticality(task).and_below() {
            out.extend_from_slice(
                self.bound(task, level).map_or("null", |bound| digits.format(bound.0)).as_bytes(),
            );
            out.push(b',');
        }
        close_list(out);
    }
}

/// The end of a usual task.
fn affinity_json(affinity: Affinity) -> Vec<u8> {
    let mut text = Vec::with_capacity(96);
    text.extend_from_slice(b",\"affinity\":");
    append(&mut text, &processors(affinity));
    text.extend_from_slice(b",\"spin\":0,\"blocking\":0}");
    text
}

fn append(out: &mut Vec<u8>, value: &impl Serialize) {
    serde_json::to_writer(out, value).expect("a report's keys are text, and a `Vec` takes every write");
}

/// The list has an item, and a comma after it.
fn close_list(out: &mut Vec<u8>) {
    out.pop();
    out.push(b']');
}
