//! From bytes to text, and from a position in that text back to a place that a user can find.

use std::borrow::Cow;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Diagnostic, Excerpt, Place, Result};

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

/// Opens a file, or standard input for `-`, and gives the name by which messages call it.
pub(crate) fn open(path: &Path) -> Result<(Box<dyn Read + Send>, String)> {
    if path == Path::new("-") {
        return Ok((Box::new(std::io::stdin()), "<stdin>".to_owned()));
    }
    let name = path.display().to_string();
    let file = std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?;
    Ok((Box::new(file), name))
}

/// All the bytes, unless there are more than the limit.
pub(crate) fn read_limited(reader: impl Read, name: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader
        .take(MAX_SYSTEM_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| unreadable(name, &error))?;
    if bytes.len() > MAX_SYSTEM_BYTES { Err(too_large(name, None)) } else { Ok(bytes) }
}

/// The encoding that the first bytes show, and the length of its byte-order mark.
pub(crate) fn marked_encoding(start: &[u8]) -> Option<(&'static Encoding, usize)> {
    // No text format has a zero byte, but every ASCII character in UTF-16 does.
    Encoding::for_bom(start).or(match start {
        [1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

/// Decoded text with `\n` line ends, and the name of the file that it came from.
#[derive(Debug)]
pub(crate) struct Source<'a> {
    pub(crate) name: &'a str,
    pub(crate) text: Cow<'a, str>,
    /// The file's line on which the text starts.
    pub(crate) first_line: usize,
}

impl<'a> Source<'a> {
    /// Decodes UTF-8, UTF-16 or a Windows code page. A code page is a guess, so it gets a warning.
    pub(crate) fn decode(
        name: &'a str,
        bytes: &'a [u8],
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Source<'a>> {
        let (encoding, mark) = marked_encoding(bytes).unwrap_or((UTF_8, 0));
        let bytes = &bytes[mark..];
        let decoded = match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
            None if encoding == UTF_8 => Some(decode_code_page(name, bytes, warnings)),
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
    pub(crate) fn place(&self, span: Range<usize>) -> Place {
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

/// The code page that an XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = after.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)?;
    Encoding::for_label(label).filter(|&encoding| encoding != UTF_8 && encoding.is_ascii_compatible())
}

/// Text in a code page seldom forms whole UTF-8 characters by chance, so a majority of those settles it.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    let whole: usize =
        bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    whole > 2 * bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

fn decode_code_page<'a>(name: &str, bytes: &'a [u8], warnings: &mut Vec<Diagnostic>) -> Cow<'a, str> {
    if let Some(declared) = declared_encoding(bytes) {
        return declared.decode_without_bom_handling(bytes).0;
    }
    if is_damaged_utf8(bytes) {
        let warning = Diagnostic::new("some bytes of the file are not UTF-8, and were read as `\u{fffd}`");
        warnings.push(warning.with_help("if a name looks wrong, type it again").in_file(name, None));
        return String::from_utf8_lossy(bytes);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    // In a file that has little else beyond ASCII, the detector takes `µs` for one Chinese character.
    let has_micro = bytes.windows(3).any(|three| matches!(three, [..0x80, 0xb5, b's']));
    let keeps_micro = guess.decode_without_bom_handling(b"\xb5s").0 == "\u{b5}s";
    let encoding = if has_micro && !keeps_micro { WINDOWS_1252 } else { guess };
    warnings.push(
        Diagnostic::new(format!("the file is not UTF-8, and was read as {}", encoding.name()))
            .with_help("if a name looks wrong, save the file as UTF-8")
            .in_file(name, None),
    );
    encoding.decode_without_bom_handling(bytes).0
}
