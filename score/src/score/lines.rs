//! Bytes to lines of text, whatever the encoding and the line ends.

use super::{malformed, over_limit};
use crate::{Error, limits};
use std::io::{BufRead, BufReader, Chain, Cursor, Read};

pub(super) struct Lines<'a> {
    source: BufReader<Chain<Cursor<Vec<u8>>, &'a mut dyn Read>>,
    /// How to read a code unit, if the text is UTF-16.
    wide: Option<fn([u8; 2]) -> u16>,
    end: u8,
    /// The latest line, unless it lies whole in the source's buffer.
    line: Vec<u8>,
    /// The length of the latest line, if it does.
    lent: usize,
}

pub(super) struct Line<'a> {
    /// Without the space around it.
    pub text: &'a str,
    /// Whether a line end followed it. Only the last line can lack one.
    pub ended: bool,
}

impl<'a> Lines<'a> {
    pub fn new(source: &'a mut dyn Read) -> Result<Self, Error> {
        let mut head = Vec::new();
        source.take(4_096).read_to_end(&mut head)?;
        let wide: Option<fn(_) -> _> = match head[..] {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return Err(malformed("the text is UTF-32; save it as UTF-8"));
            }
            [0xff, 0xfe, ..] | [1..0x80, 0, ..] => Some(u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..0x80, ..] => Some(u16::from_be_bytes),
            _ => None,
        };
        let returns_only = !head.contains(&b'\n') && head.iter().rev().skip(2).any(|&b| b == b'\r');
        let source = BufReader::with_capacity(1 << 16, Cursor::new(head).chain(source));
        let end = if returns_only { b'\r' } else { b'\n' };
        Ok(Self { source, wide, end, line: Vec::new(), lent: 0 })
    }

    pub fn next(&mut self) -> Result<Option<Line<'_>>, Error> {
        let end = self.end;
        self.source.consume(std::mem::take(&mut self.lent));
        let whole = self.wide.is_none().then(|| memchr::memchr(end, self.source.buffer()));
        let mut bytes = match whole.flatten() {
            Some(last) => {
                self.lent = last + 1;
                &self.source.buffer()[..self.lent]
            }
            None => self.gather()?,
        };
        let Some(&last) = bytes.last() else { return Ok(None) };
        let ended = last == end;
        // A crash can leave zeros after the last write, and DOS editors leave a Ctrl-Z.
        while let [rest @ .., 0 | 0x1a] = bytes {
            bytes = rest;
        }
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii();
        let text = match str::from_utf8(bytes) {
            Err(cut) if !ended && cut.error_len().is_none() => {
                str::from_utf8(&bytes[..cut.valid_up_to()])
            }
            whole => whole,
        };
        let text =
            text.map_err(|_| malformed("the text is not UTF-8 or UTF-16; save it as UTF-8"))?;
        Ok(Some(Line { text, ended }))
    }

    fn gather(&mut self) -> Result<&[u8], Error> {
        self.line.clear();
        match self.wide {
            Some(unit) => self.read_wide(unit)?,
            None => self.read_narrow()?,
        }
        if self.line.len() > limits::LINE_BYTES {
            return Err(over_limit("bytes in a line", limits::LINE_BYTES));
        }
        Ok(&self.line)
    }

    /// As `read_until`, but with a limit and a faster search.
    fn read_narrow(&mut self) -> Result<(), Error> {
        while self.line.last() != Some(&self.end) && self.line.len() <= limits::LINE_BYTES {
            let ready = match self.source.fill_buf() {
                Ok([]) => break,
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => continue,
                ready => ready?,
            };
            let length = memchr::memchr(self.end, ready).map_or(ready.len(), |end| end + 1);
            self.line.extend_from_slice(&ready[..length]);
            self.source.consume(length);
        }
        Ok(())
    }

    fn read_wide(&mut self, unit: fn([u8; 2]) -> u16) -> Result<(), Error> {
        let mut units = Vec::new();
        let mut pair = [0; 2];
        while units.last() != Some(&self.end.into()) && units.len() <= limits::LINE_BYTES {
            match self.source.read_exact(&mut pair) {
                Err(end) if end.kind() == std::io::ErrorKind::UnexpectedEof => {
                    units.pop_if(|half| (0xd800..0xdc00).contains(half));
                    break;
                }
                read => read.map(|()| units.push(unit(pair)))?,
            }
        }
        let text =
            String::from_utf16(&units).map_err(|_| malformed("the UTF-16 text is broken"))?;
        self.line = text.into_bytes();
        Ok(())
    }
}
