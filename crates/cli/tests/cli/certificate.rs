//! `modeshift check --certificate`. What it writes is confirmed by `.ci/run proofs`.

use crate::support::Folder;

const ONE_TASK: &str = "processors = 1\n[[task]]\nname = 'a'\nperiod = 4\nwcet = 1\n";

#[test]
fn the_report_is_the_same_with_a_certificate() {
    let folder = Folder::new();
    for options in ["", "--json", "--trigger window", "--placement partitioned"] {
        let without = folder.run(&format!("check examples/avionics.toml {options}"));
        let with = folder.run(&format!("check examples/avionics.toml {options} --certificate out.v"));
        assert_eq!((with.status, &with.out, &with.err), (0, &without.out, &without.err));
        assert!(folder.read("out.v").starts_with("(* Avionics mission computer: schedulable\n"));
    }
}

#[test]
fn the_theorem_names_the_protocols_that_it_covers() {
    let folder = Folder::new();
    for (arguments, trigger, covered) in [
        ("avionics.toml", "Budget", "[Drop; Naive; Background; Wcet] [Never; Idle; Chain; Drain]."),
        ("avionics.toml --rem-jobs slack", "Budget", "[Slack] [Never; Idle; Chain; Drain]."),
        (
            "avionics.toml --trigger window",
            "Window",
            "[Drop; Naive; Background] [Never; Idle; Chain; Drain].",
        ),
        ("locks.toml", "Budget", "[Drop; Naive; Background] [Never; Idle; Drain]."),
    ] {
        assert_eq!(folder.run(&format!("check examples/{arguments} --certificate out.v")).status, 0);
        let source = folder.read("out.v");
        assert!(
            source.contains(&format!("for_trigger := {trigger};")) && source.contains(covered),
            "{source}"
        );
    }
}

#[test]
fn what_is_not_covered_is_named_and_nothing_is_written() {
    for (keys, options, reason) in [
        ("deadline = 5", "", "do not cover a deadline above the period, as in task `a`"),
        ("blocking = 1", "", "do not cover a stated blocking, as in task `a`"),
        ("", "--rem-jobs wcrt", "do not cover the `wcrt` rem-job policy"),
        ("preemptive = false", "--resume chain", "task `a` has sections"),
        ("preemptive = false", "--rem-jobs wcet", "task `a` has sections"),
        ("", "--trigger window --rem-jobs slack", "window"),
    ] {
        let folder = Folder::with_system(&format!("{ONE_TASK}{keys}\n"));
        folder
            .run(&format!("check s.toml --certificate out.v --html out.html {options}"))
            .assert_refused(&[reason]);
        assert!(!folder.path("out.v").exists() && !folder.path("out.html").exists());
    }
}

#[test]
fn only_a_good_verdict_has_a_certificate() {
    let open = "[[assumption]]\nname = 'waiting'\ntext = 'no job waits'\n";
    for (more, status) in [("[[task]]\nperiod = 4\nwcet = 4\n", 1), (open, 3)] {
        let folder = Folder::with_system(&format!("{ONE_TASK}{more}"));
        let ran = folder.run("check s.toml --certificate out.v");
        assert!(ran.status == status && ran.err.contains("out.v was not written: only"), "{ran:?}");
        assert!(!folder.path("out.v").exists());
        let ran = folder.write("out.v", "older").run("check s.toml --certificate out.v");
        assert!(ran.err.contains("is still the older file") && folder.read("out.v") == "older");
    }
    let folder = Folder::with_system(&format!("{ONE_TASK}{open}"));
    assert_eq!(folder.run("check s.toml --certificate out.v --assume waiting").status, 0);
    assert!(folder.read("out.v").contains("Accepted assumption `waiting`: no job waits."));
}

#[test]
fn a_file_that_would_not_serve_is_refused_first() {
    let folder = Folder::with_system(ONE_TASK);
    for name in ["my-system.v", "2.v", "out.txt", "a.b.v", "x².v", "s.toml"] {
        folder
            .run(&format!("check s.toml --certificate {name}"))
            .assert_refused(&["is no plain name of a Coq file"]);
    }
    folder.run("check s.toml --certificate missing/out.v").assert_refused(&["missing"]);
    folder.run("check s.toml --certificate out.v --html out.v").assert_refused(&["--certificate", "--html"]);
    folder.run("check s.toml --rem-jobs naive").assert_refused(&["--certificate"]);
    folder.write("b.jsonl", "{\"processors\":1,\"task\":[{\"period\":4,\"wcet\":1}]}\n".repeat(2));
    let ran = folder.run("check b.jsonl --certificate out.v");
    assert!(
        ran.status == 2 && ran.err.contains("--certificate") && !folder.path("out.v").exists(),
        "{ran:?}"
    );
}
