//! Whatever is added to a file that passes, and is not understood, never leaves a bare "schedulable".

use modeshift_formats::{to_json, to_rt_app, to_simso, to_toml};
use modeshift_trusted::analysis::analyse;
use modeshift_trusted::model::System;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::support::strategies::config;
use crate::workbooks::{TASK_SHEET, member, workbook_with};
use crate::{BRAKES, CAMERA, PUMP, WIPER, changed, read, read_with, table};

const YAML: &str = "tasks:\n  - {name: a, period: 10ms, wcet: 1ms}\n  - {name: b, period: 20ms, wcet: 2ms}\n";
const LIST: &str =
    r#"{"unit": "ms", "tasks": [{"name": "a", "period": 10, "wcet": 1}, {"period": 20, "wcet": 2}]}"#;

fn is_schedulable(system: &System) -> bool {
    analyse(system, Default::default()).unwrap().is_schedulable()
}

/// `clean` passes. `added` is refused, or else neither it nor any file that it is converted to passes.
fn never_passes(name: &str, clean: &[u8], added: &[u8]) -> Result<(), TestCaseError> {
    let load = |bytes| read_with(name, bytes, |options| options.processors = Some(2));
    prop_assert!(is_schedulable(load(clean).system()));
    let Ok(loaded) = load(added).0 else { return Ok(()) };
    prop_assert!(!is_schedulable(&loaded.system), "{}", String::from_utf8_lossy(added));
    let system = analyse(&loaded.system, Default::default()).unwrap().prioritised(&loaded.system).unwrap();
    let exports = [to_simso, to_rt_app].map(|export| export(&system, &mut Vec::new()).unwrap());
    for text in exports.into_iter().chain([to_toml(&system), to_json(&system)]) {
        prop_assert!(!is_schedulable(read("converted", &text).system()), "{}", text);
    }
    Ok(())
}

/// `part` is put before or after one of the places where `mark` stands.
fn inserted(text: &str, mark: &str, is_after: bool, place: Index, part: &str) -> String {
    let places: Vec<usize> =
        text.match_indices(mark).map(|(at, _)| at + usize::from(is_after) * mark.len()).collect();
    let (before, after) = text.split_at(*place.get(&places));
    format!("{before}{part}{after}")
}

/// No format has a word that begins so.
fn word() -> impl Strategy<Value = String> {
    "[qz][jkvw][a-z]{1,8}"
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn an_unknown_element_or_attribute(word in word(), place: Index, number in 0..500_u32) {
        for (name, text) in [("s.xml", PUMP), ("s.amxmi", WIPER)] {
            for (mark, part) in [("</", format!("<{word}/>")), ("</", format!("<{word} value=\"{number}\">x</{word}>")), ("/>", format!(" {word}=\"{number}\""))] {
                never_passes(name, text.as_bytes(), inserted(text, mark, false, place, &part).as_bytes())?;
            }
        }
    }

    #[test]
    fn an_unknown_key(word in word(), place: Index, value in select(&["3", "true", "\"3ms\"", "\"some\"", "[1]", "{\"a\": 1}"][..])) {
        let system = table(BRAKES);
        let (json, toml, pair) = (to_json(system.system()), to_toml(system.system()), format!("\"{word}\": {value}, "));
        for (name, text) in [("w.json", CAMERA), ("t.json", LIST), ("t.yaml", YAML), ("s.json", &json)] {
            never_passes(name, text.as_bytes(), inserted(text, "{", true, place, &pair).as_bytes())?;
        }
        never_passes("t.yaml", YAML.as_bytes(), format!("{word}: {value}\n{YAML}").as_bytes())?;
        never_passes("s.toml", toml.as_bytes(), inserted(&toml, "\n", true, place, &format!("{word} = 3\n")).as_bytes())?;
    }

    #[test]
    fn an_unknown_column_of_times(word in word(), place: Index, number in 1..500_u32, unit in select(&["ms", "us", "µs", "ns"][..]), is_in_cells: bool) {
        let (heading, cell) = if is_in_cells { (word, format!("{number} {unit}")) } else { (format!("{word} ({unit})"), number.to_string()) };
        let row = |(line, text): (usize, &str)| {
            let mut cells: Vec<&str> = text.split(',').collect();
            cells.insert(place.index(cells.len() + 1), if line == 0 { &heading } else { &cell });
            cells.join(",") + "\n"
        };
        let added: String = BRAKES.lines().enumerate().map(row).collect();
        let markdown = |text: &str| text.replace(',', " | ").replacen('\n', "\n--- | ---\n", 1);
        never_passes("t.csv", BRAKES.as_bytes(), added.as_bytes())?;
        never_passes("t.tsv", BRAKES.as_bytes(), added.replace(',', "\t").as_bytes())?;
        never_passes("t.md", markdown(BRAKES).as_bytes(), markdown(&added).as_bytes())?;

        let mut sheet = member(TASK_SHEET);
        for (line, text) in [(1, &heading), (2, &cell)] {
            let next = format!("</row><row r=\"{}\"", line + 1);
            sheet = changed(&sheet, &next, &format!("<c r=\"G{line}\" t=\"inlineStr\"><is><t>{text}</t></is></c>{next}"));
        }
        never_passes("t.xlsx", BRAKES.as_bytes(), &workbook_with(TASK_SHEET, sheet))?;
    }
}
