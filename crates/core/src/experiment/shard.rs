//! A part of an experiment's trials.

use std::fmt;
use std::str::FromStr;

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};

use super::Design;
use super::trial::TrialId;

/// Part `K` of `N`, written `K/N` and counted from 1. The default is `1/1`, the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub(super) number: u32,
    pub(super) count: u32,
}

impl Default for Shard {
    fn default() -> Shard {
        Shard { number: 1, count: 1 }
    }
}

impl Shard {
    /// Trials are dealt out like cards, point by point, so that shards are equally large and share a slow point.
    pub(super) fn of(design: &Design, trial: u64, count: u32) -> Shard {
        let TrialId { system, point } = design.trial_at(trial);
        Shard { number: ((point as u64 * design.systems + system - 1) % u64::from(count)) as u32 + 1, count }
    }
}

impl FromStr for Shard {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Shard> {
        let parts =
            text.split_once('/').and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
        let shard = parts.map(|(number, count)| Shard { number, count });
        shard.filter(|shard| (1..=shard.count).contains(&shard.number)).ok_or_else(|| {
            Diagnostic::new(format!("{} is not a shard", quoted(text)))
                .with_help("write `K/N` with K from 1 to N, as in `3/8`")
        })
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}
