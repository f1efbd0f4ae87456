//! How far long work has got, for another thread to show. Work that nobody watches pays next to nothing.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

thread_local! {
    static WATCHING: RefCell<Option<Board>> = const { RefCell::new(None) };
}

/// The stages that one thread is in, the outermost first. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Board(Arc<Mutex<Vec<Arc<Entry>>>>);

#[derive(Debug)]
struct Entry {
    activity: Mutex<String>,
    done: AtomicU64,
    total: Option<u64>,
    started: Instant,
}

/// A stage as it was at one moment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading {
    /// What is being done.
    pub activity: String,
    /// The steps so far.
    pub done: u64,
    /// All steps, if their number is known.
    pub total: Option<u64>,
    /// The time since it began.
    pub elapsed: Duration,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Board {
    /// From now on, the stages that this thread begins stand on the board.
    pub fn watch_this_thread(&self) {
        WATCHING.set(Some(self.clone()));
    }

    /// Each stage that has not ended.
    pub fn readings(&self) -> Vec<Reading> {
        let reading = |entry: &Arc<Entry>| Reading {
            activity: locked(&entry.activity).clone(),
            done: entry.done.load(Ordering::Relaxed),
            total: entry.total,
            elapsed: entry.started.elapsed(),
        };
        locked(&self.0).iter().map(reading).collect()
    }
}

/// A part of the work, until it is dropped. Any thread can count its steps.
#[derive(Debug)]
pub struct Stage(Option<(Board, Arc<Entry>)>);

impl Stage {
    /// A stage of `total` steps, if their number is known.
    pub fn begin(activity: &str, total: Option<u64>) -> Stage {
        Stage(WATCHING.with_borrow(Clone::clone).map(|board| {
            let (activity, done) = (Mutex::new(activity.to_owned()), AtomicU64::new(0));
            let entry = Arc::new(Entry { activity, done, total, started: Instant::now() });
            locked(&board.0).push(entry.clone());
            (board, entry)
        }))
    }

    /// A stage with a step for each of so many things.
    pub fn of(activity: &str, things: usize) -> Stage {
        Stage::begin(activity, Some(things as u64))
    }

    /// So many more steps are done.
    #[inline]
    pub fn advance(&self, steps: u64) {
        self.0.iter().for_each(|(_, entry)| _ = entry.done.fetch_add(steps, Ordering::Relaxed));
    }

    /// So many steps are done in all.
    pub fn reach(&self, done: u64) {
        self.0.iter().for_each(|(_, entry)| entry.done.store(done, Ordering::Relaxed));
    }

    /// Says anew what is being done.
    pub fn describe(&self, activity: impl FnOnce() -> String) {
        if let Some((_, entry)) = &self.0 {
            *locked(&entry.activity) = activity();
        }
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        if let Some((board, entry)) = &self.0 {
            locked(&board.0).retain(|other| !Arc::ptr_eq(other, entry));
        }
    }
}
