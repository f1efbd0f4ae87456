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

pub(super) struct Scanner<'t> {
    text: &'t str,
    at: usize,
}

impl<'t> Scanner<'t> {
    pub(super) fn new(bytes: &'t [u8]) -> Option<Scanner<'t>> {
        Some(Scanner { text: std::str::from_utf8(bytes).ok()?, at: 0 })
    }

    /// Takes a word, or a key with its quotes and colon, if exactly that comes next.
    #[inline(always)]
    pub(super) fn key<const LENGTH: usize>(&mut self, key: &[u8; LENGTH]) -> bool {
        let is_next = self.rest().first_chunk() == Some(key);
        self.at += if is_next { LENGTH } else { 0 };
        is_next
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
        let start = self.at;
        match self.integer() {
            Some(number) if !matches!(self.rest().first(), Some(b'.' | b'e' | b'E')) => Some(number.into()),
            _ => {
                self.at = start;
                self.other_time()
            }
        }
    }

    fn other_time(&mut self) -> Option<Quantity> {
        if self.peek()? == b'"' {
            return self.plain_string()?.parse().ok();
        }
        let is_part = |byte: &&u8| matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-');
        let number = &self.text[self.at..][..self.rest().iter().take_while(is_part).count()];
        self.at += number.len();
        serde_json::from_str::<IgnoredAny>(number).ok().and_then(|_| number.parse().ok())
    }

    #[inline(always)]
    pub(super) fn integer(&mut self) -> Option<u64> {
        const DIGITS_THAT_FIT: usize = 19;
        let first = self.peek()?;
        let (mut number, mut length) = (0_u64, 0);
        while let Some(digit @ b'0'..=b'9') = self.rest().get(length) {
            number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            length += 1;
        }
        self.at += length;
        (length == 1 || ((2..=DIGITS_THAT_FIT).contains(&length) && first != b'0')).then_some(number)
    }

    #[inline]
    pub(super) fn string(&mut self) -> Option<String> {
        let start = self.at;
        if let Some(plain) = self.plain_string() {
            return Some(plain.to_owned());
        }
        let mut escaped = serde_json::Deserializer::from_str(&self.text[start..]).into_iter::<String>();
        let text = escaped.next()?.ok();
        self.at = start + escaped.byte_offset();
        text
    }

    /// A string without escapes.
    #[inline]
    pub(super) fn plain_string(&mut self) -> Option<&'t str> {
        self.take(b'"')?;
        let length = self.rest().iter().position(|&byte| matches!(byte, b'"' | b'\\' | ..0x20))?;
        let (start, is_closed) = (self.at, self.rest()[length] == b'"');
        self.at += length + 1;
        self.text.get(start..start + length).filter(|_| is_closed)
    }

    #[inline]
    fn take(&mut self, byte: u8) -> Option<()> {
        (self.peek()? == byte).then(|| self.at += 1)
    }

    /// The next byte that is not blank.
    #[inline]
    pub(super) fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.text.as_bytes().get(self.at)? {
                b' ' | b'\n' | b'\r' | b'\t' => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    #[inline]
    fn rest(&self) -> &'t [u8] {
        &self.text.as_bytes()[self.at..]
    }
}
