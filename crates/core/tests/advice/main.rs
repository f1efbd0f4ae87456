//! What the library makes of verdicts: reports, tuning and the campaign.

mod campaign;
mod check_report;
#[path = "../../../trusted/tests/support/mod.rs"]
mod support;
mod tuning;
