//! What is written reads back the same.

use modeshift_formats::{
    job_list_to_csv, json_schema, parse_scenario, scenario_to_csv, to_json, to_rt_app, to_simso, to_toml,
};
use modeshift_trusted::model::{
    Affinity, Assumption, Effect, Job, JobDetails, JobList, JobSection, Section, System, SystemSpec,
    TaskSpec, Timebase,
};
use modeshift_trusted::{Level, Ticks, Time};
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::strategies::{choice, config, systems};
use crate::{read, read_with, table};

fn timebase(unit: Option<&str>, tick: Option<&str>) -> Timebase {
    Timebase::new(unit.map(|unit| unit.parse().unwrap()), tick.map(|tick| tick.parse().unwrap())).unwrap()
}

/// Systems that use every key, with any names and with times of any size.
fn full_systems() -> impl Strategy<Value = System> {
    let time = || (1..=1_u64 << 60, 0..60_u32).prop_map(|(time, shift)| Ticks((time >> shift).max(1)));
    let name = "[-=+@'\"#,;| \t\n\\\\a-zé0-9\u{7f}\u{1}]{0,6}";
    let task = (
        name,
        [time(), time(), time()],
        prop::collection::vec(time(), 1..=3),
        option::of(any::<u64>()),
        option::of(time()),
    );
    let real = (option::of(select(&["ns", "ms", "s"][..])), option::of(select(&["1ps", "3us", "1ms"][..])));
    (prop::collection::vec(task, 1..5), option::of(real), option::of(name), any::<[bool; 3]>()).prop_map(
        |(tasks, real, name, [has_priorities, has_names, has_overhead])| {
            let mut spec = SystemSpec::new(3, Vec::new());
            for (number, (name, [period, deadline, offset], wcet, importance, overhead)) in (1..).zip(tasks) {
                let mut task = TaskSpec::new(format!("{name}{}", "x".repeat(7 * number)), period.0, &[]);
                (task.deadline, task.offset, task.wcet) = (deadline.min(period), offset, wcet);
                (task.importance, task.overhead) = (importance, overhead);
                task.priority = has_priorities.then_some(u64::MAX / number as u64);
                task.affinity = Affinity::new((0..3).filter(|bit| offset.0 >> bit & 1 == 1)).ok();
                task.wcet.sort();
                spec.tasks.push(task);
            }
            spec.timebase = real.map_or_else(Timebase::default, |(unit, tick)| timebase(unit, tick));
            spec.level_names =
                if has_names { ["3", "mid \"", "1"].map(String::from).into() } else { Vec::new() };
            (spec.name, spec.overhead) = (name, Ticks(has_overhead.into()));
            System::new(spec).unwrap()
        },
    )
}

/// The same with jitter and sections. Every lock has two users, so that nothing is warned of.
fn sharing_systems() -> impl Strategy<Value = System> {
    let lock = "[-=+@'\"#,;|.\\\\a-cé0-9]{1,3}( spin 1| 1\\.\\.2;)?";
    (full_systems(), prop::collection::vec(option::of(lock), 0..4), 1..3_u64).prop_map(
        |(system, locks, count)| {
            let add = |spec: &mut SystemSpec| {
                let is_alone = spec.tasks.len() == 1;
                for task in &mut spec.tasks {
                    task.wcet.iter_mut().for_each(|budget| budget.0 = budget.0 / 2 + 8);
                    (task.jitter, task.preemptive) = (Ticks(task.deadline.0 / 3), task.period.0 % 4 > 0);
                    for lock in &locks {
                        let mut section = Section::non_preemptive(task.wcet[0].0 / 8).times(count);
                        section.lock = lock.clone().filter(|_| !is_alone);
                        task.sections.push(section);
                    }
                }
            };
            system.edited(add).unwrap()
        },
    )
}

/// The same with stated blocking, and with assumptions of which some are accepted.
fn assuming_systems() -> impl Strategy<Value = System> {
    let text = || "[-'\"#<&\\\\a-cé\u{202e}\u{1b}]{1,6}";
    let assumption = (text(), text(), choice::<Effect>(), any::<[bool; 2]>());
    (full_systems(), prop::collection::vec(assumption, 0..3)).prop_map(|(system, assumptions)| {
        let add = |spec: &mut SystemSpec| {
            spec.tasks[0].blocking = spec.tasks[0].offset;
            for (name, text, effect, [has_task, is_accepted]) in assumptions {
                spec.accepted.extend((is_accepted && spec.assumptions.is_empty()).then(|| name.clone()));
                spec.assumptions.push(
                    Assumption::new(name, effect, text).of_tasks(has_task.then_some(&spec.tasks[0].name)),
                );
            }
        };
        system.edited(add).unwrap()
    })
}

/// JSON that is nearly a system, with each value in the forms that either reader might take differently.
fn loose_json() -> impl Strategy<Value = String> {
    let odd = r#"0 -0 -1 07 1.0 2.5 1e1 1. 1e 1_0 "\x" "\"" "\ud800" "3" "2ms" "ms" "HI" "" "a\n" "\u0061" "é" null true [] [2] [1,"2"] [2,1] [[1]] {}
        ["LO","HI"] 18446744073709551615 18446744073709551616 9223372036854775808 [1,1,1,1,1,1,1,1,1] [1,] false
        [{"length":1}] [{"length":1,"lock":"a"}] [{"length":1,"count":0}] [{"length":0.5,"lock":null}] [["a",1,1]]
        [{"length":1,"length":1}] [{"length":1,"typo":1}] [{"lock":1,"length":1}] {"length":1}"#;
    let value = || {
        prop_oneof![
            (1..4_u8).prop_map(|number| number.to_string()),
            select(odd.split_whitespace().collect::<Vec<_>>()).prop_map(String::from)
        ]
    };
    let extras = |keys: &'static str| {
        let pair = (select(keys.split(' ').collect::<Vec<_>>()), value())
            .prop_map(|(key, value)| format!("\"{key}\":{value}, "));
        prop::collection::vec(pair, 0..2).prop_map(|pairs| pairs.concat())
    };
    let keys = "name period deadline wcet criticality priority offset importance overhead affinity jitter blocking preemptive sections sections typo";
    let task = (extras(keys), value(), value())
        .prop_map(|(extras, period, wcet)| format!(r#"{{{extras}"period":{period},"wcet":{wcet}}}"#));
    let task = prop_oneof![9 => task, 1 => Just(r#"["a",5,5,[1],null,null,null,null,null]"#.to_owned())];
    (
        extras("version name processors unit tick levels overhead assume assumption task $schema"),
        prop::collection::vec(task, 1..3),
    )
        .prop_map(|(extras, tasks)| format!(r#"{{{extras}"processors":1,"task":[{}]}}"#, tasks.join(",")))
}

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn a_system_file_loses_nothing(system in prop_oneof![full_systems(), sharing_systems(), assuming_systems()]) {
        for (name, text) in [("s.toml", to_toml(&system)), ("s.json", to_json(&system)), ("s", to_json(&system))] {
            let back = read(name, text);
            prop_assert_eq!((back.system(), &back.loaded().warnings[..]), (&system, &[][..]));
        }
    }

    #[test]
    fn a_scenario_loses_nothing_and_holds_no_formula(system in full_systems()) {
        let job = |(task, spec): (usize, &TaskSpec)| Job { task, release: Time(spec.offset.0), execution: spec.wcet[0] };
        let jobs: Vec<Job> = system.tasks().iter().enumerate().map(job).collect();
        let text = scenario_to_csv(&system, &jobs);
        let mut warnings = Vec::new();
        let back = parse_scenario("jobs.csv", text.as_bytes(), &system, &mut warnings).unwrap();
        prop_assert_eq!((back.jobs(), warnings), (&jobs[..], Vec::new()));
        for row in text.split_inclusive('\n').scan(0, |quotes, line| Some((std::mem::replace(quotes, *quotes + line.matches('"').count()) % 2 == 0, line))) {
            prop_assert!(!row.0 || !row.1.strip_prefix('"').unwrap_or(row.1).starts_with(['=', '+', '-', '@']), "{text}");
        }
    }

    #[test]
    fn a_scenario_keeps_arrivals_and_sections_whatever_the_locks_are_named(system in sharing_systems()) {
        let job = |(task, spec): (usize, &TaskSpec)| {
            let mut details = JobDetails::default();
            details.jitter = spec.jitter;
            for ((number, section), &lock) in (0..).zip(&spec.sections).zip(system.locks_of(task)) {
                let mut section = JobSection::new(lock, Ticks(number * section.length.0), section.length);
                section.spin = lock.and_then(|lock| system.spin_for(task, lock)).filter(|_| number % 2 == 0);
                details.sections.push(section);
            }
            (Job { task, release: Time(spec.period.0), execution: spec.wcet[0] }, details)
        };
        let (jobs, details) = system.tasks().iter().enumerate().map(job).unzip();
        let (list, mut warnings) = (JobList::with_details(&system, jobs, details).unwrap(), Vec::new());
        let text = job_list_to_csv(&system, &list);
        prop_assert_eq!(parse_scenario("jobs.csv", text.as_bytes(), &system, &mut warnings), Ok(list), "{}", text);
        prop_assert_eq!(warnings, []);
    }

    #[test]
    fn simso_and_rt_app_keep_a_one_level_system(system in systems(8, 1, 100_000), tick in select(&["1us", "10us", "3ms"][..])) {
        let system = system.edited(|spec| {
            spec.timebase = timebase(None, Some(tick));
            spec.tasks[0].offset = Ticks(29);
        }).unwrap();
        let mut warnings = Vec::new();
        for text in [to_simso(&system, &mut warnings), to_rt_app(&system, &mut warnings)] {
            let back = read_with("s", text.unwrap(), |options| options.tick = tick.parse().ok());
            prop_assert_eq!(back.tells(&[]).system().tasks(), system.tasks());
            prop_assert_eq!(back.system().processors(), system.processors());
        }
        prop_assert_eq!(warnings, []);
    }
}

proptest! {
    #![proptest_config(config(10_000))]

    /// Only a name that ends in `.json` lets the fast reader try.
    #[test]
    fn the_fast_reader_agrees_with_the_tree_reader(text in loose_json()) {
        let outcome = |name: &str| {
            let loaded = read(name, &text).0.map_err(|error| error.message().to_owned())?;
            Ok::<_, String>((loaded.system, loaded.warnings.len()))
        };
        prop_assert_eq!(outcome("s.json"), outcome("s"));
    }
}

#[test]
fn an_export_says_what_it_changed() {
    let read_once = table("name,T_ns,C1_ns,C2_ns,prio\n../a,9500,1500,3000,1\nt___a,20000,1000,,2");
    let (system, mut warnings) = (read_once.system(), Vec::new());
    let back = read("w.json", to_rt_app(system, &mut warnings).unwrap());
    back.is(&["t___a_1 9us/9us 2us #1", "t___a 20us/20us 1us #2"]);
    let messages: Vec<&str> = warnings.iter().map(|warning| warning.message()).collect();
    assert!(
        matches!(messages[..], [a, b, c] if a.contains("no modes") && b.contains("renamed") && c.contains("rounded"))
    );
    assert_eq!((system.top_level().index(), back.system().top_level()), (1, Level::LOWEST));
    assert!(
        to_simso(table("T,C\n9,1").system(), &mut warnings).unwrap_err().message().contains("priorities")
    );
    assert!(
        to_rt_app(table("T_s,C_s,prio\n3000,1,1").system(), &mut warnings)
            .unwrap_err()
            .message()
            .contains("2147s")
    );
}

#[test]
fn the_committed_schema_is_the_generated_one() {
    let committed = include_str!("../../../../schema/system.schema.json").replace("\r\n", "\n");
    assert!(committed == json_schema(), "run `modeshift schema > schema/system.schema.json`");
}
