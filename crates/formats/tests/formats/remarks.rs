//! Text that no reader uses: titles, comments, notes, and other sheets.

use crate::workbooks::{member, workbook_with};
use crate::{BRAKES, Read, changed, table, table_with};

const TASKS: &str = "Task,T_ms,C_ms\na,10,2\nb,100,30\n";

fn with_column(heading: &str, [a, b]: [&str; 2]) -> Read {
    table(format!("Task,T_ms,C_ms,{heading}\na,10,2,{a}\nb,100,30,{b}"))
}

#[test]
fn a_remark_that_names_a_mechanism_is_flattering() {
    let markdown = "| Task | T_ms | C_ms |\n|-|-|-|\n| a | 10 | 2 |\n\n";
    for remark in [
        "Scheduler: non-preemptive",
        "A context switch is slow",
        "Runs with interrupts disabled",
        "no preemption",
    ] {
        for text in [
            format!("{remark}\n{TASKS}"),
            format!("{TASKS}# {remark}"),
            format!("{TASKS}Note: {remark}"),
            format!("{markdown}{remark}"),
            changed(TASKS, "30", &format!("30 ({remark})")),
            changed(TASKS, "b,", &format!("b ({remark}),")),
        ] {
            let read = table(&text);
            let last = read.system().spec().assumptions.last().unwrap();
            assert!(last.effect.to_string() == "flattering" && last.text.contains(remark), "{text}");
        }
    }
    for remark in [
        "All tasks are preemptive",
        "No jitter and no mutexes",
        "WCETs include the overhead",
        "Interrupt and task timing",
    ] {
        table(format!("# {remark}\n{TASKS}")).tells(&[]);
    }
}

#[test]
fn so_is_a_cell_that_names_one_or_another_task_or_a_new_time() {
    for cells in [["", "uses a mutex"], ["timer", "IRQ"], ["b", ""], ["within 1 ms", ""], ["0", "1"]] {
        with_column("Other", cells).tells(&["flattering unread"]);
    }
    for cells in [["every 10 ms", "takes 30ms"], ["a", "b"], ["door lock", "v1.2"]] {
        with_column("Other", cells).tells(&["harmless unread"]);
    }
    with_column("Triggered by", ["Timer 1", "CAN rx"]).tells(&[]);
    with_column("Triggered by", ["Timer 1", "a"]).tells(&["flattering waiting b"]);
}

#[test]
fn a_result_is_harmless_only_if_it_is_nothing_more() {
    for (heading, cells) in [
        ("WCET incl. margin", ["2.4", "36"]),
        ("Utilization", ["90%", "30%"]),
        ("U_HI", ["0.4", "0.3"]),
        ("Max", ["9", "30"]),
        ("Frequency", ["400", "10"]),
        ("Lock method", ["spin", "spin"]),
        ("Jitter (±ms)", ["1", "0"]),
    ] {
        with_column(heading, cells).tells(&["flattering unread"]);
    }
    for (heading, cells) in [
        ("Utilization (C/T)", ["0.2", "0.3"]),
        ("Avg (ms)", ["1", "9"]),
        ("Frequency", ["100", "10"]),
        ("Task number", ["1", "2"]),
        ("Enabled", ["yes", "yes"]),
        ("Rev", ["A", "A"]),
    ] {
        with_column(heading, cells).tells(&["harmless unread"]);
    }
}

#[test]
fn a_row_that_may_be_work_is_never_a_harmless_total() {
    table(format!("{TASKS}Sum_ADC,10,32")).tells(&[]).is(&[
        "a 10ms/10ms 2ms",
        "b 100ms/100ms 30ms",
        "Sum_ADC 10ms/10ms 32ms",
    ]);
    for row in ["OS overhead total,,9", "calc_sum,,9"] {
        table(format!("{TASKS}{row}")).tells(&["flattering unread"]);
    }
    for row in ["Control tasks,,", "Total control,,32", "idle,-,-"] {
        table(format!("{TASKS}{row}")).tells(&["harmless unread"]);
    }
}

#[test]
fn priorities_run_as_a_heading_a_cell_or_a_remark_says() {
    let rising = ["a 10ms/10ms 2ms #1", "b 100ms/100ms 30ms #2"];
    for heading in [
        "Priority (255 = highest)",
        "Priority (10 = high; 1 = low)",
        "Priority (high=5)",
        "Priority (1-5: low to high)",
        "rtprio",
    ] {
        with_column(heading, ["5", "2"]).tells(&[]).is(&rising);
    }
    for cells in [
        ["3 (high)", "1 (low)"],
        ["tskIDLE_PRIORITY+2", "tskIDLE_PRIORITY"],
        ["P1", "P2"],
        ["Very high", "H"],
    ] {
        with_column("Priority", cells).tells(&[]).is(&rising);
    }
    table("# higher number = higher priority\nTask,T_ms,C_ms,Prio\na,10,2,5\nb,100,30,2")
        .tells(&[])
        .is(&rising);
    with_column("Priority (5 = lowest)", ["1", "2"]).tells(&[]).is(&rising);
    with_column("Priorität (1 = niedrig)", ["1", "2"]).tells(&["flattering reading"]);
}

#[test]
fn a_policy_gives_priorities_or_is_an_assumption() {
    let order = ["a 10ms/10ms 2ms #1", "b 100ms/100ms 30ms #2"];
    with_column("Scheduler", ["RM", "RM"]).tells(&[]).is(&order);
    with_column("Class,Priority", ["SCHED_FIFO,1", "SCHED_OTHER,5"]).tells(&[]).is(&order);
    with_column("Policy", ["EDF", "EDF"]).tells(&["replaces-edf scheduler a,b"]);
    with_column("Policy", ["lottery", ""]).tells(&["flattering scheduler a"]);
    with_column("Type", ["preemptive", "non-preemptive"]).tells(&[]).shares(&["", "atomic"]);
}

#[test]
fn a_cell_that_is_no_name_of_a_lock_or_a_processor_is_not_taken_for_one() {
    with_column("Lock", ["", "interrupts off"]).shares(&["", "1*:30ms"]);
    with_column("Lock", ["m1 R", "m1 W"]).shares(&["1*m1:2ms", "1*m1:30ms"]);
    with_column("Lock", ["SPI I2C", "SPI"]).tells(&[
        "flattering reading",
        "harmless locking",
        "`SPI I2C`\n  -->",
        "`SPI`\n  -->",
    ]);
    with_column("Lock", ["bus", "same"]).is_refused(&["task `b`", "names no lock"]);
    with_column("Core", ["0", "C0"]).is_refused(&["task `b`", "rows above"]);
    with_column("CPU", ["20", "30"]).tells(&["flattering reading a,b"]);
    table("Task,T_ms,U\na,10,0.8\nb,100,1.2").is(&["a 10ms/10ms 8ms", "b 100ms/100ms 120ms"]);
    table("Task,T_ms,Load\na,10,6").tells(&["flattering reading"]);
}

#[test]
fn another_sheet_is_flattering_if_it_bears_on_timing() {
    const NOTES: &str = "xl/worksheets/sheet1.xml";
    let row = r#"<row r="9"><c r="A9" t="inlineStr"><is><t>Handler (us)</t></is></c><c r="B9"><v>60</v></c></row></sheetData>"#;
    let book = workbook_with(NOTES, changed(&member(NOTES), "</sheetData>", row));
    table(&book).tells(&[
        "flattering unread : these other sheets were not read, and are taken not to matter: `Notes`",
    ]);
    assert_eq!(
        table_with(&book, |options| options.sheet = Some("Tasks".into())).system(),
        table(BRAKES).system()
    );
}

#[test]
fn so_is_a_comment_on_a_cell() {
    for bytes in [&include_bytes!("fixtures/commented.xlsx")[..], include_bytes!("fixtures/commented.ods")] {
        table(bytes).tells(&["flattering unread : these remarks were not read, and are taken not to matter: `12 ms at worst`"]).is(&["a 10/10 2"]);
    }
}

#[test]
fn a_denial_ends_with_its_clause() {
    for remark in ["No jitter; non-preemptive", "No locks but jitter", "non-critical tasks twice"] {
        table(format!("# {remark}\n{TASKS}")).tells(&["flattering unread"]);
    }
}

#[test]
fn a_burst_beside_a_budget_is_no_smaller_budget() {
    with_column("Burst", ["2", "3"]).tells(&["flattering unread"]);
}

#[test]
fn only_a_remark_about_numbers_turns_the_priorities() {
    let under = |remark: &str, [a, b]: [u8; 2]| {
        table(format!("# {remark}\nTask,T_ms,C_ms,Prio\na,10,2,{a}\nb,100,30,{b}"))
    };
    let order = ["a 10ms/10ms 2ms #1", "b 100ms/100ms 30ms #2"];
    under("highest priority first", [1, 2]).tells(&[]).is(&order);
    under("5 is the highest priority", [5, 2]).tells(&[]).is(&order);
}

#[test]
fn a_priority_has_the_thousands_of_its_table() {
    table("Task\tT_ms\tC_ms\tPrio\na\t10\t2.5\t999\nb\t100\t30\t1,000")
        .is(&["a 10ms/10ms 2.5ms #999", "b 100ms/100ms 30ms #1000"]);
}
