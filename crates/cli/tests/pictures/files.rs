//! No file is lost, and none is left half written.

use crate::support::Folder;

const FILE_OPTIONS: [&str; 4] = ["--html", "--svg", "--events", "--perfetto"];

fn names(folder: &Folder) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path("")).unwrap();
    let mut names: Vec<String> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn no_option_overwrites_an_input() {
    let folder = Folder::new();
    let inputs = ["examples/wcrt.toml", "examples/../examples/wcrt.csv"];
    let before = inputs.map(|name| folder.read(name));
    let runs = FILE_OPTIONS.map(|option| ("simulate", option)).into_iter().chain([("compare", "--html")]);
    for (command, option) in runs {
        for input in inputs {
            let line = format!("{command} examples/wcrt.toml --scenario examples/wcrt.csv {option} {input}");
            folder.run(&line).assert_refused(&[option, "which this command reads"]);
        }
    }
    folder.run("check examples/wcrt.toml --html ./examples/wcrt.toml").assert_refused(&["would overwrite"]);
    assert_eq!(inputs.map(|name| folder.read(name)), before);
}

#[cfg(unix)]
#[test]
fn an_input_is_known_behind_a_link_and_as_standard_input() {
    let folder = Folder::new();
    let system = folder.path("examples/amc.toml");
    std::os::unix::fs::symlink(&system, folder.path("soft")).unwrap();
    std::fs::hard_link(&system, folder.path("hard")).unwrap();
    for link in ["soft", "hard"] {
        folder.run(&format!("check examples/amc.toml --html {link}")).assert_refused(&["would overwrite"]);
    }
    let mut piped = folder.command("check - --html examples/amc.toml");
    let output = piped.stdin(std::fs::File::open(&system).unwrap()).output().unwrap();
    assert!(String::from_utf8(output.stderr).unwrap().contains("would overwrite"));
}

#[test]
fn a_bad_path_is_refused_before_an_endless_run() {
    let folder = Folder::new();
    let endless = "simulate examples/amc.toml --until 9000000000000000000";
    for option in FILE_OPTIONS {
        for path in ["missing/out", "examples", "new/"] {
            folder.run(&format!("{endless} {option} {path}")).assert_refused(&["cannot write", path]);
        }
    }
    folder.run(&format!("{endless} --svg out --events ./out")).assert_refused(&["would both write"]);
    assert_eq!(names(&folder), ["examples"]);
}

#[test]
fn a_trace_that_cannot_hold_the_times_leaves_the_old_file() {
    let folder = Folder::new();
    let system = "processors = 1\ntick = '1s'\n[[task]]\nname = 'slow'\nperiod = 5000000000\nwcet = 1\n";
    folder.write("slow.toml", system).write("out", "old");
    let ran = folder.run("simulate slow.toml --until 20000000000 --perfetto out --events new.csv");
    ran.assert_refused(&["cannot write out", "2^63 - 1 ns"]);
    assert_eq!(folder.read("out"), "old");
    assert_eq!(names(&folder), ["examples", "out", "slow.toml"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_ends_an_endless_run() {
    let ran = Folder::new().run("simulate examples/amc.toml --until 9000000000000000000 --events /dev/full");
    ran.assert_refused(&["cannot write /dev/full", "No space left"]);
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_leaves_no_draft() {
    let folder = Folder::new();
    let mut command =
        folder.command("simulate examples/amc.toml --until 9000000000000000000 --events out.csv");
    let mut child = command.stderr(std::process::Stdio::null()).spawn().unwrap();
    while names(&folder).len() == 1 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    let signalled =
        std::process::Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status();
    assert!(signalled.unwrap().success());
    assert_eq!(child.wait().unwrap().code(), Some(2));
    assert_eq!(names(&folder), ["examples"]);
}
