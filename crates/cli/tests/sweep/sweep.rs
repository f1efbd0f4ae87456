use crate::support::Folder;

const SMALL: &str = "systems = 5\ngenerate.period_range = '10..99'\nsimulate.jobs = 300\n\
    [grid]\nload = [0.4, 0.6]\n[[analysis]]\n[[protocol]]\nrem_jobs = 'drop'\n[[protocol]]\n";

fn folder_with(experiment: &str) -> Folder {
    let folder = Folder::new();
    folder.write("study.toml", experiment);
    folder
}

#[test]
fn shards_and_a_merge_give_what_a_local_run_gives() {
    let folder = folder_with(SMALL);
    let local = folder.run("sweep study.toml");
    assert!(local.status == 0 && local.out.contains("Acceptance ratio"), "{local:?}");
    assert_eq!(folder.run("sweep study.toml --out parts --shard 2/2").status, 0);
    folder.run("sweep study.toml --out parts --merge").assert_refused(&["from shard 1 of 2", "--shard 1/2"]);
    assert_eq!(folder.run("sweep study.toml --out parts --shard 1/2").status, 0);
    assert_eq!(folder.run("sweep study.toml --out parts --merge").status, 0);
    for name in ["summary.csv", "index.html", "lost.svg"] {
        assert_eq!(folder.read(&format!("parts/{name}")), folder.read(&format!("results/study/{name}")));
    }
}

#[test]
fn json_has_the_rows_of_the_csv() {
    let folder = folder_with(SMALL);
    let rows = folder.run("sweep study.toml --out . --json").json_lines();
    let csv = folder.read("summary.csv");
    assert!(csv.starts_with("load,subject,metric,value,low,high,systems\n"));
    assert_eq!(rows.len(), csv.lines().count() - 1);
    for (row, line) in rows.iter().zip(csv.lines().skip(1)) {
        for (key, cell) in csv.lines().next().unwrap().split(',').zip(line.split(',')) {
            assert!(row[key] == cell || row[key].as_f64() == cell.parse().ok(), "{key} of {row} in {line}");
        }
    }
}

#[test]
fn names_and_labels_stay_text() {
    let text = "=1+1,</text></pre><script>\\u001b";
    let folder = folder_with(&format!("name = \"{text}\"\n{SMALL}label = \"{text}\""));
    let ran = folder.run("sweep study.toml --out .");
    assert!(ran.status == 0 && !ran.out.contains('\u{1b}'), "{ran:?}");
    for name in ["index.html", "lost.svg"] {
        assert!(folder.read(name).contains("&lt;script&gt;") && !folder.read(name).contains("<script"));
    }
    assert!(folder.read("summary.csv").contains(",\"'=1+1,</text>"));
}

#[test]
fn wcrt_is_marked_unsafe_whatever_its_label() {
    let ran = folder_with(&format!("{SMALL}rem_jobs = 'wcrt'\nlabel = 'paper'")).run("sweep study.toml");
    assert!(ran.err.contains("is unsafe") && ran.out.contains("(UNSAFE)"), "{ran:?}");
}

#[test]
fn points_without_systems_are_reported_and_the_rest_is_kept() {
    let file =
        "systems = 1\ngenerate = { needs_modes = true, period_range = '100..999' }\ngrid.load = [0.01, 0.7]";
    let ran = folder_with(file).run("sweep study.toml");
    assert!(
        ran.status == 0 && ran.out.contains("In 1 trial no system passed") && ran.out.contains("100%"),
        "{ran:?}"
    );
}

#[test]
fn bad_usage_is_refused() {
    let folder = folder_with(SMALL);
    folder.run("sweep absent.toml").assert_refused(&["cannot read absent.toml"]);
    folder.run("sweep examples/amc.toml").assert_refused(&["not an experiment"]);
    folder.run("sweep study.toml --shard 0/4").assert_refused(&["K from 1 to N"]);
    folder.run("sweep study.toml --shard 1/4 --merge").assert_refused(&["cannot be used with"]);
    folder.run("sweep study.toml --shard 1/4 --sbatch=-x").assert_refused(&["cannot be used with"]);
    folder.run("sweep study.toml --merge --shards 4").assert_refused(&["cannot be used with"]);
    folder.run("sweep study.toml --shards 4").assert_refused(&["--slurm"]);
    folder.run("sweep study.toml --out study.toml").assert_refused(&["cannot read the folder study.toml"]);
    // An empty path also keeps this test from submitting to a cluster that the machine may have.
    for (out, cause) in [("plain", "cannot run `sbatch`"), ("a\\b", "backslash")] {
        let mut command = folder.command("sweep study.toml --slurm --out");
        let ran = command.arg(out).env("PATH", folder.path("examples")).output().unwrap();
        assert!(ran.status.code() == Some(2) && String::from_utf8_lossy(&ran.stderr).contains(cause));
    }
}

#[cfg(unix)]
#[test]
fn after_a_signal_or_a_kill_the_sweep_goes_on_and_repeats_nothing() {
    use std::process::{Command, Stdio};

    let folder = folder_with(&SMALL.replace("systems = 5", "systems = 500000"));
    let journal = || std::fs::read_to_string(folder.path("trials-1-of-1.jsonl")).unwrap_or_default();
    let mut kept = String::new();
    for (signal, status) in [("KILL", None), ("TERM", Some(3)), ("KILL", None), ("INT", Some(3))] {
        let mut sweep = folder.command("sweep study.toml --out .").stderr(Stdio::null()).spawn().unwrap();
        while journal().lines().count() < kept.lines().count() + 20 {
            assert!(sweep.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", sweep.id())]).status().unwrap();
        assert_eq!(sweep.wait().unwrap().code(), status);
        assert!(journal().starts_with(&kept));
        kept = journal().split_inclusive('\n').filter(|line| line.ends_with('\n')).collect();
    }
    let trial = |line: &str| serde_json::from_str::<serde_json::Value>(line).unwrap()["trial"].to_string();
    let distinct: std::collections::BTreeSet<String> = kept.lines().map(trial).collect();
    assert_eq!(distinct.len(), kept.lines().count());
}
