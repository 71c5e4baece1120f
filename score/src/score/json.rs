//! Splits a JSON object into its members' text, without allocating.
//!
//! Nearly every value is a plain string or a number, whose end is found here. Lists, escapes and
//! syntax errors go to serde_json.

use crate::error::quote;
use serde_json::value::RawValue;

/// A place in the text of an object. A step gives `None` at a fault.
pub(super) struct Cursor<'a> {
    rest: &'a str,
}

/// A value's text.
#[derive(Clone, Copy, Default)]
pub(super) struct Raw<'a> {
    pub text: &'a str,
    /// Whether it is a string with no escapes.
    pub is_plain: bool,
}

impl<'a> Cursor<'a> {
    /// Calls `member` at the beginning of each member, which it must step over.
    #[inline(always)]
    pub fn visit(text: &'a str, mut member: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        let mut cursor = Self { rest: text };
        cursor.mark('{')?;
        if cursor.mark('}').is_none() {
            loop {
                member(&mut cursor)?;
                if cursor.mark(',').is_none() {
                    break cursor.mark('}')?;
                }
            }
        }
        cursor.rest.trim_ascii_start().is_empty().then_some(())
    }

    /// Steps over this text, if it comes next.
    #[inline(always)]
    pub fn skip(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    /// Steps over a name and its colon.
    #[inline(always)]
    pub fn name(&mut self) -> Option<&'a str> {
        let name = self.value()?.text.strip_prefix('"')?.strip_suffix('"')?;
        self.mark(':').map(|()| name)
    }

    /// Whether a number is a good one shows only when it is read.
    #[inline(always)]
    pub fn value(&mut self) -> Option<Raw<'a>> {
        if self.rest.as_bytes().first()?.is_ascii_whitespace() {
            self.rest = self.rest.trim_ascii_start();
        }
        let bytes = self.rest.as_bytes();
        let (length, is_plain) = match bytes.first()? {
            b'-' | b'0'..=b'9' => (run(bytes, &IN_NUMBER), false),
            b'"' => match 1 + run(&bytes[1..], &IN_PLAIN_STRING) {
                end if bytes.get(end) == Some(&b'"') => (end + 1, true),
                _ => (any_length(self.rest)?, false),
            },
            _ => (any_length(self.rest)?, false),
        };
        let text;
        (text, self.rest) = self.rest.split_at_checked(length)?;
        Some(Raw { text, is_plain })
    }

    /// Steps over a mark, and any space before it.
    #[inline(always)]
    fn mark(&mut self, mark: char) -> Option<()> {
        let spaced = || self.rest.trim_ascii_start().strip_prefix(mark);
        self.rest = self.rest.strip_prefix(mark).or_else(spaced)?;
        Some(())
    }
}

/// The names of an object's members, as far as any fault.
pub(super) fn names(text: &str) -> Vec<&str> {
    let mut names = Vec::new();
    Cursor::visit(text, |cursor| {
        names.push(cursor.name()?);
        cursor.value().map(drop)
    });
    names
}

/// For each byte, whether it matches a pattern.
macro_rules! bytes {
    ($pattern:pat) => {{
        let mut table = [false; 256];
        let mut byte = 0;
        while byte < table.len() {
            table[byte] = matches!(byte as u8, $pattern);
            byte += 1;
        }
        table
    }};
}

static IN_NUMBER: [bool; 256] = bytes!(b'0'..=b'9' | b'.' | b'-' | b'+' | b'e' | b'E');
static IN_PLAIN_STRING: [bool; 256] = bytes!(b' ' | b'!' | b'#'..=b'[' | b']'..);

/// How many bytes at the beginning are in a set.
#[inline(always)]
fn run(bytes: &[u8], set: &[bool; 256]) -> usize {
    let ends = |byte: &u8| !set[usize::from(*byte)];
    // Eight at a time, the loop is unrolled and checks no bounds.
    let mut length = 0;
    while let Some(chunk) = bytes[length..].first_chunk::<8>() {
        match chunk.iter().position(ends) {
            Some(end) => return length + end,
            None => length += chunk.len(),
        }
    }
    bytes[length..].iter().position(ends).map_or(bytes.len(), |end| length + end)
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
