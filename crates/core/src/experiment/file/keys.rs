//! The keys of the tables that are not a set of options.

pub(super) const TOP_KEYS: [&str; 10] =
    ["version", "name", "seed", "systems", "generate", "simulate", "verify", "grid", "analysis", "protocol"];
pub(super) const ANALYSIS_KEYS: [&str; 7] =
    ["analysis", "carry_in", "priorities", "placement", "cluster_size", "baseline", "label"];
pub(super) const PROTOCOL_KEYS: [&str; 9] = [
    "trigger",
    "rem_jobs",
    "resume",
    "rem_order",
    "resume_to",
    "placement",
    "cluster_size",
    "protection",
    "label",
];
