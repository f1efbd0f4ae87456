//! Puts a page together from its template, its style sheet and its scripts.

use minijinja::value::Serde;
use minijinja::{Environment, context};

use super::{Page, data};
use crate::picture::look::{SUSPENDED, drawn};
use crate::picture::svg::{escaped, samples};

const TEMPLATE: &str = include_str!("assets/page.html");
const STYLE: &str = include_str!("assets/page.css");
/// They share one scope, and each uses only those before it.
const SCRIPT: &str = concat!(
    include_str!("assets/time.js"),
    include_str!("assets/series.js"),
    include_str!("assets/lanes.js"),
    include_str!("assets/draw.js"),
    include_str!("assets/details.js"),
    include_str!("assets/chart.js"),
    include_str!("assets/controls.js"),
);

impl Page {
    /// The page as one file that needs no network.
    pub fn html(&self) -> String {
        // Runs of the same jobs can end at different times, and can fill their timelines at different times.
        let cut = self
            .timelines
            .iter()
            .filter(|timeline| timeline.to < timeline.end)
            .min_by_key(|timeline| timeline.to);
        let axis = cut.or(self.timelines.iter().max_by_key(|timeline| timeline.end));
        let values = context! {
            verdict => Serde(self.verdict),
            names_have_backticks => self.names_have_backticks,
            title => self.title.as_str(),
            headline => self.headline.as_str(),
            paragraphs => Serde(&self.paragraphs),
            warnings => Serde(&self.warnings),
            facts => Serde(&self.facts),
            protocols => Serde(&self.protocols),
            protocol_warnings => Serde(&self.protocol_warnings),
            reach_of_bounds => self.reach_of_bounds.as_deref(),
            bounds => Serde(&self.bounds),
            shows_worst => self.shows_worst,
            chart_caption => self.chart_caption.as_deref(),
            part_note => axis.and_then(|axis| axis.part_note(axis.to)),
            unseen_miss => axis.and_then(|axis| self.unseen_miss(axis)),
            data => axis.map(|axis| data::json(&self.timelines, axis.to)),
            legend => Serde(axis.map(|axis| samples(drawn(axis.system()))).unwrap_or_default()),
            suspended => SUSPENDED,
            report => self.report.as_str(),
            style => STYLE,
            script => SCRIPT,
        };
        // The name turns escaping on.
        let page = Environment::new().render_named_str("page.html", TEMPLATE, values);
        page.expect("the template is part of the library, and its tests render every branch")
    }

    /// The page inside an `iframe` that is `height` pixels high, for a notebook or another page.
    pub fn inline_html(&self, height: u32) -> String {
        let [title, page] = [&self.headline, &self.html()].map(|text| escaped(text));
        format!(
            r#"<iframe title="{title}" sandbox="allow-scripts" style="width:100%;height:{height}px;border:0" srcdoc="{page}"></iframe>"#
        )
    }
}
