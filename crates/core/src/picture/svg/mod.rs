//! A Gantt chart as SVG. It has no style sheet and no script, so it can go into a paper or into another page.

mod shapes;

use std::fmt::{self, Write};

use modeshift_kernel::{Level, Time};
use modeshift_trusted::diagnostic::printable;

use super::look::{INK, LANE, SUSPENDED, drawn, mode_colour};
use super::mark::{Kind, Mark};
use super::{Timeline, axis};
use crate::report::words::{protocol_name, title};
use shapes::{CHARACTER, SAMPLE_WIDTH, rectangle, short, text, text_width};
pub(super) use shapes::{escaped, samples};

const USUAL_JOBS: usize = 100;
const MOST_JOBS: usize = 5_000;
const PLOT_WIDTH: f64 = 740.0;
const MARGIN: f64 = 10.0;
const MODE_TOP: f64 = 30.0;
const MODE_HEIGHT: f64 = 18.0;
const TASKS_TOP: f64 = MODE_TOP + MODE_HEIGHT + 4.0;
/// What a cluster takes beside its tasks' lanes: its mode's band, and a gap to the next.
const BAND_AND_GAP: f64 = TASKS_TOP - MODE_TOP + CLUSTER_GAP;
const CLUSTER_GAP: f64 = 12.0;
const PROCESSOR_LANE: f64 = 20.0;
const CENTRED: &str = r#" text-anchor="middle""#;
const FAINT: &str = r##" fill="#566070""##;

impl Timeline {
    /// A Gantt chart by task and by processor, as SVG that can also stand inside HTML.
    ///
    /// Of more than 500 jobs it shows the first 100, and says so. If the span has an end, it shows up to 5,000.
    /// The [module](super) has an example.
    pub fn svg(&self) -> String {
        // Writing to a string cannot fail.
        Chart::new(self).document().unwrap_or_default()
    }
}

struct Chart<'a> {
    timeline: &'a Timeline,
    to: Time,
    marks: Vec<Mark>,
    /// The left edge of the plot, and the right edge of the picture.
    left: f64,
    width: f64,
    labels: Vec<(Time, String)>,
    /// Where each cluster begins, and then where another would.
    tops: Vec<f64>,
    out: String,
}

impl<'a> Chart<'a> {
    fn new(timeline: &'a Timeline) -> Chart<'a> {
        let (system, to) = (timeline.system(), timeline.end_after(USUAL_JOBS, MOST_JOBS));
        let names = (0..system.tasks().len()).map(|task| text_width(&timeline.lane_name(task)));
        let names = names
            .chain((0..system.clusters().len()).map(|cluster| text_width(&timeline.mode_lane_name(cluster))));
        let mut tops = vec![MODE_TOP];
        for cluster in system.clusters() {
            tops.push(tops[tops.len() - 1] + BAND_AND_GAP + LANE * cluster.tasks.len() as f64);
        }
        let levels =
            system.top_level().and_below().map(|level| text_width(&timeline.short_level_name(level)));
        let left = 3.0 * MARGIN + names.fold(60.0, f64::max) + levels.fold(0.0, f64::max) + MARGIN;
        let labels = axis::labels(system, timeline.from, to, (PLOT_WIDTH / CHARACTER) as usize);
        let overhang = labels.last().map_or(0.0, |(_, label)| text_width(label) / 2.0);
        let width = (left + PLOT_WIDTH + MARGIN + overhang).ceil();
        Chart {
            timeline,
            to,
            marks: timeline.marks_until(to).collect(),
            left,
            width,
            labels,
            tops,
            out: String::new(),
        }
    }

    fn x(&self, time: Time) -> f64 {
        let from = self.timeline.from;
        self.left + PLOT_WIDTH * (time.since(from).0 as f64 / self.to.since(from).0 as f64)
    }

    fn extent(&self, mark: &Mark) -> (f64, f64) {
        (self.x(mark.start), self.x(mark.end))
    }

    fn task_top(&self, task: usize) -> f64 {
        let first = self.tops[self.timeline.system().cluster_of(task)] + TASKS_TOP - MODE_TOP;
        first + LANE * self.timeline.plan.row(task).index() as f64
    }

    fn processor_top(&self, processor: usize) -> f64 {
        self.tops[self.tops.len() - 1] - CLUSTER_GAP + PROCESSOR_LANE * processor as f64
    }

    fn document(mut self) -> Result<String, fmt::Error> {
        let (plan, system) = (&self.timeline.plan, self.timeline.system());
        let heading = format!("{}{}", title(system), protocol_name(plan.protocol()));
        let bottom = self.processor_top(system.processors()) + 10.0;
        drawn(system).into_iter().try_for_each(|kind| shapes::pattern(&mut self.out, kind))?;
        text(&mut self.out, (MARGIN, 19.0), r#" font-weight="bold""#, &heading)?;
        self.modes()?;
        self.axis(bottom)?;
        self.tasks()?;
        self.processors()?;
        let mut height = self.legend(bottom + 24.0)?;
        if let Some(note) = self.timeline.part_note(self.to) {
            text(&mut self.out, (MARGIN, height + 12.0), FAINT, &note)?;
            height += 20.0;
        }
        let Chart { width, out, .. } = self;
        Ok(format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="{INK}" stroke-width="0.9">
<title>{}</title>
<rect width="{width}" height="{height}" fill="#ffffff"/>
{out}</svg>
"##,
            escaped(&heading)
        ))
    }

    /// Each cluster's band, and a shade over the lanes of the tasks that each mode suspends.
    fn modes(&mut self) -> fmt::Result {
        let system = self.timeline.system();
        for cluster in 0..system.clusters().len() {
            text(
                &mut self.out,
                (MARGIN, self.tops[cluster] + 13.0),
                "",
                &self.timeline.mode_lane_name(cluster),
            )?;
        }
        for mark in self.marks.iter().filter(|mark| mark.kind == Kind::Mode) {
            let (extent, level, band) = (self.extent(mark), mark.level(), self.tops[mark.task]);
            let paint = format!(r##"fill="{}" stroke="#7b8594""##, mode_colour(level, system.top_level()));
            rectangle(&mut self.out, extent, band, MODE_HEIGHT, &paint)?;
            let names = [self.timeline.short_level_name(level)];
            label_inside(&mut self.out, extent, band + 13.0, &names)?;
            if level > Level::LOWEST {
                let order = &self.timeline.plan.clusters()[mark.task].tasks;
                let is_suspended = |task: &usize| system.criticality(*task) < level;
                let groups = order.chunk_by(|one, other| is_suspended(one) == is_suspended(other));
                for group in groups.filter(|group| is_suspended(&group[0])) {
                    let (top, height) = (self.task_top(group[0]), LANE * group.len() as f64);
                    rectangle(&mut self.out, extent, top, height, &format!(r#"fill="{SUSPENDED}""#))?;
                }
            }
        }
        Ok(())
    }

    fn axis(&mut self, bottom: f64) -> fmt::Result {
        for (time, label) in &self.labels {
            let x = short(self.x(*time));
            writeln!(self.out, r##"<path d="M{x} {TASKS_TOP}V{}" stroke="#d5dae1"/>"##, bottom + 4.0)?;
            text(&mut self.out, (x, bottom + 17.0), CENTRED, label)?;
        }
        writeln!(self.out, r#"<path d="M{} {bottom}h{PLOT_WIDTH}" stroke="{INK}"/>"#, self.left)
    }

    fn baseline(&mut self, lane: f64) -> fmt::Result {
        writeln!(self.out, r##"<path d="M{} {}h{PLOT_WIDTH}" stroke="#b8c0cb"/>"##, self.left, lane + 25.0)
    }

    fn tasks(&mut self) -> fmt::Result {
        let timeline = self.timeline;
        for &task in timeline.plan.analysis().order() {
            let (top, level) =
                (self.task_top(task), timeline.short_level_name(timeline.system().criticality(task)));
            text(&mut self.out, (MARGIN, top + 22.0), "", &timeline.lane_name(task))?;
            text(
                &mut self.out,
                (self.left - MARGIN, top + 22.0),
                &format!(r#"{FAINT} text-anchor="end""#),
                &level,
            )?;
            self.baseline(top)?;
        }
        for mark in self.marks.iter().filter(|mark| mark.kind != Kind::Mode) {
            let (extent, top) = (self.extent(mark), self.task_top(mark.task));
            shapes::mark(&mut self.out, mark.kind, extent, top)?;
            if mark.kind == Kind::Lock {
                label_inside(&mut self.out, extent, top + 10.0, &[timeline.lock_name(mark.detail as usize)])?;
            }
        }
        Ok(())
    }

    fn processors(&mut self) -> fmt::Result {
        for processor in 0..self.timeline.system().processors() {
            let top = self.processor_top(processor);
            text(&mut self.out, (MARGIN, top + 22.0), "", &format!("CPU {processor}"))?;
            self.baseline(top)?;
        }
        for mark in self.marks.iter().filter(|mark| mark.kind.is_execution()) {
            let (extent, top) = (self.extent(mark), self.processor_top(mark.detail as usize));
            shapes::mark(&mut self.out, mark.kind, extent, top)?;
            let name = printable(&self.timeline.system().tasks()[mark.task].name);
            let rank = self.timeline.plan.row(mark.task).index() + 1;
            label_inside(&mut self.out, extent, top + 22.0, &[name, rank.to_string()])?;
        }
        Ok(())
    }

    /// Explains the kinds that occur, and returns where it ends.
    fn legend(&mut self, mut top: f64) -> Result<f64, fmt::Error> {
        let is_shaded = self.marks.iter().any(|mark| mark.kind == Kind::Mode && mark.level() > Level::LOWEST);
        let kinds = drawn(self.timeline.system())
            .into_iter()
            .filter(|&kind| self.marks.iter().any(|mark| mark.kind == kind));
        let mut left = MARGIN;
        for kind in kinds.chain(is_shaded.then_some(Kind::Suspension)) {
            let width = SAMPLE_WIDTH + 0.9 * text_width(kind.label()) + 16.0;
            if left + width > self.width {
                (left, top) = (MARGIN, top + LANE);
            }
            if kind == Kind::Suspension {
                let paint = format!(r#"fill="{SUSPENDED}""#);
                rectangle(&mut self.out, (left, left + SAMPLE_WIDTH), top + 8.0, 17.0, &paint)?;
            }
            shapes::sample(&mut self.out, kind, left, top)?;
            text(&mut self.out, (left + SAMPLE_WIDTH + 4.0, top + 21.0), "", kind.label())?;
            left += width;
        }
        Ok(top + LANE + 6.0)
    }
}

/// The first of `names` that fits between the edges.
fn label_inside(out: &mut String, (left, right): (f64, f64), y: f64, names: &[String]) -> fmt::Result {
    let fitting = names.iter().find(|name| 0.9 * text_width(name) + 1.0 <= right - left);
    let attributes = format!(r#"{CENTRED} font-size="10""#);
    fitting.map_or(Ok(()), |name| text(out, ((left + right) / 2.0, y - 0.5), &attributes, name))
}
