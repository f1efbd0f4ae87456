//! The event-driven driver of the kernels: it jumps to whichever cluster has the next completion, release or alarm.
//!
//! At one instant, the clusters take their turns in order, and so join the queue of a shared lock in that order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use modeshift_kernel::{Kernel, KernelError, Slot, Time};

use super::audience::Listeners;
use super::scenario::Scenario;
use super::world::World;
use super::{Observer, Recorder, Statistics};
use crate::interrupt::is_interrupted;
use crate::plan::Plan;
use crate::progress::Stage;

const INSTANTS_BETWEEN_POLLS: u64 = 1 << 12;

pub(super) fn run<const WORDS: usize, const NODES: usize, const EVERY_EVENT: bool>(
    plan: &Plan,
    scenario: &Scenario,
    observer: &mut dyn Observer,
) -> Result<Statistics, KernelError> {
    let mut slots: Vec<Vec<Slot>> =
        plan.clusters().iter().map(|cluster| vec![Slot::EMPTY; cluster.table.len()]).collect();
    let (mut clusters, mut agenda) = (Vec::new(), BinaryHeap::new());
    let until = scenario.until().unwrap_or(Time::NEVER);
    for (index, (cluster, slots)) in plan.clusters().iter().zip(&mut slots).enumerate() {
        let kernel =
            Kernel::<WORDS>::new(&cluster.table, slots, cluster.processors.count(), plan.protocol())?;
        let world = World::<NODES>::new(plan, index, scenario);
        agenda.push(Reverse((world.next_instant().min(until), index)));
        clusters.push((kernel, world));
    }
    let mut listeners =
        Listeners::<EVERY_EVENT> { recorder: Recorder::new(plan.system()), observer, announced: 0 };
    let mut free_from = vec![Time::ZERO; plan.system().locks().len()];
    let (mut end, mut instants) = (Time::ZERO, 0_u64);
    let stage = Stage::begin("simulating", scenario.until().map(|until| until.0));
    'run: while let Some(Reverse((mut now, index))) = agenda.pop().filter(|next| next.0.0 < Time::NEVER) {
        let (kernel, world) = &mut clusters[index];
        // The cluster goes on for as long as it is certainly the first.
        let others = agenda.peek().map_or(Time::NEVER, |next| next.0.0);
        loop {
            if instants.is_multiple_of(INSTANTS_BETWEEN_POLLS) {
                stage.reach(if until < Time::NEVER { now.0 } else { 0 });
                if is_interrupted() {
                    break 'run;
                }
            }
            world.play(kernel, now, now == until, &mut free_from, &mut listeners)?;
            (end, instants) = (now, instants + 1);
            if now == until {
                continue 'run;
            }
            now = world.next_instant().min(until);
            if now >= others {
                break;
            }
        }
        agenda.push(Reverse((now, index)));
    }
    clusters.iter_mut().for_each(|(_, world)| world.finish(end, &mut listeners));
    Ok(listeners.recorder.finish(end))
}
