//! One metric as an SVG plot: curves along the grid's first axis, in a panel for each combination of the others.
//! Without an axis, or with too many subjects to tell curves apart, each subject gets a row instead.

use modeshift_trusted::diagnostic::{Diagnostic, Result, printable};
use plotters::coord::Shift;
use plotters::prelude::*;
use rustc_hash::FxHashSet;

use super::Figure;
use super::estimate::Estimate;
use super::metrics::Source;
use super::scale::{Scale, ValueScale};
use crate::experiment::grid::{Axis, Grid, described};
use crate::report::words::{counted, grouped};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;
type Pixel = (i32, i32);

const FONT: &str = "sans-serif";
const MOST_PANELS: usize = 36;
const TITLE_HEIGHT: i32 = 74;
const LINE_HEIGHT: i32 = 20;
const LETTER_WIDTH: i32 = 7;
const LONGEST_LABEL: usize = 44;
/// The palette of Okabe and Ito, without its yellow. Markers differ too.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(120, 120, 120),
];
const SHAPES: [&[Pixel]; 4] = [
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(0, -5), (5, 4), (-5, 4)],
    &[(0, -5), (5, 0), (0, 5), (-5, 0)],
    &[(0, 5), (5, -4), (-5, -4)],
];

struct Plot<'a> {
    grid: &'a Grid,
    figure: &'a Figure,
    subjects: Vec<usize>,
    /// The axis that curves run along.
    along: Option<&'a Axis>,
    values: ValueScale,
    /// The most systems that any point rests on. A point with fewer has its number beside it.
    most_systems: u64,
}

pub(super) fn svg(grid: &Grid, figure: &Figure) -> Result<String> {
    let (source, estimates) =
        (figure.metric.source, figure.cells.iter().flatten().copied().collect::<Vec<Estimate>>());
    let along = grid
        .axes(figure.scope())
        .next()
        .map(|(_, axis)| axis)
        .filter(|_| figure.subjects.len() <= COLOURS.len());
    let values = ValueScale::new(
        figure.metric.kind,
        matches!(source, Source::Run(_) | Source::Relative(_)),
        &estimates,
    );
    let mut svg = String::new();
    let most_systems = estimates.iter().map(|estimate| estimate.systems).max().unwrap_or(0);
    let plot = Plot { grid, figure, subjects: figure.shown_subjects(), along, values, most_systems };
    plot.draw(&mut svg).map_err(|error| Diagnostic::new(format!("cannot draw the plot: {error}")))?;
    Ok(svg)
}

impl Plot<'_> {
    fn label(&self, subject: usize) -> String {
        let label = printable(&self.figure.subjects[subject]);
        label
            .char_indices()
            .nth(LONGEST_LABEL)
            .map_or(label.clone(), |(end, _)| format!("{}...", &label[..end]))
    }

    fn label_width(&self) -> i32 {
        LETTER_WIDTH
            * self.subjects.iter().map(|&subject| self.label(subject).chars().count()).max().unwrap_or(0)
                as i32
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let steps = self.along.map_or(1, |axis| axis.steps.len());
        let all = self.grid.size(self.figure.scope()) / steps;
        let panels = all.min(MOST_PANELS);
        let columns = if panels == 4 || self.along.is_none() { 2 } else { 3 }.min(panels) as i32;
        let (subjects, entry_width) = (self.subjects.len() as i32, self.label_width() + 50);
        let (width, height) = match self.along {
            Some(_) if panels == 1 => (680, 380),
            Some(_) => (440, 310),
            None => (self.label_width() + 420, 80 + LINE_HEIGHT * subjects),
        };
        let entries_in_line = (columns * width / entry_width).max(1);
        let legend =
            self.along.map_or(0, |_| (subjects + entries_in_line - 1) / entries_in_line * LINE_HEIGHT);
        let rows = panels.div_ceil(columns as usize);
        let size = ((columns * width) as u32, (TITLE_HEIGHT + legend + rows as i32 * height) as u32);
        let root = SVGBackend::with_string(svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        self.heading(&root, panels, all)?;
        for (entry, &subject) in (0..).zip(&self.subjects).filter(|_| self.along.is_some()) {
            let at = (
                28 + entry % entries_in_line * entry_width,
                TITLE_HEIGHT + 8 + entry / entries_in_line * LINE_HEIGHT,
            );
            self.legend_entry(&root, subject, at)?;
        }
        let areas = root.split_vertically(TITLE_HEIGHT + legend).1.split_evenly((rows, columns as usize));
        let firsts = self.grid.combinations(self.figure.scope()).enumerate().step_by(steps).take(panels);
        for (area, (first, at)) in areas.iter().zip(firsts) {
            let settings = self.grid.settings(self.figure.scope(), &at);
            let title = printable(&described(&settings[self.along.map_or(0, |axis| axis.steps[0].len())..]));
            let area = if title.is_empty() {
                area.clone()
            } else {
                area.margin(6, 0, 0, 0).titled(&title, (FONT, 16))?
            };
            self.along.map_or_else(|| self.rows(&area, first), |axis| self.curves(&area, axis, first))?;
        }
        root.present()
    }

    fn heading(&self, root: &Area<'_>, panels: usize, all: usize) -> Drawn {
        let mut remark = "Bars are 95% confidence intervals.".to_owned();
        if self.values.is_logarithmic() {
            remark += " Logarithmic scale.";
        }
        if panels < all {
            remark += &format!(" Only {panels} of {all} panels are drawn.");
        }
        root.draw(&Text::new(self.figure.metric.title, (12, 10), (FONT, 21)))?;
        let has_fewer =
            self.figure.cells.iter().flatten().any(|estimate| estimate.systems < self.most_systems);
        let unless = if has_fewer { ", or on the number beside it" } else { "" };
        let sample = format!("Each point rests on {}{unless}.", counted(self.most_systems, "system"));
        root.draw(&Text::new(remark, (12, 34), (FONT, 14)))?;
        root.draw(&Text::new(sample, (12, 52), (FONT, 14)))
    }

    fn legend_entry(&self, root: &Area<'_>, subject: usize, (x, y): Pixel) -> Drawn {
        root.draw(&PathElement::new([(x - 14, y), (x + 14, y)], COLOURS[subject].stroke_width(2)))?;
        root.draw(&Text::new(self.label(subject), (x + 19, y - 5), (FONT, 15)))?;
        mark(root, subject, (x, y))
    }

    fn curves(&self, area: &Area<'_>, axis: &Axis, first: usize) -> Drawn {
        let (scale, places) = Scale::of_steps(&axis.steps.iter().map(|step| &step[0].1).collect::<Vec<_>>());
        let left = (self.values.scale.longest_label() as i32 * LETTER_WIDTH + 12).max(64);
        let place = frame(area, (scale, self.values.scale.clone()), &axis.key, left)?;
        let mut samples = Vec::new();
        for &subject in &self.subjects {
            let cells = places
                .iter()
                .enumerate()
                .filter_map(|(step, &x)| Some((x, self.figure.cell(first + step, subject)?)));
            let mut cells: Vec<(f64, Estimate)> = cells.collect();
            cells.sort_by(|a, b| a.0.total_cmp(&b.0));
            let pixel = |x: f64, value: f64| place(x, self.values.place(value));
            let curve: Vec<Pixel> = cells.iter().map(|(x, estimate)| pixel(*x, estimate.value)).collect();
            area.draw(&PathElement::new(curve, COLOURS[subject].stroke_width(2)))?;
            for (x, estimate) in cells {
                self.point(area, subject, estimate, (3, 0), |value| pixel(x, value))?;
                samples.push((pixel(x, estimate.value), estimate.systems));
            }
        }
        self.samples(area, samples)
    }

    fn rows(&self, area: &Area<'_>, combination: usize) -> Drawn {
        let rows = Scale::of_rows(self.subjects.iter().map(|&subject| self.label(subject)));
        let place = frame(area, (self.values.scale.clone(), rows), "", self.label_width() + 16)?;
        let mut samples = Vec::new();
        for (row, &subject) in (0..).zip(&self.subjects) {
            if let Some(estimate) = self.figure.cell(combination, subject) {
                let pixel = |value: f64| place(self.values.place(value), f64::from(-row));
                self.point(area, 0, estimate, (0, 3), pixel)?;
                samples.push((pixel(estimate.value), estimate.systems));
            }
        }
        self.samples(area, samples)
    }

    /// Writes the number of systems beside each point that has fewer than the heading says. Points that touch and
    /// have the same number share it.
    fn samples(&self, area: &Area<'_>, points: Vec<(Pixel, u64)>) -> Drawn {
        const NEAR: i32 = 12;
        let mut written = FxHashSet::default();
        for ((x, y), systems) in points.into_iter().filter(|&(_, systems)| systems < self.most_systems) {
            if (y - NEAR..=y + NEAR).all(|near| !written.contains(&(x, near, systems))) {
                written.insert((x, y, systems));
                area.draw(&Text::new(grouped(systems), (x + 6, y - 13), (FONT, 12)))?;
            }
        }
        Ok(())
    }

    /// A marker and its interval. Each end that is within the axis gets a cap, which reaches `cap` to either side.
    fn point(
        &self,
        area: &Area<'_>,
        style: usize,
        estimate: Estimate,
        cap: Pixel,
        pixel: impl Fn(f64) -> Pixel,
    ) -> Drawn {
        if let Some((low, high)) = estimate.interval {
            let end = |value: f64| {
                let ((x, y), (dx, dy)) =
                    (pixel(value), if self.values.reaches(value) { cap } else { (0, 0) });
                [(x, y), (x - dx, y - dy), (x + dx, y + dy), (x, y)]
            };
            area.draw(&PathElement::new([end(low), end(high)].concat(), COLOURS[style]))?;
        }
        mark(area, style, pixel(estimate.value))
    }
}

/// Draws axes and grid lines, and gives the function from positions on them to pixels of `area`.
fn frame<'a>(
    area: &'a Area<'_>,
    (x, y): (Scale, Scale),
    x_title: &str,
    left: i32,
) -> std::result::Result<impl Fn(f64, f64) -> Pixel + use<'a>, DrawingAreaErrorKind<std::io::Error>> {
    let mut builder = ChartBuilder::on(area);
    builder.margin(8).margin_right(22).y_label_area_size(left).x_label_area_size(if x_title.is_empty() {
        26
    } else {
        44
    });
    let mut chart = builder.build_cartesian_2d(x, y)?;
    let mut mesh = chart.configure_mesh();
    mesh.bold_line_style(RGBColor(225, 225, 225)).label_style((FONT, 14)).axis_desc_style((FONT, 16));
    mesh.x_desc(x_title).draw()?;
    let (coordinates, corner) = (chart.as_coord_spec().clone(), area.get_base_pixel());
    Ok(move |x: f64, y: f64| {
        let (x, y) = coordinates.translate(&(x, y));
        (x - corner.0, y - corner.1)
    })
}

fn mark(area: &Area<'_>, style: usize, (x, y): Pixel) -> Drawn {
    let corners: Vec<Pixel> =
        SHAPES[style % SHAPES.len()].iter().map(|corner| (x + corner.0, y + corner.1)).collect();
    let fill = if style < SHAPES.len() { COLOURS[style] } else { WHITE };
    area.draw(&Polygon::new(corners.clone(), fill))?;
    area.draw(&PathElement::new([&corners[..], &corners[..1]].concat(), COLOURS[style]))
}
