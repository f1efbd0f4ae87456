//! What a system's source says and the model cannot follow.

use modeshift_kernel::named_enum;

named_enum! {
    /// The kinds of assumption that the readers and the analysis make. A system file may name others.
    pub enum Topic {
        /// Something in the file was not understood.
        Unread = "unread",
        /// The file can be read in another way.
        Reading = "reading",
        /// The scheduler is not one of fixed priorities.
        Scheduler = "scheduler",
        /// Priorities are missing, or change.
        Priorities = "priorities",
        /// Equal priorities are taken in the order of the tasks.
        Ties = "ties",
        /// Tasks do not run where the file puts them.
        Affinity = "affinity",
        /// Locks follow another protocol than the model's.
        Locking = "locking",
        /// A stated blocking time does not fit its use.
        Blocking = "blocking",
        /// A job waits for something else than a processor or a lock.
        Waiting = "waiting",
        /// Jobs do not simply arrive a period apart.
        Activation = "activation",
        /// Some work has no bound in the file.
        Execution = "execution",
        /// The scheduler takes time.
        Overhead = "overhead",
        /// A server or a quota limits a task.
        Reservation = "reservation",
        /// The processors differ, or some work runs on none of them.
        Hardware = "hardware",
        /// There is a requirement besides the deadlines.
        Constraint = "constraint",
    }
}

named_enum! {
    /// What an assumption can do to a verdict.
    pub enum Effect {
        /// The real system could miss a deadline where the analysed one does not.
        Flattering = "flattering",
        /// It cannot.
        Harmless = "harmless",
        /// Fixed priorities stand for EDF. That is harmless where EDF is optimal, and else flattering.
        ReplacesEdf = "replaces-edf",
    }
}

/// Something that is taken to be so, though the system's source says otherwise or leaves it open.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assumption {
    /// Short and stable, such as that of a [`Topic`].
    pub name: String,
    /// The names of the tasks that it concerns. Without any it concerns the whole system.
    pub tasks: Vec<String>,
    /// One sentence, without a capital or a full stop.
    pub text: String,
    /// What it can do to a verdict.
    pub effect: Effect,
}

impl Assumption {
    /// One about the whole system.
    pub fn new(name: impl ToString, effect: Effect, text: impl Into<String>) -> Assumption {
        Assumption { name: name.to_string(), tasks: Vec::new(), text: text.into(), effect }
    }

    /// Sets the tasks.
    pub fn of_tasks(self, tasks: impl IntoIterator<Item = impl Into<String>>) -> Assumption {
        Assumption { tasks: tasks.into_iter().map(Into::into).collect(), ..self }
    }
}
