//! What the options write and print.

use crate::support::{Folder, repository, run};

const WCRT: &str = "simulate examples/wcrt.toml --scenario examples/wcrt.csv --rem-jobs wcrt";

#[test]
fn the_picture_in_the_docs_is_what_its_documented_command_makes() {
    let read = |name: &str| std::fs::read_to_string(repository().join(name)).unwrap();
    let manual = read("docs/pictures.md");
    let mut commands = manual.lines().filter_map(|line| line.strip_prefix("modeshift "));
    let folder = Folder::new();
    std::fs::create_dir(folder.path("docs")).unwrap();
    let command = commands.find(|command| command.contains("docs/schedule.svg")).unwrap();
    assert_eq!(folder.run(command).status, 0);
    let picture = folder.read("docs/schedule.svg");
    assert!(picture == read("docs/schedule.svg"), "run `modeshift {command}`, and look at the result");
    for label in ["overrun", "rem-job", "stand-in", "skipped release", "resume cursor"] {
        assert!(picture.contains(&format!(">{label}</text>")), "the picture has no {label}");
    }
}

#[test]
fn pictures_change_neither_the_result_nor_the_status() {
    let folder = Folder::new();
    let all = "--html a.html --svg a.svg --events a.csv --perfetto a.pftrace";
    for (command, options, status) in [
        (WCRT, all, 1),
        ("simulate examples/avionics.toml --until 500 --json --jobs", all, 0),
        ("check examples/amc.toml --analysis rtb", "--html a.html", 1),
        ("check examples/five-levels.toml --json", "--html a.html", 0),
        ("compare examples/avionics.toml --until 500", "--html a.html --span 100..200", 0),
    ] {
        let (plain, with) = (folder.run(command), folder.run(&format!("{command} {options}")));
        assert_eq!((with.status, plain.status, with.out), (status, status, plain.out), "{command}");
        assert!(
            folder
                .read("a.html")
                .contains(["<header class=\"good\"", "<header class=\"failed\""][status as usize])
        );
    }
}

#[test]
fn the_text_chart_shows_why_wcrt_misses() {
    let chart = "
            0              5              10             15
  mode      111222222222222222222222222222222222222222222222
            ^  *                    |                       v
  1 t1   2  ###!!!!!!...............###!!!!!!...............
                        ^                       v
  2 t2   2  ............###sssssssss........................
                        ^                       X
  3 t3   2  ............---------------------###!!!!!!!!!...
            ^
  4 t4   1  ---------rrr---rrrrrrrrr---------------------rrr

  CPU 0     111111111444222444444444111111111333333333333444
";
    let ran = run(&format!("{WCRT} --gantt"));
    assert!(ran.out.contains(chart), "{}", ran.out);
}

#[test]
fn a_page_fails_if_the_chosen_trigger_cannot_be_used() {
    let folder = Folder::new();
    assert_eq!(folder.run("check examples/amc.toml").status, 0);
    assert_eq!(folder.run("check examples/amc.toml --trigger window --html a.html").status, 1);
    assert!(folder.read("a.html").contains("<header class=\"failed\""));
}

#[test]
fn bad_options_are_refused() {
    for (options, part) in [
        ("--gantt --span 5", "`5` is not a span of time"),
        ("--gantt --span 5...9", "is not a span of time"),
        ("--gantt --span 9..9", "put the earlier time first"),
        ("--gantt --span 1ms..", "bare ticks"),
        ("--gantt --span -4..", "`--span`"),
        ("--events a.csv --span 1..9", "no chart is asked for"),
        ("--gantt --json", "cannot be used with"),
    ] {
        run(&format!("simulate examples/amc.toml {options}")).assert_refused(&[part]);
    }
}

#[test]
fn a_batch_has_text_charts_and_no_files() {
    let folder = Folder::new();
    folder.write("two.jsonl", folder.run("convert examples/amc.toml --to json").out.repeat(2));
    assert_eq!(folder.run("simulate two.jsonl --until 20 --gantt").out.matches("CPU 0").count(), 2);
    for command in ["check", "simulate", "compare"] {
        folder
            .run(&format!("{command} two.jsonl --html a.html"))
            .assert_refused(&["`--html` works on one system"]);
    }
    assert!(!folder.path("a.html").exists());
}

#[test]
fn a_page_says_what_was_assumed() {
    let folder = Folder::new();
    folder.write("tasks.csv", "name,period,wcet,<b>sleep\na,4,2,1\nb,4,3,0\n");
    for command in ["check", "simulate --until 20", "compare --until 20", "verify"] {
        folder.run(&format!("{command} tasks.csv --processors 1 --html a.html"));
        let page = folder.read("a.html");
        assert!(
            page.contains("Flattering assumption") && page.contains("&lt;b") && !page.contains("<b>sleep"),
            "{command}"
        );
        std::fs::remove_file(folder.path("a.html")).unwrap();
    }
}
