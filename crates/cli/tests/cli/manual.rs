//! The manual tells the truth: its commands print what it shows, and what it points to exists.

use std::path::{Path, PathBuf};

use crate::support::{Folder, repository, run};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = std::fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths
        .chain([repository().join("README.md")])
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

/// Whether `shown` is `printed`, where a line `...` stands for any lines.
fn is_excerpt(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        [first, rest @ ..] if first.trim() == "..." => {
            (0..=printed.len()).any(|skip| is_excerpt(rest, &printed[skip..]))
        }
        [first, rest @ ..] => {
            printed.first().is_some_and(|line| line.trim_end() == *first) && is_excerpt(rest, &printed[1..])
        }
    }
}

/// Runs a console block, and returns how many commands it has.
fn run_block(folder: &Folder, page: &Path, transcript: &str) -> usize {
    let transcript = format!("\n{transcript}");
    let steps: Vec<&str> = transcript.split("\n$ ").skip(1).collect();
    for step in &steps {
        let lines: Vec<&str> = step.trim_end().lines().collect();
        let command =
            lines[0].strip_prefix("modeshift ").unwrap_or_else(|| panic!("{page:?} runs `{}`", lines[0]));
        let (arguments, redirect) =
            command.rsplit_once(" > ").map_or((command, None), |(left, file)| (left, Some(file)));
        let mut ran = folder.run(arguments);
        if let Some(file) = redirect {
            folder.write(file, std::mem::take(&mut ran.out));
        }
        let printed = ran.err + &ran.out;
        assert!(
            is_excerpt(&lines[1..], &printed.trim_end().lines().collect::<Vec<_>>()),
            "{page:?}: `{command}` prints\n{printed}"
        );
    }
    steps.len()
}

#[test]
fn the_commands_print_what_is_shown() {
    let mut commands = 0;
    for (page, text) in pages() {
        let folder = Folder::new();
        folder.copy_from_repository("experiments");
        for block in text.split("\n```").skip(1).step_by(2) {
            let (info, body) = block.split_once('\n').unwrap();
            if let Some((_, name)) = info.split_once("file=") {
                folder.write(name, format!("{body}\n"));
            } else if info == "console" {
                commands += run_block(&folder, &page, body);
            }
        }
    }
    assert!(commands > 20);
}

#[test]
fn every_link_leads_to_a_file() {
    for (page, text) in pages() {
        let prose: String = text.split("\n```").step_by(2).collect();
        for link in prose.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(
                link.starts_with("http") || page.with_file_name(link).exists(),
                "{page:?} links to {link}"
            );
        }
    }
}

#[test]
fn the_map_of_the_paper_names_real_items() {
    let text = std::fs::read_to_string(repository().join("docs/paper.md")).unwrap();
    let links: Vec<(&str, &str)> =
        text.split("[`").skip(1).filter_map(|rest| rest.split(')').next()?.split_once("`](")).collect();
    assert!(links.len() > 20);
    for (item, file) in links {
        let source = std::fs::read_to_string(repository().join("docs").join(file)).unwrap();
        assert!(
            ["fn", "struct", "enum"].iter().any(|kind| source.contains(&format!("{kind} {item}"))),
            "no {item} in {file}"
        );
    }
}

#[test]
fn every_command_has_an_example_in_its_help_and_a_completion() {
    let (help, completions) = (run("--help").out, run("completions bash").out);
    let listed = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap().lines();
    let names: Vec<&str> = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert!(names.len() > 10);
    for name in names.into_iter().filter(|&name| name != "help") {
        let help = run(&format!("{name} --help")).out;
        assert!(
            help.split("Example").nth(1).is_some_and(|rest| rest.contains(&format!("modeshift {name}"))),
            "{name}"
        );
        assert!(completions.contains(name) && !help.contains('\u{1b}'), "{name}");
    }
}

#[test]
fn the_bundled_examples_are_the_files() {
    let folder = Folder::new();
    let listing = run("example").out;
    assert!(listing.contains("avionics"));
    for line in listing.lines() {
        let words: Vec<&str> = line.split_whitespace().collect();
        assert_eq!(run(&format!("example {}", words[0])).out, folder.read(&format!("examples/{}", words[1])));
    }
    run("example avionic").assert_refused(&["did you mean `avionics`?"]);
}
