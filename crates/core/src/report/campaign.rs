//! What `campaign` shows: the totals, and each system that broke a promise.

use std::fmt;

use modeshift_formats::to_json;
use serde::ser::Error;
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::words::{ProtocolJson, counted, grouped, protocol_options};
use crate::campaign::{Campaign, Finding};

/// A campaign, ready to be shown.
#[derive(Clone, Copy, Debug)]
pub struct CampaignReport<'a>(&'a Campaign);

impl<'a> CampaignReport<'a> {
    /// The report of `campaign`.
    pub fn new(campaign: &'a Campaign) -> CampaignReport<'a> {
        CampaignReport(campaign)
    }
}

impl fmt::Display for CampaignReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Campaign { systems, verifications, states, undecided, findings } = self.0;
        for Finding { system, protocol, fault } in findings {
            writeln!(f, "Under `{}`, {fault}:\n  {}", protocol_options(*protocol), to_json(system))?;
        }
        writeln!(
            f,
            "{}, {}, {}: {} with a miss or an exceeded bound, {} undecided.",
            counted(*systems, "system"),
            counted(*verifications, "verification"),
            counted(*states, "state"),
            counted(findings.len() as u64, "system"),
            grouped(*undecided)
        )
    }
}

#[derive(Serialize)]
struct Json {
    systems: u64,
    verifications: u64,
    states: u64,
    undecided: u64,
    findings: Vec<FindingJson>,
}

#[derive(Serialize)]
struct FindingJson {
    fault: &'static str,
    protocol: ProtocolJson,
    system: Box<RawValue>,
}

impl Serialize for CampaignReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Campaign { systems, verifications, states, undecided, ref findings } = self.0;
        let json = |finding: &Finding| {
            let system = RawValue::from_string(to_json(&finding.system)).map_err(S::Error::custom)?;
            Ok(FindingJson { fault: finding.fault, protocol: finding.protocol.into(), system })
        };
        let findings = findings.iter().map(json).collect::<Result<_, S::Error>>()?;
        Json { systems, verifications, states, undecided, findings }.serialize(serializer)
    }
}
