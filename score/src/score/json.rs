//! Splits a JSON object into its members' text, without allocating.
//!
//! Nearly every value is a plain string or a number, whose end is found here. Lists, escapes and
//! syntax errors go to serde_json.

use crate::error::quote;
use serde_json::value::RawValue;

/// Each member's name, and its value's text. It stops early at a fault.
pub(super) struct Members<'a> {
    text: &'a str,
    /// How many bytes have been taken.
    taken: usize,
    /// What comes before the next member.
    separator: u8,
    is_closed: bool,
}

impl<'a> Members<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, taken: 0, separator: b'{', is_closed: false }
    }

    /// Whether those given were all of one object, with nothing after it.
    pub fn were_whole(&self) -> bool {
        self.is_closed && self.rest().trim_ascii_start().is_empty()
    }

    #[inline(always)]
    fn rest(&self) -> &'a [u8] {
        self.text.as_bytes().get(self.taken..).unwrap_or_default()
    }

    /// The next byte that is not a space.
    #[inline(always)]
    fn peek(&mut self) -> Option<u8> {
        loop {
            let byte = *self.text.as_bytes().get(self.taken)?;
            if byte > b' ' || !byte.is_ascii_whitespace() {
                return Some(byte);
            }
            self.taken += 1;
        }
    }

    #[inline(always)]
    fn skip(&mut self, mark: u8) -> bool {
        let is_next =
            self.text.as_bytes().get(self.taken) == Some(&mark) || self.peek() == Some(mark);
        self.taken += usize::from(is_next);
        is_next
    }

    /// Takes the rest of a value that began at `start`, and whose length from here may be known.
    #[inline(always)]
    fn take(&mut self, start: usize, plain: Option<usize>) -> Option<()> {
        self.taken = match plain {
            Some(length) => self.taken + length,
            None => start + any_length(self.text.get(start..)?)?,
        };
        Some(())
    }
}

impl<'a> Iterator for Members<'a> {
    type Item = (&'a str, &'a str);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let is_first = self.separator == b'{';
        let is_separated = self.skip(self.separator);
        self.separator = b',';
        if !(is_separated && self.skip(b'"')) {
            self.is_closed = is_separated == is_first && self.skip(b'}');
            return None;
        }
        let name = self.taken;
        self.take(name - 1, string_length(self.rest()))?;
        let name = self.text.get(name..self.taken - 1)?;
        self.skip(b':').then_some(())?;

        let first = self.peek()?;
        let value = self.taken;
        self.taken += 1;
        let plain = match first {
            b'"' => string_length(self.rest()),
            b'-' | b'0'..=b'9' => number_length(self.rest()),
            _ => None,
        };
        self.take(value, plain)?;
        Some((name, self.text.get(value..self.taken)?))
    }
}

/// What is left of a string after its opening quote, if that has no escapes.
#[inline(always)]
fn string_length(bytes: &[u8]) -> Option<usize> {
    let is_special =
        |word: u64| below(word ^ each(b'"'), 1) | below(word ^ each(b'\\'), 1) | below(word, b' ');
    let length = find(bytes, is_special);
    (*bytes.get(length)? == b'"').then_some(length + 1)
}

/// What is left of a number. Whether it is a good one shows when it is read.
#[inline(always)]
fn number_length(bytes: &[u8]) -> Option<usize> {
    // Digits, points and minus signs lie between a comma and a colon.
    let digits = find(bytes, |word| {
        below(word, b'-') | (word.wrapping_add(each(0x80 - b':')) | word) & each(0x80)
    });
    let is_part = |byte: &u8| matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'+' | b'e' | b'E');
    Some(digits + bytes.get(digits..)?.iter().position(|byte| !is_part(byte))?)
}

/// The index of the first byte whose top bit `marks` sets, looking at eight at once. Zeros stand
/// for what follows the end, and must be marked.
#[inline(always)]
fn find(bytes: &[u8], marks: impl Fn(u64) -> u64) -> usize {
    let mut index = 0;
    loop {
        let rest = &bytes[index..];
        let word = match rest.first_chunk() {
            Some(&chunk) => u64::from_le_bytes(chunk),
            None => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        match marks(word) {
            0 => index += 8,
            marked => return index + marked.trailing_zeros() as usize / 8,
        }
    }
}

const fn each(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// Sets the top bit of the first byte that is less than `bound`, and perhaps of later ones.
const fn below(word: u64, bound: u8) -> u64 {
    word.wrapping_sub(each(bound)) & !word & each(0x80)
}

#[cold]
fn any_length(text: &str) -> Option<usize> {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    Some(values.next()?.ok()?.get().len())
}

/// Why some text is not an object.
#[cold]
pub(super) fn fault(text: &str) -> String {
    match serde_json::from_str::<&RawValue>(text) {
        Err(fault) if text.starts_with('{') && fault.is_eof() => {
            "the JSON object is not closed; each must be whole on one line".into()
        }
        Err(fault) if text.starts_with('{') => {
            let cause = fault.to_string().replace(" at line 1 ", " at ");
            let near = text.get(fault.column().saturating_sub(24)..).unwrap_or(text);
            format!("not valid JSON: {cause}, near {}", quote(near))
        }
        _ => format!("expected a JSON object, found {}", quote(text)),
    }
}

/// Whether text stops in the middle of a JSON object.
pub(super) fn is_cut_off(text: &str) -> bool {
    // serde_json takes a number that stops after its sign, point or exponent for a bad one.
    let ends_early =
        |text: &str| serde_json::from_str::<&RawValue>(text).is_err_and(|e| e.is_eof());
    text.starts_with('{') && (ends_early(text) || ends_early(&format!("{text}0")))
}
