//! What a page's script draws. JSON numbers are not exact past 2^53, so times go as text or as bytes.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use modeshift_kernel::Time;
use modeshift_trusted::diagnostic::printable;
use modeshift_trusted::model::Unit;
use serde_json::{Value, json};

use crate::picture::Timeline;
use crate::picture::look::{INK, LANE, SUSPENDED, TILE, drawn, look, mode_colour};
use crate::picture::mark::{CAUSES, Mark};
use crate::report::words::{level_name, mode_name, protocol_name};

/// JSON that is safe inside a `script` element. The timelines share a system and a start, and end at `to`.
pub(super) fn json(timelines: &[Timeline], to: Time) -> String {
    let Some(first) = timelines.first() else { return String::new() };
    let (system, timebase) = (first.system(), first.system().timebase());
    let top = system.top_level();
    let task = |task: usize| json!({"name": printable(&system.tasks()[task].name), "level": system.criticality(task).index(), "cluster": system.cluster_of(task)});
    let level = |level| json!({"name": level_name(system, level), "colour": mode_colour(level, top)});
    let units = Unit::ALL.into_iter().filter(|&unit| timebase.unit().is_none_or(|own| own == unit));
    let mut kinds = drawn(system);
    kinds.sort_unstable();
    let data = json!({
        "from": first.from.0.to_string(),
        "to": to.0.to_string(),
        "tick": timebase.tick_picoseconds().map(|tick| tick.to_string()),
        "units": units.map(|unit| json!({"symbol": unit.symbol(), "exponent": unit.exponent()})).collect::<Value>(),
        "processors": system.processors(),
        "tasks": (0..system.tasks().len()).map(task).collect::<Value>(),
        "levels": top.and_below().map(level).collect::<Value>(),
        "modes": (0..system.clusters().len()).map(|cluster| mode_name(system, cluster)).collect::<Value>(),
        "locks": (0..system.locks().len()).map(|lock| first.lock_name(lock)).collect::<Value>(),
        "causes": CAUSES,
        "style": {"lane": LANE, "tile": TILE, "ink": INK, "suspended": SUSPENDED},
        "kinds": kinds.into_iter().map(|kind| json!({"name": kind, "label": kind.label(), "look": look(kind)})).collect::<Value>(),
        "runs": timelines.iter().map(run).collect::<Value>(),
    });
    data.to_string().replace('<', "\\u003c")
}

fn run(timeline: &Timeline) -> Value {
    let groups = timeline.marks.chunk_by(|one, other| (one.kind, one.task) == (other.kind, other.task));
    let series = |marks: &[Mark]| json!({"kind": marks[0].kind, "task": marks[0].task, "count": marks.len(), "bytes": packed(marks)});
    json!({
        "name": protocol_name(timeline.plan.protocol()),
        "orders": timeline.plan.analysis().orders().collect::<Vec<&[usize]>>(),
        "series": groups.map(series).collect::<Value>(),
    })
}

/// Four LEB128 numbers a mark: its start after the last one's, its length, its job after the last one's, its detail.
fn packed(marks: &[Mark]) -> String {
    let (mut bytes, mut start, mut job) = (Vec::new(), Time::ZERO, 0);
    for mark in marks {
        for mut number in
            [mark.start.since(start).0, mark.end.since(mark.start).0, mark.job.wrapping_sub(job), mark.detail]
        {
            while number >= 0x80 {
                bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            bytes.push(number as u8);
        }
        (start, job) = (mark.start, mark.job);
    }
    STANDARD.encode(bytes)
}
