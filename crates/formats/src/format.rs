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
        /// A table as text, separated by commas, semicolons, tabs, bars or spaces.
        Csv = "csv",
        /// A table in an Excel workbook.
        Xlsx = "xlsx",
        /// A SimSo configuration.
        Simso = "simso",
        /// An rt-app workload.
        RtApp = "rt-app",
        /// An Amalthea model.
        Amalthea = "amalthea",
    }
}

impl Format {
    /// `.xml` and `.txt` say too little, so their content decides.
    pub(crate) fn of_extension(name: &str) -> Option<Format> {
        const EXTENSIONS: [(&str, Format); 8] = [
            ("jsonl", Format::JsonLines),
            ("ndjson", Format::JsonLines),
            ("json", Format::Json),
            ("toml", Format::Toml),
            ("csv", Format::Csv),
            ("tsv", Format::Csv),
            ("xlsx", Format::Xlsx),
            ("amxmi", Format::Amalthea),
        ];
        let extension = Path::new(name).extension()?;
        EXTENSIONS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known)).map(|&(_, format)| format)
    }

    pub(crate) fn of_content(text: &str) -> Format {
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let first = lines.find(|line| !line.starts_with('#') && !line.starts_with("//")).unwrap_or_default();
        if first.starts_with('{') || first.starts_with("/*") {
            Format::Json
        } else if first.starts_with('<') {
            if text.contains("<simulation") { Format::Simso } else { Format::Amalthea }
        } else if first.is_empty() || text.lines().any(begins_toml_tasks) {
            Format::Toml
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

const ZIP: &[u8] = b"PK\x03\x04";
/// How `.xls` files and workbooks with a password begin.
pub(crate) const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

/// A system file has a list called `task`. An rt-app workload has a table called `tasks`.
pub(crate) fn is_workload(text: &str) -> bool {
    let opens_table = |after: &str| {
        after.trim_start().strip_prefix(':').is_some_and(|value| value.trim_start().starts_with(['{', '/']))
    };
    text.split("\"tasks\"").skip(1).any(opens_table)
}
