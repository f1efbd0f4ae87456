//! The pieces of strict JSON, for the two fast readers. Each gives `None` for anything unusual.

use modeshift_trusted::model::Quantity;
use serde::de::IgnoredAny;

/// Fills a slot, unless its key came before.
#[inline]
pub(super) fn once<T>(slot: &mut Option<T>, value: Option<T>) -> Option<()> {
    slot.is_none().then_some(())?;
    *slot = Some(value?);
    Some(())
}

/// The value and the number of the digits that `bytes` begin with. A loop would mispredict the end of each number.
#[inline(always)]
fn leading_digits(bytes: [u8; 8]) -> (u64, usize) {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    let digits = u64::from_le_bytes(bytes) ^ (EACH_BYTE * u64::from(b'0'));
    let above_nine = (digits.wrapping_add(EACH_BYTE * (0x80 - 10)) | digits) & (EACH_BYTE * 0x80);
    let count = above_nine.trailing_zeros() / 8;
    // With zeros in front there are eight digits. Neighbours join into pairs, fours, and the whole.
    let digits = digits.unbounded_shl(8 * (8 - count));
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    ((fours & 0xffff) * 10_000 + (fours >> 32), count as usize)
}

pub(super) struct Scanner<'t> {
    text: &'t str,
    /// The end of `text` that is not yet taken.
    rest: &'t [u8],
}

impl<'t> Scanner<'t> {
    pub(super) fn new(bytes: &'t [u8]) -> Option<Scanner<'t>> {
        Some(Scanner { text: std::str::from_utf8(bytes).ok()?, rest: bytes })
    }

    /// Takes a word, or a key with its quotes and colon, if exactly that comes next.
    #[inline(always)]
    pub(super) fn key<const LENGTH: usize>(&mut self, key: &[u8; LENGTH]) -> bool {
        let after = self.rest.split_first_chunk().filter(|(next, _)| *next == key);
        after.map(|(_, rest)| self.rest = rest).is_some()
    }

    /// An object that is not empty. `member` takes a key and its value.
    #[inline(always)]
    pub(super) fn members(&mut self, mut member: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        self.take(b'{')?;
        loop {
            self.peek()?;
            member(self)?;
            if self.take(b',').is_none() {
                return self.take(b'}');
            }
        }
    }

    /// The same, where `value` is handed the key.
    #[inline]
    pub(super) fn object(&mut self, mut value: impl FnMut(&mut Self, &'t [u8]) -> Option<()>) -> Option<()> {
        self.members(|scanner| {
            let key = scanner.plain_string()?;
            scanner.take(b':')?;
            value(scanner, key.as_bytes())
        })
    }

    /// A list that is not empty.
    #[inline]
    pub(super) fn list<T>(
        &mut self,
        mut items: Vec<T>,
        most: usize,
        item: impl Fn(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        self.items(most, |scanner, _| item(scanner).map(|item| items.push(item)))?;
        Some(items)
    }

    /// Has `item` take each item of a list that is not empty, by its position, and gives their number.
    #[inline(always)]
    pub(super) fn items(
        &mut self,
        most: usize,
        mut item: impl FnMut(&mut Self, usize) -> Option<()>,
    ) -> Option<usize> {
        self.take(b'[')?;
        for index in 0..most {
            item(self, index)?;
            if self.take(b',').is_none() {
                return self.take(b']').map(|()| index + 1);
            }
        }
        None
    }

    #[inline]
    pub(super) fn time(&mut self) -> Option<Quantity> {
        let start = self.rest;
        match self.integer() {
            Some(number) if !matches!(self.rest.first(), Some(b'.' | b'e' | b'E')) => Some(number.into()),
            _ => {
                self.rest = start;
                self.other_time()
            }
        }
    }

    fn other_time(&mut self) -> Option<Quantity> {
        if self.peek()? == b'"' {
            return self.plain_string()?.parse().ok();
        }
        let is_part = |byte: &&u8| matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-');
        let number = &self.text[self.at()..][..self.rest.iter().take_while(is_part).count()];
        self.skip(number.len());
        serde_json::from_str::<IgnoredAny>(number).ok().and_then(|_| number.parse().ok())
    }

    #[inline(always)]
    pub(super) fn integer(&mut self) -> Option<u64> {
        const DIGITS_THAT_FIT: usize = 19;
        let first = self.peek()?;
        let (mut number, mut length) = self.rest.first_chunk().map_or((0, 0), |&bytes| leading_digits(bytes));
        while let Some(digit @ b'0'..=b'9') = self.rest.get(length) {
            number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            length += 1;
        }
        self.skip(length);
        (length == 1 || ((2..=DIGITS_THAT_FIT).contains(&length) && first != b'0')).then_some(number)
    }

    #[inline]
    pub(super) fn string(&mut self) -> Option<String> {
        let start = self.at();
        if let Some(plain) = self.plain_string() {
            return Some(plain.to_owned());
        }
        let mut escaped = serde_json::Deserializer::from_str(&self.text[start..]).into_iter::<String>();
        let text = escaped.next()?.ok();
        self.rest = &self.text.as_bytes()[start + escaped.byte_offset()..];
        text
    }

    /// A string without escapes.
    #[inline(always)]
    pub(super) fn plain_string(&mut self) -> Option<&'t str> {
        self.take(b'"')?;
        let length = self.rest.iter().position(|&byte| matches!(byte, b'"' | b'\\' | ..0x20))?;
        let (start, is_closed) = (self.at(), self.rest[length] == b'"');
        self.skip(length + 1);
        self.text.get(start..start + length).filter(|_| is_closed)
    }

    #[inline(always)]
    fn take(&mut self, byte: u8) -> Option<()> {
        (self.key(&[byte]) || (self.peek()? == byte && self.key(&[byte]))).then_some(())
    }

    /// The next byte that is not blank.
    #[inline]
    pub(super) fn peek(&mut self) -> Option<u8> {
        loop {
            match self.rest.split_first()? {
                (&byte @ b'!'.., _) => return Some(byte),
                (b' ' | b'\n' | b'\r' | b'\t', rest) => self.rest = rest,
                (&byte, _) => return Some(byte),
            }
        }
    }

    #[inline]
    fn at(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    #[inline]
    fn skip(&mut self, bytes: usize) {
        self.rest = &self.rest[bytes..];
    }
}

#[test]
fn a_number_of_any_length_ends_at_any_other_byte() {
    for (length, end) in (0..=8).flat_map(|length| (0..=u8::MAX).map(move |end| (length, end))) {
        for digits in ["99999999", "12345678", "90807060"].into_iter().filter(|_| !end.is_ascii_digit()) {
            let bytes = [&digits.as_bytes()[..length], &[end], b"9999999"].concat();
            let expected = (digits[..length].parse().unwrap_or(0), length);
            assert_eq!(leading_digits(*bytes.first_chunk().unwrap()), expected);
        }
    }
}
