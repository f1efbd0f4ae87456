//! JSONL batches, and output that nobody reads to its end.

use std::io::Read;
use std::process::Stdio;

use crate::support::Folder;

fn line(wcet: usize) -> String {
    format!(r#"{{"processors":1,"task":[{{"period":100000,"wcet":{wcet}}}]}}"#) + "\n"
}

#[test]
fn results_keep_the_order_of_the_input_on_any_number_of_threads() {
    let folder = Folder::new();
    folder.write("b.jsonl", (1..=5000).map(line).collect::<String>());
    let alone = folder.run("check b.jsonl --json --threads 1");
    assert_eq!(alone.status, 0);
    assert!(
        alone.json_lines().iter().zip(1..).all(|(result, wcet)| result["tasks"][0]["response"][0] == wcet)
    );
    assert_eq!(alone.out.lines().count(), 5000);
    assert_eq!(folder.run("check b.jsonl --json --threads 7").out, alone.out);
}

#[test]
fn a_bad_line_is_reported_with_its_number_and_the_others_go_on() {
    let folder = Folder::new();
    folder.write("b.jsonl", line(1) + "\n{broken\n" + &line(0) + &line(200_000));
    for command in ["check", "simulate --until 9", "compare --until 9"] {
        let ran = folder.run(&format!("{command} b.jsonl --json"));
        assert_eq!(ran.status, 2);
        assert!(ran.err.contains("b.jsonl:3") && ran.err.contains("b.jsonl:4"), "{}", ran.err);
        assert_eq!(
            ran.json_lines().iter().map(|result| result["line"].as_u64().unwrap()).collect::<Vec<_>>(),
            [1, 5]
        );
    }
}

#[test]
fn an_option_that_needs_one_system_is_refused_once() {
    let folder = Folder::new();
    folder.write("b.jsonl", line(1).repeat(1000));
    for arguments in ["convert b.jsonl", "check b.jsonl --html b.html"] {
        let ran = folder.run(arguments);
        ran.assert_refused(&["this file is a batch"]);
        assert_eq!(ran.err.matches("error").count(), 1);
    }
}

#[test]
fn one_system_that_fails_fails_the_batch() {
    let folder = Folder::new();
    assert_eq!(folder.write("b.jsonl", line(200_000) + &line(1)).run("check b.jsonl").status, 1);
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let folder = Folder::new();
    folder.write("b.jsonl", line(1).repeat(50_000));
    for (arguments, status) in [
        ("check b.jsonl --json", 141),
        ("simulate examples/amc.toml --json --until 9000000000000000000", 141),
        ("simulate examples/amc.toml --jobs --until 20000", 0),
    ] {
        let mut child =
            folder.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(status), &[][..]), "{arguments}");
    }
}
