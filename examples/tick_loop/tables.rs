// Written by `modeshift export`. Do not edit: the kernel refuses a table whose checksum is wrong.
//
// schedulable
// Protocol: trigger budget; rem-jobs wcet, by deadline; resume drain, to lowest
// Times are the bare ticks of the system file.
//
// The verdict assumes that the driver keeps releases a period apart, and stops a job at its largest budget.
// The verdict assumes that the budgets and section lengths include all of the driver's time.
// The verdict assumes that releases and completions fall on ticks.

/// What holds for every cluster.
#[allow(dead_code, missing_docs)]
#[rustfmt::skip]
pub mod system {
    use modeshift_kernel::*;

    pub const IS_GUARANTEED: bool = true;
    pub const PROTOCOL: Protocol = {
        let mut protocol = Protocol::new(Trigger::Budget, RemJobPolicy::Wcet, ResumePolicy::Drain);
        protocol.rem_order = RemOrder::Deadline;
        protocol.resume_to = ResumeTarget::Lowest;
        protocol.resume_on_request = false;
        protocol
    };
}

/// From the highest priority down.
#[allow(dead_code, missing_docs)]
#[rustfmt::skip]
pub mod cluster_0 {
    use modeshift_kernel::*;

    pub const TASKS: usize = 3;
    pub const TASK_CONTROL: TaskId = TaskId::new(0);
    pub const TASK_LOG: TaskId = TaskId::new(1);
    pub const TASK_GUIDANCE: TaskId = TaskId::new(2);
    pub static NAMES: [&str; TASKS] = ["control", "log", "guidance"];
    pub const PROCESSORS: [usize; 1] = [0];

    pub static TABLE: Table<'static> = Table {
        protocol: super::system::PROTOCOL,
        processors: 1,
        ticks_per_second: 0,
        call_ticks: 0,
        counter_bits: 32,
        checksum: 0x114faccf,
        rows: &[
            TableRow { period: 10, offset: 0, deadline: 10, // CONTROL
                first_time: 0, criticality: 2, has_sections: false, is_preemptive: true },
            TableRow { period: 20, offset: 0, deadline: 20, // LOG
                first_time: 2, criticality: 1, has_sections: false, is_preemptive: true },
            TableRow { period: 40, offset: 0, deadline: 40, // GUIDANCE
                first_time: 3, criticality: 2, has_sections: false, is_preemptive: true },
        ],
        // For each level of a task: budget.
        times: &[
            2,  6, // CONTROL
            4, // LOG
            5,  9, // GUIDANCE
        ],
        sections: &[
        ],
    };
}
