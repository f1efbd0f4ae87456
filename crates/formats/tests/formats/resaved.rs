//! A file gives the same result however an editor or a spreadsheet saved it.

use modeshift_formats::{parse_scenario, to_json, to_toml};

use crate::{BRAKES, CAMERA, PUMP, WIPER, changed, read, table};

const SCENARIO: &str =
    "task,release,execution\nBremse vorne,0,0.5\nTürsteuerung,0.25,12.5\nBremse vorne,1500,0.75\n";

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into(),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        format!("\n \n{text}\n\n\u{1a}").into(),
    ]
}

fn layouts(text: &str) -> Vec<Vec<u8>> {
    let each_line =
        |change: &dyn Fn(&str) -> String| text.lines().map(|line| change(line) + "\n").collect::<String>();
    let each_cell = |separator: &str, change: &dyn Fn(&str) -> String| {
        each_line(&|line| line.split(',').map(change).collect::<Vec<String>>().join(separator))
    };
    let layouts = [
        text.replace(',', "\t"),
        text.replace(',', ";").replace('.', ","),
        text.replace(',', "\t").replace('.', ","),
        text.replace(',', " , "),
        format!("sep=;\n{}", text.replace(',', ";")),
        format!("Timing, revision 4; \"draft\n\n{text}"),
        format!("# {text}"),
        format!("```csv\n{text}```"),
        each_line(&|line| format!(",{line},,\n,,,\n# a note, with \"a quote")),
        each_line(&|line| format!("| {} |\n|---|:--|", line.replace(',', " | "))),
        each_cell(", ", &|cell| format!("\"{}\"", cell.replace('.', ","))),
        each_cell("", &|cell| format!("{cell:20}")),
        each_cell(" ", &|cell| if cell == "Bremse vorne" { format!("\"{cell}\"") } else { cell.to_owned() }),
    ];
    layouts.into_iter().map(Vec::from).chain(encodings(text)).collect()
}

#[test]
fn a_table() {
    for bytes in layouts(BRAKES) {
        assert_eq!(table(&bytes).system(), table(BRAKES).system(), "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_scenario() {
    let system = table(BRAKES);
    let jobs = |bytes: &[u8]| parse_scenario("jobs.csv", bytes, system.system(), &mut Vec::new());
    let clean = jobs(SCENARIO.as_bytes()).unwrap();
    let numbers: Vec<_> = clean.jobs().iter().map(|job| (job.task, job.release.0, job.execution.0)).collect();
    assert_eq!(numbers, [(0, 0, 500_000), (2, 250_000, 12_500_000), (0, 1_500_000_000, 750_000)]);
    let reordered = "Execution time (us),note,Task name,Release (s)\n500,,Bremse vorne,0\n\
                     12500,x,Türsteuerung,0.00025\n750,,Bremse vorne,1.5";
    let respelled = SCENARIO.replace('ü', "u\u{308}").replace(' ', "\u{a0}");
    for bytes in layouts(SCENARIO).into_iter().chain([reordered.into(), respelled.into()]) {
        assert_eq!(jobs(&bytes).as_ref(), Ok(&clean), "{}", String::from_utf8_lossy(&bytes));
    }
    let shifted = jobs(b"task,release,execution\nDiagnose,0,1,5").unwrap_err();
    assert!(shifted.message().contains("4 cells") && shifted.line() == Some(2));
}

#[test]
fn a_scenario_with_sections() {
    let system = read("s.toml", include_str!("../../../../examples/locks.toml"));
    let clean = include_str!("../../../../examples/locks.csv");
    let jobs = |bytes: &[u8]| parse_scenario("jobs.csv", bytes, system.system(), &mut Vec::new()).unwrap();
    assert_eq!(jobs(clean.as_bytes()).details(2).sections.len(), 2);
    let semicolons =
        changed(&clean.replace(',', ";"), "state 0..1; bus 1..2", "\"state 0,0..1,0; bus 1 .. 2ms\"");
    for bytes in encodings(clean).into_iter().chain([semicolons.into(), clean.replace(',', "\t").into()]) {
        assert_eq!(jobs(&bytes), jobs(clean.as_bytes()), "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn every_other_format_with_or_without_its_extension() {
    let system = table(BRAKES);
    let (toml, json) = (to_toml(system.system()), to_json(system.system()));
    for (name, text) in
        [("s.toml", &*toml), ("s.json", &json), ("s.xml", PUMP), ("s.json", CAMERA), ("s.amxmi", WIPER)]
    {
        for (bytes, other_name) in
            encodings(text).into_iter().flat_map(|bytes| [(bytes.clone(), name), (bytes, "s")])
        {
            assert_eq!(read(other_name, bytes).system(), read(name, text).system());
        }
    }
}

#[test]
fn a_guessed_encoding_is_reported_and_a_declared_one_is_not() {
    table(encoding_rs::WINDOWS_1252.encode(BRAKES).0).tells(&["windows-1252"]);
    let declared = changed(WIPER, "UTF-8", "ISO-8859-1");
    read("s.amxmi", encoding_rs::WINDOWS_1252.encode(&declared).0).tells(&[]);
    let damaged = ["name,T,C\nгруз,9,1\n# ".as_bytes(), b"\xff"].concat();
    table(damaged).tells(&["not UTF-8"]).is(&["груз 9/9 1"]);
}
