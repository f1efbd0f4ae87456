//! Which format a file is in.

use std::path::Path;

use modeshift_kernel::named_enum;

named_enum! {
    /// A kind of input file.
    pub enum Format {
        /// A system file in TOML.
        Toml = "toml",
        /// A system file in JSON.
        Json = "json",
        /// One JSON system a line.
        JsonLines = "jsonl",
        /// A table as text, separated by commas, semicolons, tabs, bars or spaces, or in Markdown.
        Csv = "csv",
        /// A table in an Excel workbook.
        Xlsx = "xlsx",
        /// A SimSo configuration.
        Simso = "simso",
        /// An rt-app workload.
        RtApp = "rt-app",
        /// An Amalthea model.
        Amalthea = "amalthea",
        /// A list of tasks in YAML.
        Yaml = "yaml",
        /// A table in an OpenDocument workbook.
        Ods = "ods",
        /// A table in a workbook of Excel 97 to 2003.
        Xls = "xls",
    }
}

impl Format {
    /// `.xml` and `.txt` say too little, so their content decides.
    pub(crate) fn of_extension(name: &str) -> Option<Format> {
        const EXTENSIONS: [(&str, Format); 13] = [
            ("jsonl", Format::JsonLines),
            ("ndjson", Format::JsonLines),
            ("json", Format::Json),
            ("toml", Format::Toml),
            ("csv", Format::Csv),
            ("tsv", Format::Csv),
            ("xlsx", Format::Xlsx),
            ("md", Format::Csv),
            ("ods", Format::Ods),
            ("xls", Format::Xls),
            ("yaml", Format::Yaml),
            ("yml", Format::Yaml),
            ("amxmi", Format::Amalthea),
        ];
        let extension = Path::new(name).extension()?;
        EXTENSIONS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known)).map(|&(_, format)| format)
    }

    pub(crate) fn is_workbook(self) -> bool {
        matches!(self, Format::Xlsx | Format::Ods | Format::Xls)
    }

    pub(crate) fn of_content(text: &str) -> Format {
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let first = lines.find(|line| !line.starts_with('#') && !line.starts_with("//")).unwrap_or_default();
        let second = lines.next().unwrap_or_default();
        let opens_list = |rest: &str| {
            [rest.trim_start(), second]
                .into_iter()
                .find(|it| !it.is_empty())
                .is_some_and(|it| it.starts_with('{'))
        };
        if first.starts_with('{')
            || first.starts_with("/*")
            || first.strip_prefix('[').is_some_and(opens_list)
        {
            Format::Json
        } else if first.starts_with('<') {
            if text.contains("<simulation") { Format::Simso } else { Format::Amalthea }
        } else if first.is_empty() || text.lines().any(begins_toml_tasks) {
            Format::Toml
        } else if begins_yaml_tasks(first, second)
            || text.lines().any(|line| matches!(line.trim_end(), "tasks:" | "task:"))
        {
            Format::Yaml
        } else {
            Format::Csv
        }
    }
}

fn begins_toml_tasks(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with("[[")
        || line.starts_with("[task]")
        || line.split_once('=').is_some_and(|(key, _)| key.trim_end() == "task")
}

/// As in `- name: valve`, or `valve:` and then `period: 10`.
fn begins_yaml_tasks(first: &str, second: &str) -> bool {
    let is_entry =
        |line: &str| line.split_once(": ").is_some_and(|(key, _)| !key.contains([',', ';', '\t', '|']));
    match first.strip_prefix("- ") {
        Some(item) => is_entry(item),
        None if first == "---" => second.ends_with(':') || is_entry(second),
        None => first.ends_with(':') && is_entry(second),
    }
}

const ZIP: &[u8] = b"PK\x03\x04";
/// How `.xls` files and workbooks with a password begin.
pub(crate) const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

/// Whether it is a workbook, or another file in such a container.
pub(crate) fn is_packed(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

/// An rt-app workload has a table called `tasks`, and words that a plain map of tasks has no use for.
pub(crate) fn is_workload(text: &str) -> bool {
    let opens_table = |after: &str| {
        after.trim_start().strip_prefix(':').is_some_and(|value| value.trim_start().starts_with(['{', '/']))
    };
    const OWN_WORDS: [&str; 7] =
        ["\"global\"", "\"timer", "\"phases\"", "\"sleep", "\"suspend", "\"dl-", "\"exec\""];
    let is_plain = || {
        let has_any = |words: &[&str]| words.iter().any(|word| text.contains(word));
        let has_period = has_any(&["\"period\""]) && !has_any(&["SCHED_", "\"run\""]);
        (has_any(&["wcet", "WCET", "budget"]) || has_period) && !has_any(&OWN_WORDS)
    };
    text.split("\"tasks\"").skip(1).any(opens_table) && !is_plain()
}
