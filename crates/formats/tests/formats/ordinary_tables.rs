//! Tables as documents have them, and lists of tasks.

use modeshift_formats::DecimalMark;

use crate::{Read, read_with, table, table_with};

const TWO: [&str; 2] = ["pump 10ms/10ms 2ms", "log 50ms/50ms 5ms"];

fn list(name: &str, text: &str) -> Read {
    read_with(name, text, |options| options.processors = Some(1))
}

#[test]
fn markdown_is_read_among_other_text() {
    for text in [
        "# Timing\n\nAll of it, measured.\n\n| Task | Period (ms) | WCET (ms) |\n|:--|--:|--:|\n| `pump` | 10 | **2** |\n| [log](log.md) | 50 | 5 |\n\nThat is all, for now.",
        "Task | Period<br>(ms) | *WCET* (ms)\n--- | --- | ---\npump | 10 | 2\nlog | 50 | 5",
        "> | Task | T_ms | C\\_ms |\n> |---|---|---|\n> | pump | 10 | 2 |\n> | __log__ | 50 | 5 |",
    ] {
        table(text).tells(&[]).is(&TWO);
    }
}

#[test]
fn a_second_table_with_times_is_flattering() {
    let first = "| Task | T_ms | C_ms |\n|-|-|-|\n| pump | 10 | 2 |\n| log | 50 | 5 |\n\n";
    table(format!("{first}| Name | Role |\n|-|-|\n| Ada | author |")).tells(&["harmless unread"]).is(&TWO);
    table(format!("{first}| Handler | Takes |\n|-|-|\n| uart | 3 ms |"))
        .tells(&["flattering unread"])
        .is(&TWO);
}

#[test]
fn a_row_of_totals_is_no_task() {
    for row in ["Total,,7", "**Sum**,60,7", "Total load,,0.3", "\u{3a3},-,7", ",,7", "Hyperperiod,50,"] {
        table(format!("Task,T_ms,C_ms\npump,10,2\nlog,50,5\n{row}"))
            .tells(&["harmless unread : a row of totals"])
            .is(&TWO);
    }
    table("Task,T_ms,C_ms\npump,10,2\nlog,50,5\nyhteensä,,7").tells(&["flattering unread"]).is(&TWO);
    table("Task,T_ms,C_ms\npump,10,2\nlog,50,5\nwatchdog,,6").is_refused(&["task `watchdog`", "no period"]);
}

#[test]
fn a_header_may_have_two_rows_and_qualifiers() {
    for header in [
        "Task,Timing (ms),\n,Period,WCET",
        "Task,Period,Execution time\n,(ms),max (ms)",
        "Task,Nominal period (ms),Measured WCET (ms)",
        "Task,Period/Deadline (ms),WCET (ms)[1]",
        "Task,Min. period (ms),Max. execution time (ms)",
    ] {
        table(format!("{header}\npump,10,2\nlog,50,5")).tells(&[]).is(&TWO);
    }
}

#[test]
fn a_note_in_a_cell_is_passed_over_unless_it_could_change_the_number() {
    let with =
        |period: &str, budget: &str| table(format!("Task,T_ms,C_ms\npump,{period},{budget}\nlog,50,5"));
    with("10 (nominal)", "2 (measured)").tells(&["harmless unread"]).is(&TWO);
    for (period, budget) in [(">= 10", "<= 2"), ("10..20", "1-2"), ("10*", "2000 (us)"), ("100 Hz", "20%")] {
        with(period, budget).tells(&[]).is(&TWO);
    }
    for budget in ["2 (average)", "2 (x3)", "2 (8 at start)", ">= 2"] {
        with("10", budget).is_refused(&["task `pump`"]);
    }
}

#[test]
fn a_utilisation_stands_for_a_budget() {
    for (heading, [pump, log]) in
        [("U", ["0.2", "0.1"]), ("Utilization (%)", ["20", "10"]), ("Load", ["20%", "10 %"])]
    {
        table(format!("Task,T_ms,{heading}\npump,10,{pump}\nlog,50,{log}")).tells(&[]).is(&TWO);
    }
}

#[test]
fn criticality_has_many_words() {
    for (heading, [a, b, c], names) in [
        ("Criticality", ["High", "Medium", "low"], &["LO", "MED", "HI"][..]),
        ("Criticality", ["Hard", "firm", "Soft"], &["LO", "MED", "HI"]),
        ("ASIL rating", ["D", "B(D)", "QM"], &["QM", "ASIL-B", "ASIL-D"]),
        ("Anything", ["DAL A", "DAL C", "DAL E"], &["DAL-E", "DAL-C", "DAL-A"]),
    ] {
        table(format!("Task,T,C,{heading}\na,9,1,{a}\nb,9,1,{b}\nc,9,1,{c}"))
            .tells(&[])
            .has_levels(names)
            .is(&["a 9/9 1,1,1", "b 9/9 1,1", "c 9/9 1"]);
    }
    table("Task,T,C,Critical\na,9,1,yes\nb,9,1,no").tells(&[]).has_levels(&["LO", "HI"]);
}

#[test]
fn each_named_level_may_have_a_column_of_budgets() {
    let tasks = ["a 9/9 1,2,3", "b 9/9 1,2", "c 9/9 1"];
    for (headings, [a, b, c]) in [
        ("WCET QM,WCET ASIL B,WCET ASIL D,ASIL", ["D", "B", "QM"]),
        ("C_low,C_medium,C_high,Criticality", ["High", "Medium", "Low"]),
        ("cabin budget,mission budget,flight budget,Level", ["flight", "mission", "cabin"]),
    ] {
        table(format!("Task,T,{headings}\na,9,1,2,3,{a}\nb,9,1,2,,{b}\nc,9,1,,,{c}")).tells(&[]).is(&tasks);
    }
}

#[test]
fn a_mark_that_decides_the_verdict_is_an_assumption_until_it_is_named() {
    let with = |mark: Option<DecimalMark>, period: u32| {
        table_with(format!("Task\tT_us\tC_us\na\t{period}\t9.250\nb\t{period}\t12.600"), |options| {
            (options.processors, options.decimal_mark) = (Some(1), mark)
        })
    };
    with(None, 20_000)
        .tells(&["flattering reading"])
        .is(&["a 20000us/20000us 9.25us", "b 20000us/20000us 12.6us"]);
    with(Some(DecimalMark::Point), 20_000).tells(&[]);
    with(Some(DecimalMark::Comma), 20_000)
        .tells(&[])
        .is(&["a 20000us/20000us 9250us", "b 20000us/20000us 12600us"]);
    // Both readings pass, and then only one makes sense.
    with(None, 90_000).tells(&[]);
    with(None, 100).tells(&[]);
}

#[test]
fn tasks_may_be_a_list_or_a_map_in_json_or_yaml() {
    for (name, text) in [
        (
            "t.json",
            r#"[{"name": "pump", "period_ms": 10, "wcet_ms": 2}, {"name": "log", "period_ms": 50, "wcet_ms": 5}]"#,
        ),
        ("t.json", r#"{"unit": "ms", "tasks": {"pump": {"T": 10, "wcet": 2}, "log": {"T": 50, "wcet": 5}}}"#),
        ("t.json", r#"{"pump": {"periodMs": 10, "wcetMs": 2}, "log": {"periodMs": 50, "wcetMs": 5}}"#),
        (
            "t.yaml",
            "tasks:\n  - name: pump # first\n    period: 10ms\n    wcet: 2 ms\n  - {name: log, period: 50ms, wcet: 5ms}",
        ),
        (
            "t.yml",
            "---\n- pump:\n    period_ms: 10\n    wcet_ms: [2]\n- log:\n    period_ms: 50\n    wcet_ms: [5]",
        ),
        (
            "t.yaml",
            "processors: 1\nunit: ms\nlevels: []\ntask:\n- {name: pump, period: 10, wcet: 2}\n- {name: log, period: 50, wcet: 5}",
        ),
    ] {
        for name in [name, "t"] {
            assert_eq!(
                list(name, text).tells(&[]).system().tasks(),
                table("Task,T_ms,C_ms\npump,10,2\nlog,50,5").system().tasks(),
                "{text}"
            );
        }
    }
}

#[test]
fn a_list_names_the_place_of_a_fault_and_assumes_what_it_does_not_know() {
    list("t.yaml", "- period: 10\n  wcet: 2\n- period: soon\n  wcet: 2")
        .is_refused(&["t.yaml:3", "not a number"]);
    list("t.yaml", "tasks:\n- period: [10\n").is_refused(&["t.yaml:", "YAML"]);
    list("t.yaml", "tasks:\n- {period: 10, wcet: 2}\n---\ntasks:\n- {period: 10, wcet: 9}")
        .is_refused(&["t.yaml:4", "second document"]);
    list("t.yaml", "scheduler: edf\ntasks:\n- {period: 10, wcet: 2}").tells(&["flattering unread"]);
    list("t.yaml", "- {period: 10, wcet: 2, burstiness: some, comment: old}")
        .tells(&["flattering unread", "harmless unread"]);
}
