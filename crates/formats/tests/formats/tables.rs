//! Headings, units, numbers and priorities of task tables.

use modeshift_formats::PriorityOrder;

use crate::{BRAKES, table, table_with};

#[test]
fn a_clean_table_is_read_without_a_warning() {
    table(BRAKES).tells(&[]).has_levels(&["QM", "ASIL-B", "ASIL-D"]).is(&[
        "Bremse vorne 5ms/4ms 0.75ms,0.75ms,0.75ms #1",
        "Lenkwinkel 20ms/20ms 2.125ms,2.125ms #2",
        "Türsteuerung 1250ms/1000ms 12.5ms #3",
        "Diagnose 2000ms/2000ms 40ms #4",
    ]);
}

#[test]
fn headings_are_read_as_people_write_them() {
    for header in [
        "name,period,deadline,wcet_lo,wcet_hi,criticality",
        "Task,T,D,C_LO,C(HI),L",
        "TASK NAME,Task Period,Relative deadline,WCET,WCET [HI],Crit",
        "Thread,T_i,D_i,C1,C2,Level",
        "taskName,Period (T),Deadline (D),Execution,Execution time (high),Criticality level",
        "Task,T,D,C_L,C_H,Criticality (LO/HI)",
        "Task,Period,Deadline,WCET,,Crit\n,,,LO,HI,",
        "Task,Period,Deadline,WCET,,Crit\nTask,Period,Deadline,LO,HI,Crit",
        "ID,Min inter-arrival time,DL,LO budget,HI budget,crit.",
    ] {
        table(format!("{header}\na,10,8,1,3,2\nb,20,,5,,1")).tells(&[]).is(&["a 10/8 1,3", "b 20/20 5"]);
    }
}

#[test]
fn units_stand_in_the_heading_the_cell_or_a_row_of_their_own() {
    for text in [
        "name,period_us,wcet_ns\na,4000,1500000",
        "name,Task Period (ms),WCET [µs]\na,4,1500",
        "name,periodMs,wcet in seconds\na,4,0.0015",
        "name,period,wcet\na,4 ms,1500us",
        "name,period_s,wcet_s\na,4ms,1.5e-3",
        "name,period,wcet\n,ms,(us)\na,4,1500",
        "name,rate_hz,wcet_ms\na,250,1.5",
        "name,Frequency (kHz),wcet_ms\na,0.25,1.5",
        "name,Rate (ms),wcet_ms\na,4,1.5",
        "name rate wcet\na 250 Hz 1.5 ms",
        "name,Rate (/s),wcet_ms\na,250,1.5",
        "name,Rate (1/ms),wcet_ms\na,0.25,1.5",
        "name,Period [1/s],wcet_ms\na,250,1.5",
        "name,Period [/ms],C_1/us\na,4,1500",
        "name,Cycle / ms,WCET/us\na,4,1500",
        ",Timing (ms),,Budget (us)\nname,deadline,period,wcet\na,4,4,1500",
        "name,rate,wcet\n-,per sec,ms\na,250,1.5",
        "name,rate,wcet\n,1/s,ms\na,250,1.5",
        "name,T/ms,C / µsec\na,4,1500",
        "name,Activation period (㎳),Execution time (worst case) ㎲\na,4,1500",
        ",ms,us\nname,period,wcet\na,4,1500",
        "name,period,wcet\n# unit,ms,us\na,4,1500",
        "name,period,deadline,wcet\n,ms,-,us\na,4,,1500",
    ] {
        let read = table(text);
        let task = &read.tells(&[]).system().tasks()[0];
        assert_eq!((task.period.0, task.wcet[0].0), (4_000_000, 1_500_000), "{text}");
    }
    table("name,rate_hz,wcet_us\na,3,1").tells(&["rounded down"]).is(&["a 333333.333us/333333.333us 1us"]);
}

#[test]
fn a_missing_unit_is_never_guessed_silently() {
    table("name,period_ms,wcet\na,4,1").tells(&["read in ms"]).is(&["a 4ms/4ms 1ms"]);
    table_with("name,period_ms,wcet\na,4,1", |options| options.unit = "us".parse().ok())
        .tells(&[])
        .is(&["a 4000us/4000us 1us"]);
    table("name,period_ms,deadline_us,wcet\na,4,3000,1").is_refused(&["has no unit", "--unit"]);
    table("name,period_ms,wcet\na,4,1us\nb,4,1").is_refused(&["tasks.txt:3", "has no unit"]);
    table("name,rate,wcet_us\na,50,1").is_refused(&["rate 50 has no unit"]);
    table("name,period,WCET (cycles)\na,50,1").is_refused(&["no column for the budget"]);
    table("name,period,wcet,Deadline (min)\na,50,1,2").tells(&["flattering unread"]);
}

#[test]
fn unused_columns_are_listed_once_and_doubled_ones_refused() {
    table("id,name,period,WCET min,WCET max,note\n1,a,9,1,2,old\n2,b,9,1,3,new")
        .tells(&[
            "harmless unread : these columns were not read, and are taken not to matter: `id`, `WCET min`, `note`",
        ])
        .is(&["a 9/9 2", "b 9/9 3"]);
    table("name,period,wcet,C_LO\na,9,1,2").is_refused(&["`wcet`, `C_LO` mean the same"]);
    table("name,period,c1,c3\na,9,1,2").is_refused(&["budget below `c3`"]);
}

#[test]
fn the_shortest_separation_counts() {
    table("name,period,min interarrival,wcet\na,9,-1,1\nb,9,5,1\nc,,7,1")
        .is(&["a 9/9 1", "b 5/5 1", "c 7/7 1"]);
}

#[test]
fn a_number_that_reads_two_ways_is_settled_by_its_neighbours_or_reported() {
    table("T_ms;C_ms\n1.250;0,5").tells(&["`1.250` was read as 1250"]).is(&["t1 1250ms/1250ms 0.5ms"]);
    table("T_ms;C_ms\n1,250;0,5").tells(&[]).is(&["t1 1.25ms/1.25ms 0.5ms"]);
    table("T_ms;C_ms\n9;1,250").tells(&["read as 1.250"]).is(&["t1 9ms/9ms 1.25ms"]);
    table("T_ms,C_ms\n\"1,000,000\",\"1,250.5\"").tells(&[]).is(&["t1 1000000ms/1000000ms 1250.5ms"]);
    table("T\tC\n1.000.000\t600.000").tells(&["read as 600000"]).is(&["t1 1000000/1000000 600000"]);
    table("T,C\n\"1,000,000\",\"600,000\"").tells(&["read as 600000"]).is(&["t1 1000000/1000000 600000"]);
    table("T\tC\n1.000.000\t600.000\n9\t0.5").is_refused(&["ambiguous"]);
    table("T_ms;C_ms\n1 250;1'000").tells(&[]).is(&["t1 1250ms/1250ms 1000ms"]);
    table("T_ms;C_ms\n9000;1.250").is_refused(&["tasks.txt:2", "could be 1.250 or 1250"]);
    table("T_ms\tC_ms\n9000\t1,250").is_refused(&["ambiguous"]);
    table("T_ms;C_ms\n9000;1,2,5").is_refused(&["not a number"]);
    table("name,T_ms,C_ms\na,10,1,5").is_refused(&["4 cells", "3 columns"]);
}

#[test]
fn no_row_is_lost_silently() {
    table("name,T,C,note\na,9,1,\"5 inch\nb,9,2,x").is(&["a 9/9 1", "b 9/9 2"]);
    table("name,T,C\n#1,9,1\n\"#2\",9,2")
        .tells(&["flattering unread : a row above the header"])
        .is(&["#2 9/9 2"]);
    table("name,T,C\na,9,1\nb,9,2\nTotal,18,3").tells(&["totals"]).is(&["a 9/9 1", "b 9/9 2"]);
    table("name,T,C\na,9,1\nb,9,2\nsum,18,4").is(&["a 9/9 1", "b 9/9 2", "sum 18/18 4"]);
    table("name,T,C\na,9,1\n#REF!,#REF!,2").is_refused(&["tasks.txt:3", "not a number"]);
    table("name,note,T,C\nb,\",9,1\nc,\",9,8")
        .tells(&["flattering unread : the lines inside a cell", "`note`"]);
    table("name,T,C,note\nb,9,1,\"\nc,9,8,\"\nd,9,1,x")
        .tells(&["flattering unread : the lines inside a cell", "`note`"]);
    table("name,T,C\na,9,1\nb,,").is_refused(&["tasks.txt:3", "task `b`", "no period"]);
    table("name T D C prio\na 9 8 1 1\nb 9   2 2").is_refused(&["tasks.txt:3", "write `-`"]);
}

#[test]
fn columns_stand_in_for_a_header() {
    let with = |text: &str, columns: &str| {
        table_with(text, |options| options.columns = Some(columns.parse().unwrap()))
    };
    let ragged = "2\n0 12 1 4\n3 20 2 2 4\n";
    table(ragged).is_refused(&["no header", "--columns"]);
    with(ragged, "offset,period,criticality,c1,c2").tells(&[]).is(&["t1 12/12 4", "t2 20/20 2,4 +3"]);
    with("7;a;2,5;0,5", "-,name,period_ms,wcet_ms").is(&["a 2.5ms/2.5ms 0.5ms"]);
    with("Aufgabe,Zyklus (ms),Dauer (us)\na,2,500", "name,period,wcet").is(&["a 2ms/2ms 0.5ms"]);
    with("Task,Period,WCET\nbrake,TBD,TBD\nb,10,2", "name,period,wcet").is_refused(&["task `brake`"]);
    with("Task,Period,WCET,ASIL\nBrake,,,D\nb,20,5,A", "name,period,wcet,asil").is_refused(&["task `Brake`"]);
    with("Brake,,,every 5 ms\nb,20,5,", "name,period,wcet,-")
        .tells(&["flattering unread : the row `Brake` is a title", "mentions `ms`"]);
    for opening in [
        "Date,19/12/2026\nTask,T (ms),99th percentile (ms)",
        ",T (ms),C (ms)\nTask,,",
        "Task,T,C\n,[ms],[ms]\n,,(measured)",
    ] {
        with(&format!("{opening}\na,10,2"), "name,period,wcet").tells(&[]).is(&["a 10ms/10ms 2ms"]);
    }
    with("Task,T (ms),WCET (us),\n,,LO,HI\na,1,2,3", "name,period,wcet_lo,wcet_hi")
        .is(&["a 1ms/1ms 0.002ms,0.003ms"]);
    with("a,~10,~2\nb,10,2", "name,period,wcet").tells(&["`~10`, `~2`"]).is(&["a 10/10 2", "b 10/10 2"]);
    with("a,10.,12.\nb,10,2", "name,period,wcet").is(&["a 10/10 12", "b 10/10 2"]);
    for first in ["brake,TBD,TBD", "brake,,"] {
        with(&format!("{first}\nb,10,2"), "name,period,wcet").tells(&["the row `brake` is a title"]);
    }
    with("Task,Rate (1/s),WCET (ms)\na,100,2", "name,rate,wcet").is(&["a 10ms/10ms 2ms"]);
    with("a,9,1,2", "name,period,wcet").is_refused(&["4 cells"]);
    with("a,9", "name,period").is_refused(&["a period and a budget"]);
}

#[test]
fn priorities_run_either_way_and_a_doubtful_way_is_reported() {
    let text = "name,T,C,priority\na,5,1,30\nb,10,1,20\nc,20,1,10";
    let with = |order| table_with(text, |options| options.priority_order = Some(order));
    table(text).tells(&["runs against the deadlines"]).is(&["a 5/5 1 #30", "b 10/10 1 #20", "c 20/20 1 #10"]);
    with(PriorityOrder::LargerIsHigher).tells(&[]).is(&["a 5/5 1 #1", "b 10/10 1 #2", "c 20/20 1 #3"]);
    with(PriorityOrder::SmallerIsHigher).tells(&[]);
    table("name,T,C,prio\na,5,1,2\nb,5,1,1").tells(&["do not bear out"]);
    table("name,T,C,prio\na,9,1,0\nb,5,1,-4\nc,8,1,0").tells(&[]).is(&[
        "a 9/9 1 #2",
        "b 5/5 1 #1",
        "c 8/8 1 #2",
    ]);
    table("name,T,C,prio\na,5,1,1\nb,9,1,")
        .tells(&["flattering priorities b"])
        .is(&["a 5/5 1 #1", "b 9/9 1 #2"]);
}

#[test]
fn a_misspelt_heading_that_could_flatter_the_system_is_refused() {
    for (typed, meant) in [
        ("dedline", "deadline"),
        ("Deadlnie (ms)", "deadline"),
        ("Critcality", "criticality"),
        ("wcet_hj", "wcet_hi"),
    ] {
        table(format!("name,period,wcet,{typed}\na,10,2,3\n"))
            .is_refused(&[typed, &format!("did you mean `{meant}`?")]);
    }
    table("name,period,wcet,deadline,headline\na,10,2,3,news\n").tells(&["harmless unread"]);
}

#[test]
fn a_stray_s_is_not_seconds() {
    for heading in [
        "Period (?s)",
        "Period (\u{fffd}s)",
        "Cycle/s",
        "Rate/s",
        "Period's",
        "Period (/s)",
        "Rate (times/s)",
    ] {
        table(format!("name,{heading},wcet_ms\na,500,2")).is_refused(&["no column for the period"]);
    }
    table("name,rate,wcet\n,jobs/s,ms\na,500,2").is_refused(&["tasks.txt:2", "a time or a rate"]);
    table("Task(s),Period(s),WCET (ms)\na,500,2").is_refused(&["may mean seconds, or a plural"]);
    table("Task,Period(s),WCET (ms)\na,5,2").is(&["a 5s/5s 0.002s"]);
}

#[test]
fn microseconds_survive_a_windows_code_page() {
    for text in
        [&b"Task,Period (\xb5s),WCET (\xb5s)\r\na,5000,200\r\n"[..], b"Task,period_us,WCET\na,5000,200 \xb5s"]
    {
        table(text).tells(&["windows-1252"]).is(&["a 5000us/5000us 200us"]);
    }
}

#[test]
fn a_unit_in_a_title_is_not_taken_and_not_passed_over_silently() {
    let in_microseconds = |text: &str| table_with(text, |options| options.unit = "us".parse().ok());
    in_microseconds("WCET unit,ms\nTask,Period,WCET\na,10000,20")
        .tells(&["mentions `ms`"])
        .is(&["a 10000us/10000us 20us"]);
    in_microseconds("All times in us\nTask,Period,WCET\na,10000,20").tells(&[]);
    table("# periods in ms, budgets in us\nTask,Period,WCET\na,10,2").tells(&["mentions `ms`"]);
    table("Hyperperiod 10 ms\nTask,period_us,wcet_us\na,10,2").tells(&[]);
}
