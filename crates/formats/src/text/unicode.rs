//! The encodings that a file's first bytes can show.

use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unicode {
    Utf8,
    Utf16Le,
    Utf16Be,
}

impl Unicode {
    /// The encoding, and the length of its byte-order mark.
    pub(super) fn of(start: &[u8]) -> (Unicode, usize) {
        match start {
            [0xef, 0xbb, 0xbf, ..] => (Unicode::Utf8, 3),
            [0xff, 0xfe, ..] => (Unicode::Utf16Le, 2),
            [0xfe, 0xff, ..] => (Unicode::Utf16Be, 2),
            // No text format has a zero byte, but every ASCII character in UTF-16 does.
            [1..=255, 0, ..] => (Unicode::Utf16Le, 0),
            [0, 1..=255, ..] => (Unicode::Utf16Be, 0),
            _ => (Unicode::Utf8, 0),
        }
    }

    /// `None` unless all of the bytes are valid.
    pub(super) fn decode(self, bytes: &[u8]) -> Option<Cow<'_, str>> {
        let unit = match self {
            Unicode::Utf8 => return str::from_utf8(bytes).ok().map(Cow::Borrowed),
            Unicode::Utf16Le => u16::from_le_bytes,
            Unicode::Utf16Be => u16::from_be_bytes,
        };
        let (pairs, []) = bytes.as_chunks() else { return None };
        char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok).collect()
    }
}
