//! The fast way to read a system: strict JSON straight into a draft, without positions.
//!
//! It explains nothing and gives up on anything unusual. The tree reader then does the job, and tests hold the
//! two against each other. serde would pass a decimal through a float, and would take a list for a task.

use modeshift_kernel::{MAX_LEVELS, MAX_TASKS};
use serde::de::IgnoredAny;

use super::draft::{Criticality, SystemDraft, TaskDraft};
use crate::model::Quantity;

/// Room for this many spares most systems the copying of their drafts.
pub(super) const USUAL_TASKS: usize = 64;

pub(super) fn read(bytes: &[u8]) -> Option<SystemDraft> {
    let mut scanner = Scanner::new(bytes)?;
    scanner.system().filter(|_| scanner.peek().is_none())
}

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

    /// Takes a key with its quotes and colon, if exactly that comes next.
    #[inline(always)]
    pub(super) fn key<const LENGTH: usize>(&mut self, key: &[u8; LENGTH]) -> bool {
        let is_next = self.rest().first_chunk() == Some(key);
        self.at += if is_next { LENGTH } else { 0 };
        is_next
    }

    fn system(&mut self) -> Option<SystemDraft> {
        let (mut draft, mut levels, mut tasks) = (SystemDraft::default(), None, None);
        self.object(|this, key| match key {
            b"processors" => once(&mut draft.processors, this.integer()),
            b"task" => once(&mut tasks, this.list(Vec::with_capacity(USUAL_TASKS), MAX_TASKS, Scanner::task)),
            b"name" => once(&mut draft.name, this.string()),
            b"unit" => once(&mut draft.unit, this.string()?.parse().ok()),
            b"tick" => once(&mut draft.tick, this.time()),
            b"levels" => once(&mut levels, this.list(Vec::new(), MAX_LEVELS, Scanner::string)),
            b"overhead" => once(&mut draft.overhead, this.time()),
            b"version" => once(&mut draft.version, this.integer()),
            _ => None,
        })?;
        Some(SystemDraft { levels: levels.unwrap_or_default(), tasks: tasks?, ..draft })
    }

    #[inline]
    fn task(&mut self) -> Option<TaskDraft> {
        let (mut task, mut period, mut wcet) = (TaskDraft::new(0.into(), Vec::new()), None, None);
        self.object(|this, key| match key {
            b"name" => once(&mut task.name, this.string()),
            b"period" => once(&mut period, this.time()),
            b"deadline" => once(&mut task.deadline, this.time()),
            b"wcet" if this.peek()? == b'[' => {
                once(&mut wcet, this.list(Vec::with_capacity(2), MAX_LEVELS, Scanner::time))
            }
            b"wcet" => once(&mut wcet, Some(vec![this.time()?])),
            b"priority" => once(&mut task.priority, this.integer()),
            b"criticality" if this.peek()? == b'"' => {
                once(&mut task.criticality, this.string().map(Criticality::Name))
            }
            b"criticality" => once(&mut task.criticality, this.integer().map(Criticality::Number)),
            b"offset" => once(&mut task.offset, this.time()),
            b"importance" => once(&mut task.importance, this.integer()),
            b"overhead" => once(&mut task.overhead, this.time()),
            _ => None,
        })?;
        (task.period, task.wcet.0) = (period?, wcet?);
        Some(task)
    }

    /// One that is not empty.
    #[inline]
    fn object(&mut self, mut member: impl FnMut(&mut Self, &'t [u8]) -> Option<()>) -> Option<()> {
        self.take(b'{')?;
        loop {
            let key = self.plain_string()?;
            self.take(b':')?;
            member(self, key.as_bytes())?;
            if self.take(b',').is_none() {
                return self.take(b'}');
            }
        }
    }

    /// One that is not empty.
    #[inline]
    pub(super) fn list<T>(
        &mut self,
        mut items: Vec<T>,
        most: usize,
        item: impl Fn(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        self.take(b'[')?;
        while items.len() < most {
            items.push(item(self)?);
            if self.take(b',').is_none() {
                return self.take(b']').map(|()| items);
            }
        }
        None
    }

    #[inline]
    fn time(&mut self) -> Option<Quantity> {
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

    #[inline]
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
    fn string(&mut self) -> Option<String> {
        let start = self.at;
        if let Some(plain) = self.plain_string() {
            return Some(plain.to_owned());
        }
        let mut escaped = serde_json::Deserializer::from_str(&self.text[start..]).into_iter::<String>();
        let text = escaped.next()?.ok();
        self.at = start + escaped.byte_offset();
        text
    }

    /// One without escapes.
    #[inline]
    pub(super) fn plain_string(&mut self) -> Option<&'t str> {
        self.take(b'"')?;
        let length = self.rest().iter().position(|&byte| matches!(byte, b'"' | b'\\' | ..0x20))?;
        let (start, is_closed) = (self.at, self.rest()[length] == b'"');
        self.at += length + 1;
        self.text.get(start..start + length).filter(|_| is_closed)
    }

    #[inline]
    pub(super) fn take(&mut self, byte: u8) -> Option<()> {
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

#[cfg(test)]
mod tests {
    /// Otherwise the tests that compare the two readers could be comparing one with itself.
    #[test]
    fn takes_what_programs_write() {
        let text = r#" {"version": 1, "name": "caf\u00e9", "processors": 2, "unit": "ms", "tick": "1us", "overhead": 0,
            "levels": ["LO", "HI"], "task": [{"name": "a", "period": 10, "deadline": 2.5, "wcet": [1e-1, "2ms"],
            "criticality": "HI", "priority": 1, "offset": 0.5, "importance": 3, "overhead": 1}]} "#;
        let draft = super::read(text.as_bytes()).unwrap();
        assert_eq!(draft.name.as_deref(), Some("caf\u{e9}"));
        assert_eq!(draft.tasks[0].wcet.0[0].to_string(), "0.1");
    }
}
