//! The kinds of placement.

use std::fmt;
use std::num::NonZeroUsize;

use modeshift_kernel::named_enum;
use modeshift_trusted::{Diagnostic, Result};

named_enum! {
    /// The values of the option `placement`.
    pub enum PlacementRule {
        /// The system's own affinities.
        Given = "given",
        /// One processor for each task.
        Partitioned = "partitioned",
        /// Whichever size of cluster passes with the most margin.
        Best = "best",
    }
}

/// Where tasks run. It is shown as the command line's option.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Placement {
    /// On the system's own affinities, which without any is global scheduling.
    #[default]
    Given,
    /// In clusters of this many processors. Those that are left over, or that affinities set apart, form smaller ones.
    Clusters(NonZeroUsize),
    /// In clusters of 1, 2, 4 and so on, up to all processors: whichever size passes with the most margin.
    Best,
}

impl Placement {
    /// One processor for each task.
    pub const PARTITIONED: Placement = Placement::Clusters(NonZeroUsize::MIN);

    /// What the options `placement` and `cluster_size` mean together.
    pub fn chosen(rule: Option<PlacementRule>, cluster_size: Option<usize>) -> Result<Placement> {
        match (rule, cluster_size.map(NonZeroUsize::new)) {
            (_, Some(None)) => {
                Err(Diagnostic::new("a cluster cannot have 0 processors").with_help("use 1 or more"))
            }
            (None | Some(PlacementRule::Given), None) => Ok(Placement::Given),
            (Some(PlacementRule::Best), None) => Ok(Placement::Best),
            (Some(PlacementRule::Partitioned), None | Some(Some(NonZeroUsize::MIN))) => {
                Ok(Placement::PARTITIONED)
            }
            (None | Some(PlacementRule::Best), Some(Some(size))) => Ok(Placement::Clusters(size)),
            (Some(rule), Some(Some(size))) => {
                Err(Diagnostic::new(format!("the placement `{rule}` cannot have a cluster size of {size}"))
                    .with_help("leave out one of the two options"))
            }
        }
    }

    /// `given`, `partitioned`, `clustered` or `best`.
    pub fn name(self) -> &'static str {
        match self {
            Placement::Given => "given",
            Placement::PARTITIONED => "partitioned",
            Placement::Clusters(_) => "clustered",
            Placement::Best => "best",
        }
    }

    /// The number of processors in a cluster, if that is fixed.
    pub fn cluster_size(self) -> Option<usize> {
        if let Placement::Clusters(size) = self { Some(size.get()) } else { None }
    }

    /// The sizes of cluster to try on so many processors, smallest first.
    pub(crate) fn sizes(self, processors: usize) -> Vec<usize> {
        match self {
            Placement::Given => Vec::new(),
            Placement::Clusters(size) => vec![size.get().min(processors)],
            Placement::Best => (0..)
                .map(|power| 1 << power)
                .take_while(|&size| size < processors)
                .chain([processors])
                .collect(),
        }
    }
}

impl fmt::Display for Placement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.cluster_size() {
            Some(size @ 2..) => write!(f, "--cluster-size {size}"),
            _ => write!(f, "--placement {}", self.name()),
        }
    }
}
