//! From bytes to text, and from a position in that text back to a place that a user can find.

use std::borrow::Cow;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use modeshift_trusted::diagnostic::{Diagnostic, Excerpt, Place, Result};

use super::unicode::Unicode;

/// The most bytes that one system may take, in a file or on a line.
pub const MAX_SYSTEM_BYTES: usize = 64 << 20;

pub(crate) fn too_large(name: &str, line: Option<usize>) -> Diagnostic {
    Diagnostic::new("the input is larger than the limit of 64 MiB")
        .with_help("for many systems, use a `.jsonl` file with one system a line")
        .in_file(name, line)
}

pub(crate) fn unreadable(name: &str, error: &std::io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot read {name}: {error}"))
}

#[cfg(not(feature = "full"))]
pub(super) fn not_utf8(name: &str) -> Diagnostic {
    Diagnostic::new("the file is not UTF-8, and this build cannot decode it")
        .with_help("save it as UTF-8, or turn on the cargo feature `full`")
        .in_file(name, None)
}

/// Opens a file, or standard input for `-`, and gives the name by which messages call it.
pub fn open(path: &Path) -> Result<(Box<dyn Read + Send>, String)> {
    if path == Path::new("-") {
        return Ok((Box::new(std::io::stdin()), "<stdin>".to_owned()));
    }
    let name = path.display().to_string();
    let file = std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?;
    Ok((Box::new(file), name))
}

/// All the bytes, unless there are more than the limit.
pub fn read_limited(reader: impl Read, name: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader
        .take(MAX_SYSTEM_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| unreadable(name, &error))?;
    if bytes.len() > MAX_SYSTEM_BYTES { Err(too_large(name, None)) } else { Ok(bytes) }
}

/// Decoded text with `\n` line ends, and the name of the file that it came from.
#[derive(Debug)]
pub struct Source<'a> {
    pub name: &'a str,
    pub text: Cow<'a, str>,
    /// The file's line on which the text starts.
    pub(crate) first_line: usize,
}

impl<'a> Source<'a> {
    /// Decodes UTF-8, UTF-16 or a Windows code page. A code page is a guess, so it gets a warning.
    #[cfg_attr(not(feature = "full"), expect(unused_variables, clippy::ptr_arg))]
    pub fn decode(name: &'a str, bytes: &'a [u8], warnings: &mut Vec<Diagnostic>) -> Result<Source<'a>> {
        let (encoding, mark) = Unicode::of(bytes);
        let bytes = &bytes[mark..];
        let decoded = match encoding.decode(bytes) {
            #[cfg(feature = "full")]
            None if encoding == Unicode::Utf8 => Some(super::code_page::decode(name, bytes, warnings)),
            #[cfg(not(feature = "full"))]
            None if encoding == Unicode::Utf8 => return Err(not_utf8(name)),
            decoded => decoded,
        };
        let Some(mut text) = decoded.filter(|text| !text.contains('\0')) else {
            return Err(Diagnostic::new("this is not a text file")
                .with_help("save it as UTF-8 text")
                .in_file(name, None));
        };
        // Some Windows tools end a file with Ctrl-Z, and some add a second byte-order mark.
        if text.contains('\r') || text.ends_with('\u{1a}') || text.starts_with('\u{feff}') {
            let trimmed = text.trim_end_matches('\u{1a}').trim_start_matches('\u{feff}');
            text = trimmed.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").into();
        }
        Ok(Source { name, text, first_line: 1 })
    }

    /// The place of a range of bytes of the text.
    pub fn place(&self, span: Range<usize>) -> Place {
        const CONTEXT: usize = 50;
        let text = &*self.text;
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |length| start + length);
        let end = text.floor_char_boundary(span.end.clamp(start, line_end).min(start + CONTEXT));
        let shown_start = text.ceil_char_boundary(start.saturating_sub(CONTEXT).max(line_start));
        let shown_end = text.floor_char_boundary((end + CONTEXT).min(line_end));
        let excerpt = Excerpt {
            column: text[line_start..start].chars().count() + 1,
            before: text[shown_start..start].to_owned(),
            marked: text[start..end].to_owned(),
            after: text[end..shown_end].to_owned(),
        };
        let line = self.first_line + text[..start].bytes().filter(|&byte| byte == b'\n').count();
        Place { excerpt: Some(excerpt), ..Place::line(self.name, line) }
    }
}
