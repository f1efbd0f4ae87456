//! Text that is not Unicode.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use modeshift_trusted::diagnostic::Diagnostic;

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

/// Unless the file declares its code page, that is a guess, and gets a warning.
pub(super) fn decode<'a>(name: &str, bytes: &'a [u8], warnings: &mut Vec<Diagnostic>) -> Cow<'a, str> {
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
