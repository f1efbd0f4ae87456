//! Damaged and oversized input ends in a message, never in a panic.

use modeshift_formats::{parse_scenario, to_json, to_toml};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::support::strategies::config;
use crate::workbooks::{SHOWN, TASK_SHEET, member, workbook_with};
use crate::{BRAKES, BRAKES_XLSX, CAMERA, PUMP, WIPER, read, read_with, table};

#[test]
fn xml_entities_are_refused() {
    let entity = |level: usize| format!("<!ENTITY e{} \"{}\">", level + 1, format!("&e{level};").repeat(10));
    let entities: String = (0..9).map(entity).collect();
    read("s.xml", format!("<!DOCTYPE s [<!ENTITY e0 \"x\">{entities}]><simulation a=\"&e9;\"/>"))
        .is_refused(&["DOCTYPE"]);
}

#[test]
fn deep_nesting_and_crowded_elements_are_refused() {
    let nested = |open: &str, close: &str| open.repeat(100_000) + &close.repeat(100_000);
    read("s.xml", format!("<simulation>{}</simulation>", nested("<a>", "</a>"))).is_refused(&["nesting"]);
    read("s.json", format!("{{\"task\":{}}}", nested("[", "]"))).is_refused(&["nesting"]);
    read("s.json", format!("{{\"tasks\":{}}}", nested("{\"a\":", "}"))).is_refused(&["nesting"]);
    read("s.toml", format!("task = {}", nested("[", "]"))).is_refused(&["not valid TOML"]);
    read("s.toml", format!("task = {}", "[".repeat(5_000_000))).is_refused(&["values and brackets"]);
    let attributes: String = (0..100_000).map(|number| format!(" a{number}=''")).collect();
    read("s.xml", format!("<simulation{attributes}/>")).is_refused(&["attributes"]);
    table(format!("T,C\n{}", "9,1\n".repeat(5000))).is_refused(&["tasks.txt:4098", "limit of 4096"]);
}

#[test]
fn what_a_parser_would_keep_is_limited() {
    let much = |part: &str| part.repeat(4_100_000);
    read("s.json", format!("/**/{{\"task\":[{}[]]}}", much("[],"))).is_refused(&["limit"]);
    read("s.toml", format!("processors = 1{}", much("\n"))).is_refused(&["limit"]);
    read("s.toml", format!("processors = 1{}", much("\n#"))).is_refused(&["limit"]);
    read("s.toml", format!("{}a = 1", much("a."))).is_refused(&["limit"]);
    table(format!("T,C,mutex\n9,1,{}", "bus;".repeat(110_000))).is_refused(&["limit of 100000 sections"]);
    read("s.csv", format!("T,C,note\n9,1,{}", "a ".repeat(600_000))).is_refused(&["limit of 1 MiB"]);
    table(format!("|T|C|\n|-|-|\n|9|1|\n\n{}", "a\n".repeat(600_000))).is_refused(&["limit of 1 MiB"]);
    read("s.csv", format!("T,C,note\n{}", format!("9,1,{}\n", "a".repeat(5000)).repeat(1000)))
        .is_refused(&["limit of 4 MiB"]);
    read("s.yaml", much("- 1\n")).is_refused(&["limit"]);
    let aliases: String =
        (0..30).map(|level| format!("a{}: &a{0} [*a{level}, *a{level}]\n", level + 1)).collect();
    read("s.yaml", format!("a0: &a0 [1]\n{aliases}")).is_refused(&["limit"]);
    table(format!("T,C\n{}", format!("{}1\n", "1,".repeat(15_000)).repeat(100))).is_refused(&["limit"]);
}

/// Splices: where, how much to cut, and what to put there.
type Edits = Vec<(Index, usize, Vec<u8>)>;

fn edits() -> impl Strategy<Value = Edits> {
    let tokens = r#"0 -1 1e400 1e-400 0.0000000000001 18446744073709551615 9223372036854775807 1.250 1,250 254 ms Hz é
        " ' , ; . - # { } [ ] < > / = % : null HI C0 C2 C255 wcet_hi rate jitter "suspend" "loop":-1, "instance":3,"#;
    let token =
        select(tokens.split_whitespace().chain(["", " ", "  ", "\n", "\t", "\u{a0}"]).collect::<Vec<&str>>());
    let insert = prop_oneof![9 => token.prop_map(Vec::from), 1 => prop::collection::vec(any::<u8>(), 1..3)];
    prop::collection::vec((any::<Index>(), 0..6_usize, insert), 1..4)
}

/// Half of the edits replace a whole number, since a file that still parses reaches more of a reader.
fn edited(original: &[u8], edits: &Edits) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for (at, cut, insert) in edits {
        let mut start = at.index(bytes.len());
        let mut end = (start + cut).min(bytes.len());
        if *cut > 2 {
            start += bytes[start..].iter().position(u8::is_ascii_digit).unwrap_or(0);
            end = start + bytes[start..].iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.')).count();
        }
        bytes.splice(start..end, insert.iter().copied());
    }
    bytes
}

/// Whatever is accepted can be written and read back.
fn survives(name: &str, bytes: &[u8], flags: u8) {
    let read_once = read_with(name, bytes, |options| {
        options.processors = Some(2);
        options.clamp_deadlines = true;
        options.budget_factor = (flags & 1 > 0).then(|| "1.5".parse().unwrap());
        options.tick = (flags & 2 > 0).then(|| "7us".parse().unwrap());
        options.criticality.extend((flags & 12 == 12).then(|| "*e=HI".parse().unwrap()));
        options.columns = (flags & 48 == 48 && name == "s.csv").then(|| "name,T,D,C,-,prio".parse().unwrap());
    });
    match &read_once.0 {
        Ok(loaded) => assert_eq!(read("s.toml", to_toml(&loaded.system)).system(), &loaded.system),
        Err(error) => assert!(error.to_string().contains(name), "{error}"),
    }
}

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn damaged_text_never_panics(edits in edits(), flags: u8) {
        let brakes = table(BRAKES);
        let (toml, json) = (to_toml(brakes.system()), to_json(brakes.system()));
        let spaced = "name rate_hz C1_us C2_us L\na 50 10 20 2\nb 3 1.5 - 1\n";
        let shared = "| Task | T (ms) | U | Core | Mutex | NP | B |\n|-|-|-|-|-|-|-|\n| a | 10 (x) | 20% | 0-1 | 2x bus: 1 | no | 1 |\n| b | 5..9 | 1% | 1 | bus | yes | 0 |\n| Total | | 21% |";
        let yaml = "unit: ms\ntasks:\n- &a {name: a, period: 10, wcet: [1, 2]}\n- b:\n    period: 20\n    wcet: {lo: 1}\n";
        for (name, text) in [("s.md", shared), ("s.yaml", yaml), ("s.csv", BRAKES), ("s.txt", spaced), ("s.toml", &toml), ("s.json", &json), ("s.xml", PUMP), ("s.json", CAMERA), ("s.amxmi", WIPER)] {
            survives(name, &edited(text.as_bytes(), &edits), flags);
        }
        let scenario = edited(b"task;release;execution\nDiagnose;0;1,5\nDiagnose;2000;40\n", &edits);
        if let Err(error) = parse_scenario("jobs.csv", &scenario, brakes.system(), &mut Vec::new()) {
            prop_assert!(error.to_string().contains("jobs.csv"));
        }
    }

    #[test]
    fn a_damaged_workbook_never_panics(edits in edits(), flags: u8) {
        for workbook in SHOWN.into_iter().chain([BRAKES_XLSX]) {
            survives("s.xlsx", &edited(workbook, &edits), flags);
        }
        survives("s.xlsx", &workbook_with(TASK_SHEET, edited(member(TASK_SHEET).as_bytes(), &edits)), flags);
    }
}
