//! What to tell anyone who chooses a protocol, or is shown one.

use modeshift_kernel::{Protocol, RemOrder};
use modeshift_trusted::WCRT_WARNING;

const STARVING_WARNING: &str = "with `background` and the rem-job order `remaining`, new short rem-jobs can keep a \
    longer one waiting for good, and its task then never comes back, even after the mode has fallen to its level; \
    the orders `deadline` and `criticality` do not have this risk";

/// Each warning that applies to any of `protocols`, once.
pub(crate) fn protocol_warnings(
    protocols: impl IntoIterator<Item = Protocol>,
) -> impl Iterator<Item = &'static str> {
    let (mut is_unsafe, mut can_starve) = (false, false);
    for protocol in protocols {
        is_unsafe |= !protocol.is_safe();
        can_starve |= protocol.rem_jobs.is_asynchronous() && protocol.rem_order == RemOrder::Remaining;
    }
    [is_unsafe.then_some(WCRT_WARNING), can_starve.then_some(STARVING_WARNING)].into_iter().flatten()
}
