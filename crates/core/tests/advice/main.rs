//! What the library makes of verdicts: reports, placement, tuning and the campaign.

mod campaign;
mod check_report;
mod placing;
#[path = "../../../trusted/tests/support/mod.rs"]
mod support;
mod tuning;
