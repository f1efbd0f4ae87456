//! `convert`, `schema`, and the input options of every command.

#[path = "../support/mod.rs"]
mod support;

use support::{Folder, repository, run};

const TABLE: &str = "Name;Period (ms);WCET (ms);DAL\nlog;50;20;D\n=brake;10;1,5;A\n";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("tasks.csv", TABLE);
    folder
}

#[test]
fn a_table_and_its_conversion_give_the_same_results() {
    let (folder, options) = (folder(), "--processors 1 --budget-factor 2 --tick 0.5ms");
    let converted = folder.run(&format!("convert tasks.csv {options}"));
    assert_eq!((converted.status, converted.err.as_str()), (0, ""));
    assert!(converted.out.contains("wcet = [1.5, 3]\ncriticality = \"DAL-A\""), "{converted:?}");
    folder.write("system.toml", &converted.out);
    for command in ["check --json", "simulate --json --until 1s"] {
        let direct = folder.run(&format!("{command} tasks.csv {options}"));
        assert_eq!(direct.json(), folder.run(&format!("{command} system.toml")).json());
    }
    assert_eq!(folder.run("convert system.toml").out, converted.out);
}

#[test]
fn every_table_option_reaches_the_reader() {
    let folder = Folder::new();
    let ran = folder.write("t.txt", "7 a 10 12 2 5\n8 b 20 20 3 9\n").run(
        "convert t.txt --to json --processors 2 --columns -,name,period,deadline,wcet,priority --unit us \
         --clamp-deadlines --priority-order larger-is-higher --criticality 'b*=HI' --budget-factor 1.5",
    );
    let expected = serde_json::json!({"processors": 2, "unit": "us", "levels": ["LO", "HI"], "task": [
        {"name": "a", "period": 10, "wcet": [2], "criticality": "LO", "priority": 2},
        {"name": "b", "period": 20, "wcet": [3, 4.5], "criticality": "HI", "priority": 1}]});
    assert_eq!(ran.json(), expected);
    for option in ["--sheet", "--core-type"] {
        folder.run(&format!("check t.txt {option} x")).assert_refused(&[option, "does not apply"]);
    }
    folder.run("check t.txt --budget-factor 0.5").assert_refused(&["1 or more"]);
}

#[test]
fn priorities_are_assigned_when_they_are_asked_for_or_needed() {
    let folder = folder();
    let priorities = |arguments: &str| {
        let system = folder.run(&format!("convert {arguments} --processors 1 --to json")).json();
        [0, 1].map(|task| system["task"][task]["priority"].as_u64())
    };
    assert_eq!(priorities("tasks.csv"), [None, None]);
    assert_eq!(priorities("tasks.csv --priorities audsley"), [Some(2), Some(1)]);
    for target in ["simso", "rt-app"] {
        let exported = folder.run(&format!("convert tasks.csv --processors 1 --to {target}"));
        assert!(exported.err.contains("no modes") && exported.err.contains("renamed"), "{exported:?}");
        folder.write("exported", exported.out);
        assert_eq!(priorities("exported"), [Some(2), Some(1)]);
    }
    let overloaded = folder.run("convert tasks.csv --processors 1 --budget-factor 9 --priorities best");
    assert!(overloaded.status == 0 && overloaded.err.contains("not shown schedulable"));
}

#[test]
fn a_batch_converts_only_to_json() {
    let (folder, line) = (Folder::new(), run("convert examples/amc.toml --to json").out);
    assert_eq!(
        folder.write("two.jsonl", line.repeat(2)).run("convert two.jsonl --to json").out,
        line.repeat(2)
    );
    folder.run("convert two.jsonl --to simso").assert_refused(&["`--to simso` works on one system"]);
}

#[test]
fn schema_prints_the_committed_copy() {
    let committed = std::fs::read_to_string(repository().join("schema/system.schema.json")).unwrap();
    assert_eq!(run("schema").json(), serde_json::from_str::<serde_json::Value>(&committed).unwrap());
}
