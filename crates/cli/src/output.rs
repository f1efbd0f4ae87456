//! Where the result for one system goes.

use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use modeshift_core::Diagnostic;
use modeshift_core::formats::escape_steering;
use serde::Serialize;
use tempfile::TempPath;

use crate::outcome::{Outcome, Status};
use crate::spinner::Stdout;
use crate::terminal;

/// Standard output, or a buffer that a batch writes out in order.
pub struct Output<'a> {
    pub writer: &'a mut dyn Write,
    /// The line of a batch that is being worked on.
    line: Option<usize>,
    /// Those so far. A batch prints them later, in order.
    pub warnings: Vec<Diagnostic>,
    /// Reading the system rounded a time or lowered a deadline.
    pub is_tightened: bool,
    /// The command cannot work on a batch, so the other lines would fail in the same way.
    pub refused_batch: Cell<bool>,
}

/// The line of the batch that a report is for.
#[derive(Clone, Copy)]
pub struct Numbering(Option<usize>);

impl Numbering {
    /// The report with the key `line` added.
    pub fn of(self, report: &impl Serialize) -> impl Serialize {
        Numbered { line: self.0, report }
    }
}

#[derive(Serialize)]
struct Numbered<'a, R> {
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<usize>,
    #[serde(flatten)]
    report: &'a R,
}

impl<'a> Output<'a> {
    /// Does `work` with standard output. A verdict that is known stands even if the reader has gone.
    pub fn standard(work: impl FnOnce(&mut Output<'_>) -> Outcome) -> Outcome {
        let mut writer = BufWriter::with_capacity(1 << 16, Stdout::lock());
        let status = work(&mut Output::new(&mut writer, None))?;
        despite_closed_pipe(writer.flush(), status)
    }

    pub fn new(writer: &'a mut dyn Write, line: Option<usize>) -> Output<'a> {
        Output { writer, line, warnings: Vec::new(), is_tightened: false, refused_batch: Cell::new(false) }
    }

    pub fn is_batch(&self) -> bool {
        self.line.is_some()
    }

    pub fn warn(&mut self, warnings: impl IntoIterator<Item = Diagnostic>) {
        for warning in warnings {
            if !self.is_batch() {
                terminal::warning(&warning);
            }
            self.warnings.push(warning);
        }
    }

    pub fn numbering(&self) -> Numbering {
        Numbering(self.line)
    }

    /// Writes the report as JSON or as text, and ends with `status`.
    pub fn report(&mut self, report: &(impl Display + Serialize), as_json: bool, status: Status) -> Outcome {
        if as_json {
            return self.json(|text| Ok(serde_json::to_writer(text, report)?), status);
        }
        let written = if let Some(line) = self.line {
            writeln!(self.writer, "== line {line}\n{report}")
        } else {
            write!(self.writer, "{report}")
        };
        despite_closed_pipe(written, status)
    }

    /// The same for a JSON object that `append` adds to a buffer.
    pub fn json(&mut self, append: impl FnOnce(&mut Vec<u8>) -> io::Result<()>, status: Status) -> Outcome {
        let mut text = Vec::with_capacity(1 << 14);
        self.line.into_iter().try_for_each(|line| write!(text, "{{\"line\":{line}"))?;
        let brace = text.len();
        append(&mut text)?;
        escape_steering(&mut text);
        if self.is_batch() {
            text[brace] = b',';
        }
        text.push(b'\n');
        despite_closed_pipe(self.writer.write_all(&text), status)
    }

    /// Refuses an option that writes a file for one system when the input has many.
    pub fn refuse_in_batch(&self, option: &str) -> Result<(), Diagnostic> {
        if self.is_batch() {
            self.refused_batch.set(true);
            return Err(Diagnostic::new(format!("`{option}` works on one system, and this file is a batch"))
                .with_help("put the line that you want in a `.json` file of its own"));
        }
        Ok(())
    }
}

pub fn despite_closed_pipe(written: io::Result<()>, status: Status) -> Outcome {
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(status),
    }
}

/// Replaces the file in one step, so that a failure leaves the old one whole.
pub fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Diagnostic> {
    let mut file = OutputFile::create(path)?;
    file.write_all(contents.as_ref()).and_then(|()| file.commit()).map_err(|error| cannot_write(path, &error))
}

pub fn cannot_write(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot write {}: {error}", path.display()))
}

/// A file that is written bit by bit. Unless it is committed, what was there before stays as it was.
#[derive(Debug)]
pub struct OutputFile {
    writer: BufWriter<File>,
    /// What to delete on failure, and where it belongs. A device or a pipe has none.
    draft: Option<(TempPath, PathBuf)>,
}

impl OutputFile {
    pub fn create(path: &Path) -> Result<OutputFile, Diagnostic> {
        let open = || -> io::Result<_> {
            let target = resolved(path);
            let old = target.metadata().ok();
            let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
            let is_new_file = !path.is_symlink() && !names_folder;
            let is_plain = old.as_ref().map_or_else(|| is_new_file, |old| old.is_file());
            let Some(folder) = target.parent().filter(|folder| is_plain && folder.is_dir()) else {
                return Ok((File::create(path)?, None));
            };
            // Unlike a temporary file's, these permissions follow the umask.
            let draft =
                tempfile::Builder::new().prefix(".modeshift-").make_in(folder, |at| File::create_new(at))?;
            old.into_iter().try_for_each(|old| draft.as_file().set_permissions(old.permissions()))?;
            let (file, draft) = draft.into_parts();
            Ok((file, Some((draft, target))))
        };
        let (file, draft) = open().map_err(|error| cannot_write(path, &error))?;
        Ok(OutputFile { writer: BufWriter::with_capacity(1 << 16, file), draft })
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.writer.flush()?;
        self.draft.map_or(Ok(()), |(draft, target)| Ok(draft.persist(target)?))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// The path without links, as far as it exists.
fn resolved(path: &Path) -> PathBuf {
    let in_folder = || {
        let absolute = std::path::absolute(path).ok()?;
        Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?))
    };
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    match (one.metadata(), other.metadata()) {
        (Ok(one), Ok(_)) if !one.is_file() => false,
        #[cfg(unix)]
        (Ok(one), Ok(other)) => {
            use std::os::unix::fs::MetadataExt;
            (one.dev(), one.ino()) == (other.dev(), other.ino())
        }
        _ => resolved(one) == resolved(other),
    }
}

/// Refuses output options, each with its path, that would replace one of `inputs` or each other's file.
///
/// An input `-` is standard input, which may be a file too.
pub fn refuse_overwriting(outputs: &[(&str, &Path)], inputs: &[&Path]) -> Result<(), Diagnostic> {
    for (position, &(option, path)) in outputs.iter().enumerate() {
        let is_input =
            |&input: &&Path| is_same_file(path, if input == "-" { Path::new("/dev/stdin") } else { input });
        let problem = if inputs.iter().any(is_input) {
            format!("`{option}` would overwrite {}, which this command reads", path.display())
        } else if let Some((other, _)) = outputs[..position].iter().find(|other| is_same_file(path, other.1))
        {
            format!("`{other}` and `{option}` would both write {}", path.display())
        } else {
            continue;
        };
        return Err(Diagnostic::new(problem).with_help(format!("give `{option}` another file name")));
    }
    Ok(())
}
