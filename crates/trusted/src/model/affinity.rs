//! A set of processors.

use std::fmt;

use modeshift_kernel::MAX_PROCESSORS;

use crate::diagnostic::{Diagnostic, Result};

const WORDS: usize = MAX_PROCESSORS / 64;

/// Some processors, numbered from 0, and at least one. It is shown as `0-3,6`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Affinity([u64; WORDS]);

impl Affinity {
    /// These processors, in any order and each once.
    pub fn new(processors: impl IntoIterator<Item = usize>) -> Result<Affinity> {
        let mut set = Affinity([0; WORDS]);
        for processor in processors {
            if processor >= MAX_PROCESSORS {
                return Err(Diagnostic::new(format!("there is no processor {processor}")).with_help(
                    "give processors by their numbers, which count from 0, and not as a bit mask",
                ));
            }
            if set.contains(processor) {
                return Err(Diagnostic::new(format!("processor {processor} is listed twice"))
                    .with_help("list each processor once"));
            }
            set.0[processor / 64] |= 1 << (processor % 64);
        }
        if set.count() == 0 {
            return Err(Diagnostic::new("the affinity has no processor")
                .with_help("list at least one, or leave the affinity out to allow all"));
        }
        Ok(set)
    }

    /// Every processor of a checked system.
    pub(super) fn all(processors: usize) -> Affinity {
        let bits = |word: usize| processors.saturating_sub(64 * word).min(64) as u32;
        Affinity(std::array::from_fn(|word| u64::MAX.unbounded_shr(64 - bits(word))))
    }

    /// The processors, lowest first.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (self.first()..self.last() + 1).filter(move |&processor| self.contains(processor))
    }

    /// The lowest processor.
    pub fn first(self) -> usize {
        let word = self.0.iter().position(|&bits| bits != 0).unwrap_or(0);
        64 * word + self.0[word].trailing_zeros() as usize
    }

    /// The highest processor.
    pub fn last(self) -> usize {
        let word = self.0.iter().rposition(|&bits| bits != 0).unwrap_or(0);
        64 * word + self.0[word].checked_ilog2().unwrap_or(0) as usize
    }

    /// How many processors there are.
    pub fn count(self) -> usize {
        self.0.iter().map(|bits| bits.count_ones() as usize).sum()
    }

    /// Whether `processor` is one of them.
    pub fn contains(self, processor: usize) -> bool {
        self.0.get(processor / 64).is_some_and(|bits| bits >> (processor % 64) & 1 == 1)
    }

    /// Whether `other` has all of them.
    pub fn is_within(self, other: Affinity) -> bool {
        self.0.iter().zip(other.0).all(|(own, other)| own & !other == 0)
    }

    /// Whether `other` has any of them.
    pub fn meets(self, other: Affinity) -> bool {
        self.0.iter().zip(other.0).any(|(own, other)| own & other != 0)
    }
}

impl fmt::Display for Affinity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let processors: Vec<usize> = self.iter().collect();
        let range = |run: &[usize]| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        };
        let ranges: Vec<String> = processors.chunk_by(|one, next| one + 1 == *next).map(range).collect();
        f.pad(&ranges.join(","))
    }
}
