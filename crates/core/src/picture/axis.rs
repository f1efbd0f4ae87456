//! The time axis of a still picture.

use modeshift_kernel::Time;
use modeshift_trusted::model::System;

use crate::report::words::instant;

/// The shortest of 1, 2, 5, 10, 20... ticks that is at least `least`, or else the longest.
pub(super) fn round_step(least: u64) -> u64 {
    const LONGEST: u64 = 10_u64.pow(19);
    let mut steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    steps.find(|&step| step >= least).unwrap_or(LONGEST)
}

/// Round times in `from..=to` with their labels, few enough for an axis that has `room` for so many characters.
pub(super) fn labels(system: &System, from: Time, to: Time, room: usize) -> Vec<(Time, String)> {
    const NARROWEST: usize = 8;
    const GAP: usize = 3;
    let length = to.since(from).0;
    let mut step = round_step(length.div_ceil((room / NARROWEST).max(1) as u64));
    loop {
        let times = (from.0.div_ceil(step)..=to.0 / step).map(|count| Time(count * step));
        let labels: Vec<_> = times.map(|time| (time, instant(system, time))).collect();
        let widest = labels.iter().map(|(_, label)| label.len() + GAP).max().unwrap_or(0);
        let fits = widest as u128 * u128::from(length) <= room as u128 * u128::from(step);
        if fits || labels.len() <= 2 {
            return labels;
        }
        step = round_step(step + 1);
    }
}
