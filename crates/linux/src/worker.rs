//! The life of a task's thread.

use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::control::Shared;
use crate::job::{Body, Job};
use crate::mailbox::{Clocks, Order, Return};
use crate::sys::thread::Thread;
use crate::sys::{clock, signals};

/// Runs the jobs that the scheduler offers to the task in `row`, until the run is over.
pub(crate) fn work(shared: &Shared, row: usize, mut body: Body) {
    let mailbox = &shared.mailboxes[row];
    signals::behind_gate(&mailbox.gate, || {
        mailbox.thread.get_or_init(Thread::current);
        while let Some(order) = mailbox.gate.wait_for(|| mailbox.take()) {
            run_job(shared, row, order, &mut body);
            shared.post(row);
        }
        // Still behind the gate, since what the body owns can hang when it is dropped.
        drop(body);
    });
}

fn run_job(shared: &Shared, row: usize, order: Order, body: &mut Body) {
    let mailbox = &shared.mailboxes[row];
    let start = Clocks { cpu: clock::cpu_time(), wall: clock::now() };
    mailbox.begin(order.number, start);
    let job = Job { order, cpu_at_start: start.cpu, mailbox, shared, on_its_thread: PhantomData };
    let payload = catch_unwind(AssertUnwindSafe(|| body(&job))).err();
    let has_panicked = payload.is_some();
    // Dropping a panic's payload can panic too.
    std::mem::forget(catch_unwind(AssertUnwindSafe(|| drop(payload))));
    let at = Clocks { cpu: clock::cpu_time(), wall: clock::now() };
    mailbox.finish(order.number, Return { at, has_slept: mailbox.gate.have_i_slept(), has_panicked });
}
