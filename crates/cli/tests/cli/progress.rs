//! Long work says how far it is on a terminal, and only there.

use std::fs::File;
use std::io::Read;
use std::process::{Child, Command, Stdio};

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use serde_json::Value;

use crate::support::Folder;

/// Starts a command with standard error on a terminal, and returns once that shows `wanted`.
fn until_it_shows(folder: &Folder, arguments: &str, wanted: &str) -> (Child, File) {
    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
    let name = ptsname(&master, Vec::new()).unwrap();
    let terminal = File::options().write(true).open(name.to_str().unwrap()).unwrap();
    let out = File::create(folder.path("out")).unwrap();
    let child = folder
        .command(arguments)
        .env("TERM", "xterm")
        .stdin(Stdio::null())
        .stdout(out)
        .stderr(terminal)
        .spawn();
    let (mut screen, mut shown, mut buffer) = (File::from(master), String::new(), [0; 512]);
    while !shown.contains(wanted) {
        let length = screen.read(&mut buffer).unwrap_or(0);
        assert!(length > 0, "`{arguments}` ended without showing `{wanted}`: {shown}");
        shown += &String::from_utf8_lossy(&buffer[..length]);
    }
    (child.unwrap(), screen)
}

fn with_generated(options: &str) -> Folder {
    let folder = Folder::new();
    folder.write("s.json", folder.run(&format!("generate --count 1 {options}")).out);
    folder
}

#[test]
fn each_long_command_shows_its_progress() {
    let folder = with_generated("--tasks 4000 --processors 256 --load 0.7");
    folder.write("batch.jsonl", folder.run("generate --count 2000").out);
    for (arguments, wanted) in [
        ("check s.json", "choosing priorities: "),
        ("export s.json", "choosing priorities: "),
        ("simulate examples/avionics.toml --until 9000000s", "simulating: "),
        ("compare examples/avionics.toml --until 9000000s", "comparing protocols: 0%; simulating: "),
        ("simulate batch.jsonl --until 300s --json", "systems done: "),
        ("generate --count 900000 --needs-modes", "drawing systems: "),
    ] {
        let (mut child, _screen) = until_it_shows(&folder, arguments, wanted);
        child.kill().and_then(|()| child.wait()).unwrap();
    }
}

#[test]
fn ctrl_c_in_tune_prints_the_answers_so_far() {
    let folder = with_generated("--tasks 700 --processors 32 --load 0.4");
    let (mut child, _screen) =
        until_it_shows(&folder, "tune s.json --json --write t.json", "growing each budget: 1");
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    assert_eq!(child.wait().unwrap().code(), Some(3));
    let tuning: Value = serde_json::from_str(&folder.read("out")).unwrap();
    assert_eq!(
        (&tuning["interrupted"], &tuning["fewest_by_placement"]),
        (&true.into(), &serde_json::json!([]))
    );

    // The last answer is the one that the interrupt could have spoilt.
    let last = tuning["budget_growth"].as_array().unwrap().last().unwrap();
    let mut system: Value = serde_json::from_str(&folder.read("t.json")).unwrap();
    let statuses = [0, 1].map(|more| {
        let task =
            system["task"].as_array_mut().unwrap().iter_mut().find(|task| task["name"] == last["task"]);
        let budgets = last["wcet"].as_array().unwrap().iter().map(|budget| budget.as_u64().unwrap());
        let wcet = budgets.map(|budget| format!("{}ns", budget + more * u64::from(last["new"] == budget)));
        task.unwrap()["wcet"] = wcet.collect();
        folder.write("changed.json", system.to_string()).run("check changed.json --json").status
    });
    assert_eq!(statuses, [0, 1]);
}
