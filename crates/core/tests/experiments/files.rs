//! The experiment file.

use modeshift_core::experiment::{Experiment, merge, sweep};
use serde_json::json;

use crate::{experiment, find, rows};

#[test]
fn ranges_give_the_decimals_that_a_user_would_type() {
    let rows = rows("systems = 1\n[grid]\nload = { from = 0.1, to = 0.7, step = 0.1 }");
    let loads = rows.iter().filter_map(|row| row.parameters.get("load")).map(ToString::to_string);
    assert_eq!(loads.collect::<Vec<_>>(), ["0.1", "0.2", "0.3", "0.4", "0.5", "0.6", "0.7"]);
}

#[test]
fn lists_stand_for_every_combination_that_has_a_meaning() {
    let rows = rows(
        "systems = 1\ngenerate.load = 0.2\nsimulate.jobs = 1e2\n[[protocol]]\ntrigger = ['budget', 'window']\n\
         rem_jobs = ['naive', 'wcrt']\nresume_to = ['lowest', 'next']",
    );
    let subjects: Vec<&str> =
        rows.iter().filter(|row| row.metric == "lost").map(|row| &*row.subject).collect();
    let expected = ["budget naive drain", "budget wcrt drain (UNSAFE)", "window naive drain"];
    assert_eq!(subjects, expected.map(|name| [name.to_owned(), format!("{name} to next")]).concat());
}

#[test]
fn json_has_the_same_keys() {
    let file = json!({ "systems": 4, "grid": { "load": [0.2] }, "generate": { "needs_modes": false } });
    let rows = rows(&file.to_string());
    assert_eq!(find(&rows, "acceptance", "switch response best", json!({ "load": 0.2 })).systems, 4);
}

#[test]
fn only_the_axes_of_the_generator_make_more_trials() {
    let file = "systems = 7\n[grid]\nload = [0.2, 0.3]\nburst = [1, 2, 3]\nlevels = [2, 3]\n[[protocol]]";
    assert_eq!(experiment(file).trials(), 28);
}

#[test]
fn mistakes_are_shown_at_their_line_with_a_mend() {
    for (text, line, cause) in [
        ("seed = 1\nversion = 2\nnovelty = 1", 2, "has version 2"),
        ("\nsytems = 3", 2, "did you mean `systems`"),
        ("[generate]\nsystems = 3", 2, "above the first table"),
        ("\nload = 0.5", 2, "under `[generate]` or `[grid]`"),
        ("[grid]\nresume = ['idle']", 2, "under `[[protocol]]`"),
        ("\nsystems = 0", 2, "cannot be 0"),
        ("\nsystems = -3", 2, "a whole number"),
        ("[generate]\nload = [0.2, 0.4]", 2, "list them under `[grid]`"),
        ("[generate]\nperiods = 'automotiv'", 2, "did you mean `automotive`"),
        ("[generate]\nload = nan", 2, "not a finite number"),
        ("[generate]\nload = '0,5'", 2, "decimal point"),
        ("[generate]\nload = 0.5\n[grid]\nload = [0.1]", 4, "given twice"),
        ("[grid]\nload = [0.1,\n0.1]", 3, "given twice"),
        ("[grid]\nload = [0.1,\n'0.1']", 3, "given twice"),
        (
            "[[protocol]]\ntrigger = ['budget', 'window']\nrem_jobs = ['wcet', 'slack']",
            3,
            "`naive` or `drop`",
        ),
        ("[grid]\nload = []", 2, "1 to 10,000 steps"),
        ("[grid]\nload = { from = 0.1, to = 0.5, step = 0 }", 2, "does not reach its end"),
        ("[grid]\nload = { from = 0.1, to = 0.5 }", 2, "no `step`"),
        ("[grid]\nprocessors = [2,\n0]", 3, "at processors 0"),
        ("[grid]\nprocessors = [{ tasks = 4 }]", 2, "gives no `processors`"),
        ("[grid]\nburst = [1, 2]", 2, "no protocol to run"),
        ("[[protocol]]\n[grid]\noverrun_probability = [0.1,\n10]", 4, "not a probability"),
        ("generate.period_range = '5..9'\n[[protocol]]\n[simulate]\nuntil = '1s'", 4, "bare ticks"),
        ("[[protocol]]\n[simulate]\njobs = 0", 3, "would be empty"),
        ("[[protocol]]\ntrigger = 'window'\nrem_jobs = 'wcet'", 3, "`naive` or `drop`"),
        ("[[protocol]]\nprotection = false\nresume = 'idle'", 3, "`resume` has no meaning"),
        ("[[protocol]]\nprotection = false\n[verify]", 3, "none to verify"),
        ("[[protocol]]\nresume = 'drian'", 2, "did you mean `drain`"),
        ("[[protocol]]\n[[protocol]]", 2, "listed twice"),
        ("processors = 2\n[[task]]\nperiod = 1", 2, "this is a system"),
    ] {
        let error = Experiment::parse("bad.toml", text.as_bytes(), &mut Vec::new()).unwrap_err();
        assert!(error.to_string().contains(cause) && error.help().is_some(), "{text}: {error}");
        assert_eq!(error.line(), Some(line), "{error}");
    }
}

#[test]
fn experiments_that_are_empty_or_too_large_for_memory_are_refused() {
    let wide =
        "[grid]\nload = { from = 0.1, to = 0.9, step = 1e-4 }\ntasks = { from = 9, to = 999, step = 1 }";
    for (text, cause) in [("", "empty"), ("systems = 1e15", "100 million"), (wide, "above a million")] {
        let error = Experiment::parse("bad.toml", text.as_bytes(), &mut Vec::new()).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn a_label_stays_text_in_the_printed_table() {
    let (experiment, folder) =
        (experiment("systems = 1\n[[analysis]]\nlabel = \"a|b\\nc d\""), tempfile::tempdir().unwrap());
    sweep(&experiment, folder.path(), &Default::default(), &mut |_| {}).unwrap();
    let text = merge(&experiment, folder.path()).unwrap().to_string();
    assert!(text.contains("a|b\\nc\n") && text.contains(" d\n"), "{text}");
}
