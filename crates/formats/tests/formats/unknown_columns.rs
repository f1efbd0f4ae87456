//! Columns that are not used.

use crate::{BRAKES, table, table_with};

#[test]
fn one_that_could_bear_on_the_schedule_is_flattering() {
    for (heading, cell) in [
        ("Certified WCET", "12"),
        ("WCET HI-crit", "12"),
        ("WCET mean", "12"),
        ("D (HI)", "5"),
        ("WCET HI (cycles)", "12"),
        ("T_HI", "5"),
        ("Criticality (1=highest)", "1"),
        ("Sperrzeit", "3 ms"),
        ("Takt", "50Hz"),
        ("Einstufung", "high"),
        ("Unterbrechbar", "nein"),
        ("Where", "core 1"),
        ("Suspension", "4"),
    ] {
        let told = format!(
            "flattering unread : these columns were not read, and are taken not to matter: `{heading}`"
        );
        table(format!("name,period,wcet,{heading},offset\na,10,2,{cell},0"))
            .tells(&[&told])
            .is(&["a 10/10 2"]);
    }
}

#[test]
fn any_other_is_named() {
    for (heading, cell) in [
        ("WCET/Period", "0.2"),
        ("wcet_std", "1"),
        ("WCET date", "2024-03-01"),
        ("Criteria", "none given"),
        ("Prior estimate", "3"),
        ("Priority inversions", "3"),
        ("Owner", "MS"),
        ("R_HI", "5"),
        ("Stack (bytes)", "512"),
        ("Suspension", "0"),
    ] {
        let told = format!(
            "harmless unread : these columns were not read, and are taken not to matter: `{heading}`"
        );
        table(format!("name,period,wcet,{heading}\na,10,2,{cell}")).tells(&[&told]).is(&["a 10/10 2"]);
    }
    table_with("name,period,wcet,Unit\na,10,2,ms", |options| options.unit = "ms".parse().ok())
        .tells(&["`Unit`"]);
    table(",name,,period,,wcet\n0,a,spare,10,,2").tells(&["`column 3`"]).is(&["a 10/10 2"]);
}

#[test]
fn one_without_which_the_others_would_be_misread_is_refused() {
    for (heading, cell, what) in [
        ("Unit", "ms", "units"),
        ("", "12", "4 has no heading, and may hold times"),
        ("", "us", "4 has no heading, and may hold units"),
    ] {
        table(format!("name,period,wcet,{heading},offset\na,10,2,{cell},0"))
            .is_refused(&["tasks.txt:1", what]);
    }
}

#[test]
fn a_header_alone_holds_no_task() {
    table("Name,Period (ms),WCET (us),Deadline (ms),ASIL,Priority\n").is_refused(&["holds no task"]);
    table(BRAKES.lines().next().unwrap()).is_refused(&["holds no task"]);
}
