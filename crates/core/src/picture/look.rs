//! How each kind of mark looks, on the page and in SVG alike. No two differ in colour alone.

use modeshift_kernel::Level;
use modeshift_trusted::model::System;
use serde::Serialize;

use super::mark::Kind;

/// The height of a task's lane in pixels. Shapes are placed from its top.
pub(super) const LANE: f64 = 28.0;
/// The side of the tile that a texture repeats.
pub(super) const TILE: f64 = 6.0;
pub(super) const INK: &str = "#1c2430";
/// Over a task's lane while the task is suspended.
pub(super) const SUSPENDED: &str = "#e3e6eb";

#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Look {
    pub(super) fill: &'static str,
    pub(super) stroke: &'static str,
    #[serde(flatten)]
    pub(super) shape: Shape,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(untagged)]
pub(super) enum Shape {
    /// An interval. The texture is SVG path data, or empty.
    Bar { top: f64, height: f64, texture: &'static str, dashed: bool },
    /// An instant, as SVG path data around x = 0.
    Glyph { path: &'static str },
}

/// The kinds that a lane can show for `system`, in the order of a legend.
pub(super) fn drawn(system: &System) -> Vec<Kind> {
    use Kind::*;
    let locks = 0..system.locks().len();
    let optional = [
        (Lock, !locks.is_empty()),
        (Spin, locks.into_iter().any(|lock| system.is_shared(lock))),
        (NonPreemptive, (0..system.tasks().len()).any(|task| has_lockless_section(system, task))),
        (Jitter, system.has_jitter()),
    ];
    let optional = optional.into_iter().filter_map(|(kind, can_occur)| can_occur.then_some(kind));
    let last = [Cursor, Release, Deadline, Raise, Skip, Drop, Late, Miss];
    [Running, Overrun, RemJob, StandIn, Job].into_iter().chain(optional).chain(last).collect()
}

pub(super) fn has_lockless_section(system: &System, task: usize) -> bool {
    !system.tasks()[task].preemptive || system.locks_of(task).contains(&None)
}

pub(super) fn look(kind: Kind) -> Option<Look> {
    let thin = |top, height| Shape::Bar { top, height, texture: "", dashed: false };
    let bar = |texture, dashed| Shape::Bar { top: 11.0, height: 14.0, texture, dashed };
    let band = |dashed| Shape::Bar { top: 1.0, height: 10.0, texture: "", dashed };
    let glyph = |path| Shape::Glyph { path };
    let (fill, stroke, shape) = match kind {
        Kind::Mode | Kind::Completion | Kind::Suspension => return None,
        Kind::Jitter => {
            ("#ffffff", "#7b8594", Shape::Bar { top: 21.0, height: 4.0, texture: "", dashed: true })
        }
        Kind::Job => ("#7b8594", "none", thin(22.5, 2.5)),
        Kind::Spin => ("#f9d0dc", "#a3214e", bar("M1.5 0v2M4.5 3v2", false)),
        Kind::NonPreemptive => ("#ffffff", "#4b3f8f", band(true)),
        Kind::Lock => ("#ddd7f5", "#4b3f8f", band(false)),
        Kind::Running => ("#a9cdee", "#1f5f99", bar("", false)),
        Kind::Overrun => ("#fbc470", "#a85a00", bar("M-1 1L1-1M0 6L6 0M5 7L7 5", false)),
        Kind::RemJob => ("#a3e0c4", "#0b6e4b", bar("M1 1.5h1M4 4.5h1", false)),
        Kind::StandIn => ("#f2fbf6", "#0b6e4b", bar("", true)),
        Kind::Cursor => ("#8a4fb5", "none", thin(3.5, 4.0)),
        Kind::Release => (INK, INK, glyph("M0 25V7M-2.2 7.5L0 2.5L2.2 7.5Z")),
        Kind::Deadline => ("#ffffff", INK, glyph("M0 3V20M-2.6 20L0 25.5L2.6 20Z")),
        Kind::Skip => ("#ffffff", "#4a5463", glyph("M-4 17a4 4 0 1 0 8 0a4 4 0 1 0-8 0M-5 22L5 12")),
        Kind::Drop => (INK, "#ffffff", glyph("M-6 14l2-2l4 4l4-4l2 2l-4 4l4 4l-2 2l-4-4l-4 4l-2-2l4-4Z")),
        Kind::Late => ("#ffffff", "#a85a00", glyph("M0 2l5 5l-5 5l-5-5Z")),
        Kind::Miss => ("#c81e1e", "#ffffff", glyph("M0 0l9 16h-18ZM0 5.5v5.5M0 12.5v1.7")),
        Kind::Raise => ("#ffd84d", INK, glyph("M3 0l-7 8h4l-3 7l8-9h-4Z")),
    };
    Some(Look { fill, stroke, shape })
}

/// The colour of a mode's band: the higher the mode, the darker.
pub(super) fn mode_colour(level: Level, top: Level) -> String {
    if level == Level::LOWEST {
        return "#eef1f5".to_owned();
    }
    let share = level.index() as f64 / top.index().max(1) as f64;
    let channel = |light: f64, dark: f64| (light + (dark - light) * share) as u8;
    format!("#{:02x}{:02x}{:02x}", channel(255.0, 238.0), channel(240.0, 140.0), channel(200.0, 92.0))
}
