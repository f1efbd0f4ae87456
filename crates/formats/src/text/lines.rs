//! Streams a file line by line in bounded memory, whatever its length, line ends and Unicode encoding.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use modeshift_trusted::diagnostic::Result;

use super::source::{MAX_SYSTEM_BYTES, too_large, unreadable};
use super::unicode::Unicode;

/// The lines that are neither blank nor comments, with their numbers.
pub(crate) struct Lines {
    reader: BufReader<Box<dyn Read + Send>>,
    name: String,
    number: usize,
    after_carriage_return: bool,
    /// The last line was refused as too long before its end was seen.
    inside_long_line: bool,
    /// A read failed. Reading on could repeat the error for ever.
    broken: bool,
}

impl Lines {
    pub(crate) fn new(mut reader: Box<dyn Read + Send>, name: &str) -> Result<Lines> {
        let mut start = Vec::new();
        reader.by_ref().take(3).read_to_end(&mut start).map_err(|error| unreadable(name, &error))?;
        let (encoding, mark) = Unicode::of(&start);
        let bytes = Cursor::new(start.split_off(mark)).chain(reader);
        let decoded: Box<dyn Read + Send> = match encoding {
            Unicode::Utf8 => Box::new(bytes),
            #[cfg(feature = "full")]
            _ => {
                let utf16 =
                    if encoding == Unicode::Utf16Le { encoding_rs::UTF_16LE } else { encoding_rs::UTF_16BE };
                Box::new(encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(utf16)).build(bytes))
            }
            #[cfg(not(feature = "full"))]
            _ => return Err(super::source::not_utf8(name)),
        };
        let reader = BufReader::with_capacity(1 << 16, decoded);
        Ok(Lines {
            reader,
            name: name.to_owned(),
            number: 0,
            after_carriage_return: false,
            inside_long_line: false,
            broken: false,
        })
    }

    /// The next line, cut short once it is past the limit.
    fn read_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        loop {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                return Ok((!line.is_empty()).then_some(line));
            }
            if std::mem::take(&mut self.after_carriage_return) && buffer[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            let length = end.unwrap_or(buffer.len());
            let skipping = self.inside_long_line;
            if !skipping {
                line.extend_from_slice(&buffer[..length]);
            }
            self.after_carriage_return = end.is_some_and(|end| buffer[end] == b'\r');
            self.reader.consume(length + usize::from(end.is_some()));
            self.inside_long_line = end.is_none() && (skipping || line.len() > MAX_SYSTEM_BYTES);
            if !skipping && (end.is_some() || self.inside_long_line) {
                return Ok(Some(line));
            }
        }
    }
}

impl Iterator for Lines {
    type Item = (usize, Result<Vec<u8>>);

    fn next(&mut self) -> Option<Self::Item> {
        while !self.broken {
            self.number += 1;
            match self.read_line().transpose()? {
                Ok(line) if line.len() > MAX_SYSTEM_BYTES => {
                    return Some((self.number, Err(too_large(&self.name, Some(self.number)))));
                }
                Ok(line) if matches!(line.trim_ascii(), [] | [0x1a] | [b'#', ..] | [b'/', b'/', ..]) => {}
                Ok(line) => return Some((self.number, Ok(line))),
                Err(error) => {
                    self.broken = true;
                    return Some((self.number, Err(unreadable(&self.name, &error))));
                }
            }
        }
        None
    }
}
