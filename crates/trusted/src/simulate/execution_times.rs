//! How long the jobs of one task were seen to execute.

use modeshift_kernel::Ticks;

use crate::random::Random;

/// A part of the jobs, whose times are spread evenly over a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Part {
    /// The weight of this part and of those before it.
    weight_so_far: u64,
    least: Ticks,
    most: Ticks,
}

/// A distribution of execution times, without the overhead. Shares of the jobs are in millionths.
///
/// ```
/// use modeshift_trusted::Ticks;
/// use modeshift_trusted::simulate::ExecutionTimes;
///
/// let times = ExecutionTimes::of_samples((1..=200).map(Ticks).collect()).unwrap();
/// assert_eq!([times.covering(990_000), times.longest()], [Ticks(198), Ticks(200)]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExecutionTimes {
    /// Rising in weight and never falling in time. There is at least one.
    parts: Vec<Part>,
}

impl ExecutionTimes {
    /// The share that is all jobs.
    pub const ALL: u64 = 1_000_000;

    /// Exactly these, if there are any. No job takes less than a tick.
    pub fn of_samples(mut samples: Vec<Ticks>) -> Option<ExecutionTimes> {
        samples.sort_unstable();
        let mut weight_so_far = 0;
        let part = |equal: &[Ticks]| {
            let time = equal[0].max(Ticks(1));
            weight_so_far += equal.len() as u64;
            Part { weight_so_far, least: time, most: time }
        };
        let parts: Vec<Part> = samples.chunk_by(|one, next| one == next).map(part).collect();
        (!parts.is_empty()).then_some(ExecutionTimes { parts })
    }

    /// From shares of the jobs, each with the time that they keep to. Share 0 has the shortest time.
    ///
    /// There is none unless the shares rise to [`ALL`](Self::ALL) and the times never fall.
    pub fn of_percentiles(points: &[(u64, Ticks)]) -> Option<ExecutionTimes> {
        let is_ordered = points.is_sorted_by(|one, next| one.0 < next.0 && one.1 <= next.1);
        let mut before = points.first().filter(|_| is_ordered)?.1;
        let part = |&(weight_so_far, time): &(u64, Ticks)| {
            let (least, most) = ((std::mem::replace(&mut before, time) + Ticks(1)).min(time), time);
            Part { weight_so_far, least: least.max(Ticks(1)), most: most.max(Ticks(1)) }
        };
        let parts: Vec<Part> = points.iter().map(part).filter(|part| part.weight_so_far > 0).collect();
        (parts.last()?.weight_so_far == ExecutionTimes::ALL).then_some(ExecutionTimes { parts })
    }

    fn last(&self) -> Part {
        self.parts[self.parts.len() - 1]
    }

    fn part_at(&self, weight: u64) -> Part {
        *self
            .parts
            .get(self.parts.partition_point(|part| part.weight_so_far < weight))
            .unwrap_or(&self.last())
    }

    /// The maximum.
    pub fn longest(&self) -> Ticks {
        self.last().most
    }

    /// The least time that at least this share of the jobs is known to keep to. Nothing is interpolated.
    pub fn covering(&self, share: u64) -> Ticks {
        let weight = u128::from(share.min(ExecutionTimes::ALL)) * u128::from(self.last().weight_so_far);
        self.part_at(weight.div_ceil(ExecutionTimes::ALL.into()) as u64).most
    }

    /// The part of the jobs, from 0 to 1, that may take longer than `time`.
    pub fn part_above(&self, time: Ticks) -> f64 {
        let within = self.parts.iter().rfind(|part| part.most <= time).map_or(0, |part| part.weight_so_far);
        (self.last().weight_so_far - within) as f64 / self.last().weight_so_far as f64
    }

    #[inline(never)]
    pub(super) fn draw(&self, random: &mut Random) -> Ticks {
        let part = self.part_at(random.between(1, self.last().weight_so_far));
        Ticks(random.between(part.least.0, part.most.0))
    }
}
