//! What a driver sees of sections, and what it may not do with them.

use modeshift_kernel::KernelError::{
    BadSection, CannotEnter, NoJob, NotInSection, SectionsWithChain, SectionsWithStandIns,
};
use modeshift_kernel::{
    Admission, Ceiling, Decision, Kernel, Level, Protocol, RemJobPolicy, ResumePolicy, Slot, TaskEntry,
    TaskId, Ticks, Time, Trigger,
};

const TABLE: [TaskEntry; 3] = [
    TaskEntry::new(Ticks(10), &[Ticks(1), Ticks(3)]),
    TaskEntry::new(Ticks(20), &[Ticks(2), Ticks(2)]).with_sections(),
    TaskEntry::new(Ticks(40), &[Ticks(9)]).with_sections(),
];
const CONTROL: TaskId = TaskId::new(0);
const READER: TaskId = TaskId::new(1);
const WRITER: TaskId = TaskId::new(2);

fn budget(rem_jobs: RemJobPolicy, resume: ResumePolicy) -> Protocol {
    Protocol::new(Trigger::Budget, rem_jobs, resume)
}

fn release(kernel: &mut Kernel, now: u64, tasks: &[TaskId]) -> Vec<Admission> {
    let mut releases = kernel.begin(Time(now)).unwrap().settle(&mut |_| {});
    let admissions = tasks.iter().map(|&task| releases.release(task, &mut |_| {}).unwrap()).collect();
    let _ = releases.dispatch(&mut |_| {});
    admissions
}

fn running(kernel: &Kernel) -> Option<TaskId> {
    [CONTROL, READER, WRITER].into_iter().find(|&task| kernel.processor_of(task).is_some())
}

#[test]
fn a_holder_outlives_a_raise_and_the_mode_waits_for_it() {
    for (policy, fate) in [
        (RemJobPolicy::Drop, Decision::Drop { task: WRITER }),
        (RemJobPolicy::Naive, Decision::BecameRemJob { task: WRITER }),
        (RemJobPolicy::Background, Decision::BecameRemJob { task: WRITER }),
    ] {
        let mut slots = [Slot::EMPTY; 3];
        let mut kernel: Kernel =
            Kernel::new(&TABLE, &mut slots, 1, budget(policy, ResumePolicy::Drain)).unwrap();
        release(&mut kernel, 0, &[WRITER]);
        kernel.enter_section(WRITER, Ceiling(READER)).unwrap();
        release(&mut kernel, 1, &[CONTROL, READER]);
        assert_eq!(running(&kernel), Some(CONTROL));

        let mut decisions = Vec::new();
        let _ = kernel.begin(Time(2)).unwrap().settle(&mut |it| decisions.push(it)).dispatch(&mut |_| {});
        assert!(decisions.contains(&Decision::Linger { task: WRITER }) && !decisions.contains(&fate));

        let mut completions = kernel.begin(Time(3)).unwrap();
        completions.complete(CONTROL, None).unwrap();
        let _ = completions.settle(&mut |_| {}).dispatch(&mut |_| {});
        assert_eq!(release(&mut kernel, 4, &[WRITER]), [Admission::Skipped]);
        assert_eq!((running(&kernel), Some(kernel.mode())), (Some(WRITER), Level::new(2)));

        let mut completions = kernel.begin(Time(5)).unwrap();
        completions.leave_section(WRITER).unwrap();
        let _ = completions.settle(&mut |it| decisions.push(it)).dispatch(&mut |_| {});
        assert!(decisions.contains(&fate), "{policy}");
        assert_eq!((running(&kernel), kernel.section_of(WRITER)), (Some(READER), None));
    }
}

#[test]
fn misuse_is_refused_and_changes_nothing() {
    let (mut slots, naive) = ([Slot::EMPTY; 3], budget(RemJobPolicy::Naive, ResumePolicy::Drain));
    let mut kernel: Kernel = Kernel::new(&TABLE, &mut slots, 1, naive).unwrap();
    assert_eq!(kernel.enter_section(READER, Ceiling::HIGHEST), Err(NoJob));
    release(&mut kernel, 0, &[READER, WRITER]);
    assert_eq!(kernel.enter_section(WRITER, Ceiling::HIGHEST), Err(CannotEnter));
    assert_eq!(kernel.enter_section(READER, Ceiling(WRITER)), Err(BadSection));
    assert_eq!(kernel.enter_section(READER, Ceiling(READER)), Ok(()));
    assert_eq!(kernel.enter_section(READER, Ceiling::HIGHEST), Err(CannotEnter));

    let mut completions = kernel.begin(Time(1)).unwrap();
    assert_eq!(completions.leave_section(WRITER), Err(NotInSection));
    let mut releases = completions.settle(&mut |_| {});
    let _ = (releases.release(CONTROL, &mut |_| {}), releases.dispatch(&mut |_| {}));
    assert_eq!(kernel.enter_section(CONTROL, Ceiling::HIGHEST), Err(BadSection));
    assert_eq!((running(&kernel), kernel.section_of(READER)), (Some(CONTROL), Some(Ceiling(READER))));

    let mut kernel: Kernel = Kernel::new(&TABLE, &mut slots, 2, naive).unwrap();
    release(&mut kernel, 0, &[WRITER]);
    assert_eq!(kernel.enter_section(WRITER, Ceiling(READER)), Err(BadSection));
}

#[test]
fn stand_ins_and_chain_are_refused() {
    let refusal = |protocol| Kernel::<1>::new(&TABLE[1..], &mut [Slot::EMPTY; 2], 1, protocol).err();
    for rem_jobs in [RemJobPolicy::Wcet, RemJobPolicy::Wcrt, RemJobPolicy::Slack] {
        assert_eq!(refusal(budget(rem_jobs, ResumePolicy::Drain)), Some(SectionsWithStandIns));
    }
    assert_eq!(refusal(budget(RemJobPolicy::Naive, ResumePolicy::Chain)), Some(SectionsWithChain));
}
