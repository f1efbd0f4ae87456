use crate::support::{Folder, run};

#[test]
fn the_defaults_give_systems_that_check_reads_and_mostly_accepts() {
    let folder = Folder::new();
    folder.write("systems.jsonl", folder.run("generate").out);
    let verdicts = folder.run("check systems.jsonl --json").json_lines();
    let accepted = verdicts.iter().filter(|verdict| verdict["schedulable"] == true).count();
    assert!(verdicts.len() == 100 && accepted > 50, "{accepted}");
}

#[test]
fn a_line_depends_on_the_seed_and_its_number_alone() {
    let all = run("generate --seed 9 --count 600 --tasks 3").out;
    let tail: String = all.split_inclusive('\n').skip(597).collect();
    assert_eq!(run("generate --seed 9 --first 598 --count 3 --tasks 3").out, tail);
    assert_ne!(run("generate --seed 8 --first 598 --count 3 --tasks 3").out, tail);
}

#[test]
fn each_flag_is_the_library_option_of_the_same_name() {
    let common = serde_json::json!({
        "processors": 3, "max_task_utilisation": 0.6, "sampler": "uunifast-discard", "periods": "uniform",
        "period_range": "2ms..30ms", "granularity": "2ms", "tick": "100us", "levels": 3, "level_shares": [2, 1, 1],
        "budget_factor": "1.5..3", "deadline_ratio": "0.9..1",
    });
    for more in [
        serde_json::json!({ "tasks": "7..9", "load": "0.3..0.7", "needs_modes": true, "suits_window": true }),
        serde_json::json!({ "tasks_per_processor": 3, "utilisation": 1.2, "tight_deadlines": true }),
    ] {
        let options: serde_json::Map<_, _> =
            [&common, &more].into_iter().flat_map(|part| part.as_object().unwrap().clone()).collect();
        let flag = |(key, value): (&String, &serde_json::Value)| {
            format!(
                " --{} {}",
                key.replace('_', "-"),
                value.to_string().replace(['[', ']'], "").replace("true", "")
            )
        };
        let written = run(&format!("generate --count 9{}", options.iter().map(flag).collect::<String>())).out;
        let generator =
            modeshift_core::generate::Generator::new(&serde_json::from_value(options.into()).unwrap())
                .unwrap();
        let line = |number| modeshift_core::formats::to_json(&generator.system(1, number).unwrap()) + "\n";
        assert_eq!(written, (1..=9).map(line).collect::<String>());
    }
}

#[test]
fn bad_options_are_refused() {
    run("generate --tasks 3 --utilisation 4").assert_refused(&["cannot add up to 4", "more tasks"]);
    run("generate --load -1").assert_refused(&["the load cannot be -1"]);
    run("generate --tasks many").assert_refused(&["--tasks", "`3..5`"]);
    run("generate --tasks 40 --load 0.01 --needs-modes").assert_refused(&["passed the filters"]);
}
