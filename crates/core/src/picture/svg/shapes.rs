//! The elements that a chart and its legend are drawn with.

use std::fmt::{self, Write};

use modeshift_trusted::diagnostic::printable;

use crate::picture::look::{LANE, Look, Shape, TILE, look};
use crate::picture::mark::Kind;

/// The usual width of a character.
pub(super) const CHARACTER: f64 = 7.0;
pub(super) const SAMPLE_WIDTH: f64 = 22.0;

/// Users' text inside an element or between double quotes.
pub(in crate::picture) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A coordinate with no more digits than matter.
pub(super) fn short(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

/// An estimate, as the font is the reader's.
pub(super) fn text_width(text: &str) -> f64 {
    text.chars().map(|character| if character < '\u{2e80}' { CHARACTER } else { 2.0 * CHARACTER }).sum()
}

pub(super) fn text(out: &mut String, (x, y): (f64, f64), attributes: &str, text: &str) -> fmt::Result {
    writeln!(
        out,
        r#"<text x="{}" y="{}"{attributes}>{}</text>"#,
        short(x),
        short(y),
        escaped(&printable(text))
    )
}

pub(super) fn rectangle(
    out: &mut String,
    (left, right): (f64, f64),
    top: f64,
    height: f64,
    paint: &str,
) -> fmt::Result {
    let (x, width) = (short(left), short(right - left).max(0.3));
    writeln!(out, r#"<rect x="{x}" y="{top}" width="{width}" height="{height}" {paint}/>"#)
}

/// The pattern that a textured kind is filled with. Equal names mean equal patterns, so charts can share a page.
pub(super) fn pattern(out: &mut String, kind: Kind) -> fmt::Result {
    match look(kind) {
        Some(Look { fill, stroke, shape: Shape::Bar { texture, .. } }) if !texture.is_empty() => writeln!(
            out,
            r#"<pattern id="modeshift-{}" width="{TILE}" height="{TILE}" patternUnits="userSpaceOnUse"><rect width="{TILE}" height="{TILE}" fill="{fill}"/><path d="{texture}" stroke="{stroke}" stroke-width="0.8"/></pattern>"#,
            kind.label()
        ),
        _ => Ok(()),
    }
}

/// One mark in the lane whose top is at `lane`.
pub(super) fn mark(out: &mut String, kind: Kind, (left, right): (f64, f64), lane: f64) -> fmt::Result {
    let Some(Look { fill, stroke, shape }) = look(kind) else { return Ok(()) };
    match shape {
        Shape::Bar { top, height, texture, dashed } => {
            let fill = if texture.is_empty() {
                fill.to_owned()
            } else {
                format!("url(#modeshift-{})", kind.label())
            };
            let dashes = if dashed { r#" stroke-dasharray="3 2""# } else { "" };
            let paint = format!(r#"fill="{fill}" stroke="{stroke}"{dashes}"#);
            rectangle(out, (left, right), lane + top, height, &paint)
        }
        Shape::Glyph { path } => {
            let x = short(left);
            writeln!(
                out,
                r#"<path transform="translate({x} {lane})" d="{path}" fill="{fill}" stroke="{stroke}"/>"#
            )
        }
    }
}

/// A legend's picture of a kind, from `left` on.
pub(super) fn sample(out: &mut String, kind: Kind, left: f64, lane: f64) -> fmt::Result {
    let start = if kind.is_instant() { left + SAMPLE_WIDTH / 2.0 } else { left + 1.0 };
    mark(out, kind, (start, left + SAMPLE_WIDTH - 1.0), lane)
}

/// Each kind's label with a picture of its own, for the legend of a page.
pub(in crate::picture) fn samples(kinds: Vec<Kind>) -> Vec<(&'static str, String)> {
    let picture = |kind: Kind| {
        let mut out = format!(r#"<svg width="{SAMPLE_WIDTH}" height="{LANE}" aria-hidden="true">"#);
        // Writing to a string cannot fail.
        let _ = pattern(&mut out, kind).and_then(|()| sample(&mut out, kind, 0.0, 0.0));
        (kind.label(), out + "</svg>")
    };
    kinds.into_iter().map(picture).collect()
}
