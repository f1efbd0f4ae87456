//! Affinities and placements, in every command.

use serde_json::json;

use crate::support::{Folder, column, run};

/// It fails globally, and passes with one heavy and one light task on each processor.
const HEAVY_AND_LIGHT: &str = "# Four tasks.\nprocessors = 2\n\
    [[task]]\nname = 'a'\nperiod = 10\nwcet = [3, 6]\n[[task]]\nname = 'b'\nperiod = 10\nwcet = 6\n\
    [[task]]\nname = 'c'\nperiod = 10\nwcet = 4\n[[task]]\nname = 'd'\nperiod = 10\nwcet = [4, 4]\n";

fn with_affinities(a: &str, b: &str) -> String {
    HEAVY_AND_LIGHT.replace("'a'\n", &format!("'a'\n{a}\n")).replace("'b'\n", &format!("'b'\n{b}\n"))
}

#[test]
fn check_says_when_a_placement_passes() {
    let folder = Folder::with_system(&HEAVY_AND_LIGHT.replace("[3, 6]", "[6, 6]"));
    let (global, best) = (folder.run("check s.toml"), folder.run("check s.toml --placement best --json"));
    assert_eq!((global.status, global.out.matches("--placement best").count(), best.status), (1, 1, 0));
    assert_eq!(column(&best.json()["clusters"], "utilisation")[0][0], 1.0);
    assert_eq!(folder.run("check s.toml --json --details").json()["placement_passes"], true);
    assert_eq!(column(&folder.run("check s.toml --json").json()["tasks"], "affinity")[0], json!([0, 1]));
    let hopeless = folder.run("check s.toml --processors 1");
    assert!(hopeless.status == 1 && !hopeless.out.contains("--placement"));
}

#[test]
fn affinities_that_overlap_are_refused_until_they_are_placed() {
    let folder = Folder::with_system(&with_affinities("affinity = 1", ""));
    for command in ["check", "simulate", "compare", "verify", "tune", "convert --to rt-app"] {
        folder.run(&format!("{command} s.toml")).assert_refused(&[
            "`a`",
            "`b`",
            "--placement",
            "s.toml:5:12",
        ]);
        assert_eq!(folder.run(&format!("{command} s.toml --placement best")).status, 0, "{command}");
    }
    assert_eq!(folder.run("check s.toml --cluster-size 2 --json").json()["tasks"][0]["affinity"], json!([1]));
}

#[test]
fn a_placement_keeps_affinities_even_if_it_then_fails() {
    let folder =
        Folder::with_system(&with_affinities("affinity = 0", "affinity = 0").replace("[3, 6]", "[6, 6]"));
    let ran = folder.run("check s.toml --placement best");
    assert_eq!(ran.status, 1);
    assert!(ran.out.contains("overloads CPU 0") && ran.out.contains("found no placement"), "{}", ran.out);
    for command in ["convert", "simulate", "compare", "tune", "verify"] {
        assert!(
            folder.run(&format!("{command} s.toml --placement best")).err.contains("best attempt"),
            "{command}"
        );
    }
    let replay = folder.run("verify s.toml --placement best --counterexample miss.csv").err;
    assert!(replay.contains("replay it with `--placement best`"), "{replay}");
}

#[test]
fn convert_and_tune_save_the_placement() {
    let folder = Folder::with_system(HEAVY_AND_LIGHT);
    let placed = folder.run("check s.toml --placement partitioned --json").json();
    folder.write("converted.toml", folder.run("convert s.toml --placement partitioned").out);
    let tuned = folder.run("tune s.toml --placement partitioned --write s.toml --json").json();
    assert!(folder.read("s.toml").starts_with("# Four tasks."));
    for file in ["converted.toml", "s.toml"] {
        assert_eq!(folder.run(&format!("check {file} --json")).json()["tasks"], placed["tasks"]);
    }
    assert_eq!(tuned["affinities"], column(&placed["tasks"], "affinity"));
}

#[test]
fn tune_gives_the_fewest_processors_for_each_kind() {
    let tuned =
        Folder::with_system(&HEAVY_AND_LIGHT.replace("[3, 6]", "[6, 6]")).run("tune s.toml --json").json();
    let kinds = &tuned["fewest_by_placement"];
    assert_eq!(column(kinds, "placement"), json!(["given", "partitioned", "clustered", "best"]));
    assert_eq!(column(kinds, "processors"), json!([3, 2, 3, 2]));
}

#[test]
fn given_priorities_need_not_change_with_the_processors() {
    let folder = Folder::with_system(
        "processors = 3\n[[task]]\nperiod = 4\nwcet = 1\npriority = 1\naffinity = 0\n[[task]]\nperiod = 4\nwcet = 1\npriority = 2\n",
    );
    let tuned = folder.run("tune s.toml --placement partitioned --json").json();
    assert_eq!(column(&tuned["fewest_by_placement"], "processors"), json!([1, 1, 1, 1]));
    assert_eq!(tuned["fewest_need_new_priorities"], false);
}

#[test]
fn an_overrun_suspends_no_task_of_another_cluster() {
    let folder = Folder::new();
    folder.write("jobs.csv", "task,release,execution\nbrake,0,3\ndiagnose,2,1\ncamera,2,5\nradar,10,4\n");
    let ran =
        folder.run("simulate examples/pinned.toml --scenario jobs.csv --jobs --json --events e.csv").json();
    assert_eq!(column(&ran["jobs"], "outcome"), json!(["completed", "skipped", "completed", "completed"]));
    assert_eq!(column(&ran["mode_changes"], "cluster"), json!([0, 0, 1, 1]));
    assert_eq!(column(&ran["mode_changes"], "time"), json!([1, 3, 12, 14]));
    assert_eq!(column(&ran["clusters"], "time_in_mode"), json!([[12, 2], [12, 2]]));
    let events = folder.read("e.csv");
    for row in [
        "detail,cluster\n",
        "\n2,started,camera,0,1,1,,1\n",
        "\n2,skipped,diagnose,0,,2,,0\n",
        "\n14,fell,,,,1,,1\n",
    ] {
        assert!(events.contains(row), "{row} in {events}");
    }
    let chart = folder.run("simulate examples/pinned.toml --scenario jobs.csv --gantt").out;
    let modes = |name: &str| chart.lines().find_map(|line| line.trim().strip_prefix(name)).unwrap().trim();
    assert_eq!(modes("mode on CPU 0"), "111222222".to_owned() + &"1".repeat(33));
    assert_eq!(modes("mode on CPUs 1-2"), "1".repeat(36) + "222222");
}

#[test]
fn exports_keep_the_affinities() {
    let workload = run("convert examples/pinned.toml --to rt-app").json();
    assert_eq!(
        (&workload["tasks"]["brake"]["cpus"], &workload["tasks"]["map"]["cpus"]),
        (&json!([0]), &json!([1, 2]))
    );
    let simso = run("convert examples/pinned.toml --to simso");
    assert!(simso.out.contains(r#"affinity="1 2""#) && simso.err.contains("example simso-scheduler"));
}

#[test]
fn bad_affinities_and_options_are_refused_at_their_place() {
    for (affinity, words) in [
        ("2", "the system's last is 1"),
        ("[0, 0]", "listed twice"),
        ("[]", "has no processor"),
        ("256", "bit mask"),
        ("-1", "counts from 0"),
        ("0.5", "counts from 0"),
        ("'0-1'", "`[0, 1]`"),
    ] {
        let folder = Folder::with_system(&with_affinities(&format!("affinity = {affinity}"), ""));
        folder.run("check s.toml --placement best").assert_refused(&["task `a`", words, "s.toml:5:12"]);
    }
    run("check examples/pinned.toml --processors 2").assert_refused(&["task `radar`", "processor 2"]);
    run("check examples/amc.toml --cluster-size 0").assert_refused(&["0 processors"]);
    run("check examples/amc.toml --placement partitioned --cluster-size 2")
        .assert_refused(&["cluster size of 2"]);
}

#[test]
fn a_tie_is_an_assumption_only_where_tasks_compete_for_several_processors() {
    let system = |third: &str| {
        let task = "[[task]]\nperiod = 9\nwcet = 1\npriority = 1\naffinity =";
        format!("processors = 3\n{task} [0, 1]\n{task} [0, 1]\n{task} {third}")
    };
    assert_eq!(Folder::with_system(&system("2")).run("check s.toml").status, 0);
    let folder = Folder::with_system(&system("[0, 1]"));
    let statuses = ["", "--assume ties", "--priorities best", "--placement partitioned"]
        .map(|it| folder.run(&format!("check s.toml {it}")).status);
    assert_eq!(statuses, [3, 0, 0, 0]);
}
