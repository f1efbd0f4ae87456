//! The page of a miss that the verifier found.

use modeshift_trusted::Result;
use modeshift_trusted::verify::Counterexample;

use super::page::{Page, Verdict};
use super::span::Span;
use crate::report::VerifyReport;

impl VerifyReport<'_> {
    /// The page of `counterexample`, which is this verification's.
    pub fn page(&self, counterexample: &Counterexample) -> Result<Page> {
        let page = Page::simulate(self.plan, &counterexample.scenario(self.plan)?, Span::default())?;
        let page = page.with_verdict(Verdict::Failed, &self.headline()).with_report(self);
        Ok(self
            .story
            .last()
            .map(String::as_str)
            .into_iter()
            .chain(self.spinning_note())
            .fold(page, Page::with_paragraph))
    }
}
