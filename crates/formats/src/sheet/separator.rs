//! What stands between the cells of a table that is text.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    Mark(u8),
    /// Two spaces or more, or a tab, so that a cell may have spaces in it.
    Gap,
    Space,
    /// Bars, in a table that has a rule under its header.
    Markdown,
}

impl Separator {
    /// Of two that fit equally well, the earlier is taken.
    pub(super) const ALL: [Separator; 6] = [
        Separator::Mark(b'\t'),
        Separator::Mark(b';'),
        Separator::Mark(b','),
        Separator::Mark(b'|'),
        Separator::Gap,
        Separator::Space,
    ];

    /// Whether a cell ends where `rest` begins.
    pub(super) fn ends_cell(self, rest: &[u8]) -> bool {
        match (self, rest) {
            (_, [] | [b'\n', ..]) => true,
            (Separator::Mark(mark), [first, ..]) => *first == mark,
            (Separator::Markdown, [first, ..]) => *first == b'|',
            (Separator::Gap, rest) => matches!(rest, [b'\t', ..] | [b' ', b' ' | b'\t' | b'\n', ..]),
            (Separator::Space, rest) => matches!(rest, [b' ' | b'\t', ..]),
        }
    }

    pub(super) fn skip_padding(self, text: &str) -> &str {
        text.trim_start_matches(|c| c == ' ' || (c == '\t' && self != Separator::Mark(b'\t')))
    }
}
