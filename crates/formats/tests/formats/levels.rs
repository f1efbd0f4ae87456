//! How grades of criticality and columns of budgets become levels.

use crate::{read, table};

#[test]
fn every_scale_has_its_own_direction() {
    for (heading, low, high, names) in [
        ("Criticality", "LO", "HI", &["LO", "HI"][..]),
        ("Crit", "low", "High", &["LO", "HI"]),
        ("L", "0", "1", &[]),
        ("L", "1", "2.0", &[]),
        ("SIL", "1", "4", &[]),
        ("SIL", "SIL 1", "SIL3", &[]),
        ("SIL", "SIL-1", "sil_3", &[]),
        ("Crit", "L", "H", &["LO", "HI"]),
        ("DAL (DO-178C)", "Level C", "Level A", &["DAL-C", "DAL-A"]),
        ("ASIL", "qm", "a", &["QM", "ASIL-A"]),
        ("Criticality (ASIL)", "A", "D", &["ASIL-A", "ASIL-D"]),
        ("DAL", "d", "A", &["DAL-D", "DAL-A"]),
        ("Criticality", "QM", "ASIL B", &["QM", "ASIL-B"]),
        ("Criticality", "dal_e", "DAL-C", &["DAL-E", "DAL-C"]),
    ] {
        table(format!("name,T,C_LO,C_HI,{heading}\na,9,1,3,{high}\nb,9,2,,{low}"))
            .tells(&[])
            .has_levels(names)
            .is(&["a 9/9 1,3", "b 9/9 2"]);
    }
}

#[test]
fn an_unclear_grade_is_refused() {
    table("name,T,C,Criticality\na,9,1,B").is_refused(&["task `a`", "`B` is ambiguous"]);
    table("name,T,C,DAL\na,9,1,1").is_refused(&["not a DAL"]);
    table("name,T,C,ASIL\na,9,1,E").is_refused(&["not an ASIL"]);
    table("name,T,C,crit\na,9,1,HI\nb,9,1,1").is_refused(&["tasks.txt:3", "one scale"]);
    table("name,T,C,crit\na,9,1,HI\nb,9,1,").is_refused(&["task `b`", "no criticality"]);
}

#[test]
fn a_blank_higher_budget_is_none() {
    table("name,T,C_LO,C_HI\na,9,1,\nb,9,1,-\nc,9,1,0\nd,9,1,2").has_levels(&["LO", "HI"]).is(&[
        "a 9/9 1",
        "b 9/9 1",
        "c 9/9 1",
        "d 9/9 1,2",
    ]);
    table("name,T,C1,C2,C3,C4,C5\na,9,1,-,3,4,5").is(&["a 9/9 1,1,3,4,5"]);
}

#[test]
fn closing_up_loses_no_budget() {
    table("name,T,C_LO,C_HI,crit\na,9,1,2,HI").is(&["a 9/9 1,2"]);
    table("name,T,C1,C2,C3,L\na,9,1,2,3,3\nb,9,1,,,1").is(&["a 9/9 1,2,3", "b 9/9 1"]);
    table("name,T,C,L\na,9,1,5\nb,9,1,2").is(&["a 9/9 1,1", "b 9/9 1"]);
    table("name,T,C_LO,C_HI,DAL\na,9,1,3,A\nb,9,1,2,C\nc,9,1,,E").is(&[
        "a 9/9 1,3,3",
        "b 9/9 1,2",
        "c 9/9 1",
    ]);
}

#[test]
fn budgets_above_a_tasks_level_are_reported_or_refused() {
    table("name,T,C_LO,C_HI,crit\na,9,2,4,0\nb,9,3,5,1")
        .tells(&["task `a`: budgets above"])
        .is(&["a 9/9 2", "b 9/9 3,5"]);
    // Here 1 is evidently the most critical.
    table("name,T,C_LO,C_HI,crit\na,9,2,4,1\nb,9,3,3,2").is_refused(&["task `a`", "level 1"]);
}

#[test]
fn the_levels_of_a_known_scale_must_rise() {
    let file = |levels: &str| {
        format!(r#"{{"processors": 1, "levels": [{levels}], "task": [{{"period": 9, "wcet": [1, 2]}}]}}"#)
    };
    for levels in [r#""HI", "LO""#, r#""DAL-A", "DAL-D""#, r#""high", "medium", "low""#] {
        read("system.json", file(levels)).is_refused(&["least critical to the most"]);
    }
    read("system.json", file(r#""2", "1""#)).tells(&[]);
}
