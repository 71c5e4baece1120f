//! One JSON object as named values, each read only when its type is known.
//!
//! Nearly every line is a few plain strings and numbers, which are split here without allocating.
//! Lists, escapes and syntax errors go to serde_json.

use super::{malformed, over_limit};
use crate::{Error, ErrorKind, error::quote, limits};
use serde_json::value::RawValue;
use std::{borrow::Cow, ops::RangeInclusive};

/// More than any op has.
const MOST_FIELDS: usize = 20;

pub(super) struct Fields<'a> {
    fields: [Field<'a>; MOST_FIELDS],
    count: usize,
}

/// A name, and its value's text.
#[derive(Clone, Copy, Default)]
pub(super) struct Field<'a> {
    name: &'a str,
    pub raw: &'a str,
}

impl<'a> Fields<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Error> {
        let mut fields = Self { fields: [Field::default(); MOST_FIELDS], count: 0 };
        if fields.split(text).is_some() {
            return Ok(fields);
        }
        Err(match serde_json::from_str::<&RawValue>(text) {
            _ if !text.starts_with('{') => {
                malformed(format!("expected a JSON object, found {}", quote(text)))
            }
            Err(fault) if fault.is_eof() => {
                malformed("the JSON object is not closed; each must be whole on one line")
            }
            Err(fault) => {
                let cause = fault.to_string().replace(" at line 1 ", " at ");
                let near = text.get(fault.column().saturating_sub(24)..).unwrap_or(text);
                malformed(format!("not valid JSON: {cause}, near {}", quote(near)))
            }
            Ok(_) => over_limit("fields in an object", MOST_FIELDS),
        })
    }

    fn split(&mut self, text: &'a str) -> Option<()> {
        let mut rest = after(text, b'{')?;
        while !rest.starts_with('}') {
            if self.count > 0 {
                rest = after(rest, b',')?;
            }
            let (name, tail) = rest.starts_with('"').then(|| value(rest))??;
            let (raw, tail) = value(after(tail, b':')?)?;
            *self.fields.get_mut(self.count)? = Field { name: &name[1..name.len() - 1], raw };
            self.count += 1;
            rest = tail;
        }
        after(rest, b'}')?.is_empty().then_some(())
    }

    /// Refuses a field that is given twice or is not in `known`.
    pub fn only(&self, owner: &str, known: &[&str]) -> Result<(), Error> {
        let mut seen = 0u32;
        for Field { name, .. } in &self.fields[..self.count] {
            let Some(index) = known.iter().position(|other| other == name) else {
                return Err(unknown(&format!("field of {owner}"), name, known));
            };
            if seen & 1 << index != 0 {
                return Err(malformed(format!("`{name}` is given twice")));
            }
            seen |= 1 << index;
        }
        Ok(())
    }

    #[inline]
    pub fn get(&self, name: &str) -> Option<Field<'a>> {
        self.fields[..self.count].iter().find(|field| field.name == name).copied()
    }

    #[inline]
    pub fn need(&self, name: &str) -> Result<Field<'a>, Error> {
        self.get(name).ok_or_else(|| self.missing(name))
    }

    /// Reads a field that may be left out.
    #[inline]
    pub fn or<T>(
        &self,
        name: &str,
        default: T,
        read: impl FnOnce(Field<'a>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.get(name).map_or(Ok(default), read)
    }

    #[cold]
    fn missing(&self, name: &str) -> Error {
        let given = self.fields[..self.count].iter().map(|field| quote(field.name));
        let given = given.collect::<Vec<_>>().join(", ");
        malformed(format!("`{name}` is missing from {{{given}}}"))
    }
}

/// Whether text stops in the middle of a JSON object.
pub(super) fn is_cut_off(text: &str) -> bool {
    // serde_json takes a number that stops after its sign, point or exponent for a bad one.
    let ends_early =
        |text: &str| serde_json::from_str::<&RawValue>(text).is_err_and(|e| e.is_eof());
    text.starts_with('{') && (ends_early(text) || ends_early(&format!("{text}0")))
}

#[inline]
fn after(text: &str, mark: u8) -> Option<&str> {
    (text.as_bytes().first() == Some(&mark)).then(|| text[1..].trim_ascii_start())
}

/// The value that `text` begins with, and what follows it.
#[inline]
fn value(text: &str) -> Option<(&str, &str)> {
    let bytes = text.as_bytes();
    let plain = match bytes.first()? {
        b'-' | b'0'..=b'9' => bytes
            .iter()
            .position(|byte| !matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'+' | b'e' | b'E')),
        _ => plain_string(bytes),
    };
    let (value, rest) = text.split_at_checked(plain.or_else(|| any_value(text))?)?;
    Some((value, rest.trim_ascii_start()))
}

/// The length, quotes included, of the string that `bytes` begin with, if it has no escapes.
#[inline]
pub(super) fn plain_string(bytes: &[u8]) -> Option<usize> {
    let inner = bytes.strip_prefix(b"\"")?;
    let length = inner.iter().position(|byte| matches!(byte, b'"' | b'\\' | ..b' '))?;
    (inner[length] == b'"').then_some(length + 2)
}

#[cold]
fn any_value(text: &str) -> Option<usize> {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    Some(values.next()?.ok()?.get().len())
}

impl<'a> Field<'a> {
    #[inline]
    pub fn text(self) -> Result<Cow<'a, str>, Error> {
        match self.raw.as_bytes() {
            [b'"', inner @ .., _] if inner.iter().all(|&byte| byte != b'\\') => {
                Ok(self.raw[1..=inner.len()].into())
            }
            _ => self.json("a string", serde_json::from_str::<String>).map(Cow::Owned),
        }
    }

    pub fn number(self) -> Result<f64, Error> {
        let number = self.raw.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.expected("a finite number"))
    }

    pub fn single(self) -> Result<f32, Error> {
        let number = self.raw.parse().ok().filter(|number: &f32| number.is_finite());
        number.ok_or_else(|| self.expected("a number between -3.4e38 and 3.4e38"))
    }

    pub fn seconds(self) -> Result<f64, Error> {
        match self.number()? {
            // A time that was computed may miss zero by a rounding error.
            ..-1e-9 => Err(self.expected("zero or more seconds")),
            seconds if seconds > limits::SECONDS => {
                let (name, raw, most) = (self.name, quote(self.raw), limits::SECONDS);
                let cause = format!("`{name}` is {raw}; the limit is {most} seconds");
                Err(Error::new(ErrorKind::Limit, cause))
            }
            seconds => Ok(seconds.max(0.0)),
        }
    }

    pub fn whole(self, range: RangeInclusive<u32>) -> Result<u32, Error> {
        let (least, most) = range.into_inner();
        match self.raw.parse::<f64>() {
            Ok(n) if n.fract() == 0.0 && n >= least.into() && n <= most.into() => Ok(n as u32),
            Ok(n) if n.fract() == 0.0 => {
                let cause = self.expected(&format!("from {least} to {most}")).to_string();
                Err(Error::new(ErrorKind::Limit, cause))
            }
            _ => Err(self.expected("a whole number")),
        }
    }

    pub fn flag(self) -> Result<bool, Error> {
        self.json("true or false", serde_json::from_str)
    }

    pub fn singles(self) -> Result<Vec<f32>, Error> {
        self.json("a list of finite numbers", serde_json::from_str)
    }

    pub fn numbers(self) -> Result<Vec<f64>, Error> {
        self.json("a list of finite numbers", serde_json::from_str)
    }

    /// One of some named values.
    pub fn choice<T: Clone>(self, choices: &[(&str, T)]) -> Result<T, Error> {
        let text = self.text()?;
        let chosen = choices.iter().find(|(name, _)| *name == text).map(|(_, value)| value.clone());
        chosen.ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
            unknown(&format!("`{}`", self.name), &text, &names)
        })
    }

    pub fn json<T>(
        self,
        expected: &str,
        parse: impl FnOnce(&'a str) -> serde_json::Result<T>,
    ) -> Result<T, Error> {
        parse(self.raw).map_err(|_| self.expected(expected))
    }

    #[cold]
    pub fn expected(self, what: &str) -> Error {
        malformed(format!("`{}` is {}; it must be {what}", self.name, quote(self.raw)))
    }
}

#[cold]
pub(super) fn unknown(what: &str, name: &str, known: &[&str]) -> Error {
    let known = if known.is_empty() { "none".into() } else { known.join(", ") };
    malformed(format!("unknown {what}: {} (known: {known})", quote(name)))
}
