//! The summary as one HTML page that needs nothing else.

use minijinja::value::Serde;
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use serde_json::{Value, json};

use super::estimate::Estimate;
use super::tables::{parameter_cells, shown};
use super::{Figure, Summary};
use crate::report::words::grouped;

const MOST_ROWS: usize = 500;

pub(super) fn html(summary: &Summary, plots: &[String]) -> Result<String> {
    let Summary { title, file, release, notes, has_safe_miss, figures, .. } = summary;
    let sections: Vec<Value> =
        figures.iter().zip(plots).map(|(figure, plot)| section(summary, figure, plot)).collect();
    let page = json!({
        "title": title, "file": file, "release": release, "notes": notes, "alarm": has_safe_miss, "sections": sections
    });
    // The name's ending turns escaping on.
    minijinja::Environment::new()
        .render_named_str("page.html", include_str!("page.html"), Serde(page))
        .map_err(|error| Diagnostic::new(format!("cannot write the page: {error}")))
}

fn section(Summary { grid, .. }: &Summary, figure: &Figure, plot: &str) -> Value {
    let (subjects, show) = (figure.shown_subjects(), |value: f64| shown(figure.metric.kind, value));
    let cell = |Estimate { value, interval, systems }: Estimate| {
        let interval = interval.map(|(low, high)| format!("{} to {}, ", show(low), show(high)));
        json!({ "value": show(value), "detail": format!("{}n = {}", interval.unwrap_or_default(), grouped(systems)) })
    };
    let row = |(combination, parameters): (usize, Vec<String>)| {
        let cells: Vec<Option<Value>> =
            subjects.iter().map(|&subject| figure.cell(combination, subject).map(cell)).collect();
        json!({ "parameters": parameters, "cells": cells })
    };
    json!({
        "name": figure.metric.name,
        "title": figure.metric.title,
        "plot": plot,
        "keys": grid.keys(figure.scope()),
        "subjects": subjects.iter().map(|&subject| &figure.subjects[subject]).collect::<Vec<_>>(),
        "rows": parameter_cells(grid, figure).enumerate().take(MOST_ROWS).map(row).collect::<Vec<Value>>(),
        "is_cut": grid.size(figure.scope()) > MOST_ROWS,
    })
}
