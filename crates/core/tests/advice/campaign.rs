//! The campaign, on a few systems.

use modeshift_core::campaign::{CampaignOptions, campaign};

#[test]
fn a_slice_of_the_campaign_finds_nothing() {
    for needs_modes in [false, true] {
        let mut options = CampaignOptions::default();
        (options.systems, options.needs_modes) = (16, needs_modes);
        let found = campaign(&options, &|| {}).unwrap();
        assert!(found.findings.is_empty() && found.undecided == 0, "{found:?}");
        assert!(found.verifications >= 16 * 16);
    }
}

#[test]
fn nor_does_one_with_sections_and_jitter() {
    let mut options = CampaignOptions::default();
    (options.systems, options.sections) = (18, true);
    let found = campaign(&options, &|| {}).unwrap();
    assert!(found.findings.is_empty() && found.undecided == 0, "{found:?}");
    assert!(found.verifications >= 18 * 16);
}
