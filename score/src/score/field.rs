//! One named value of a line, read as the type that is wanted.

use super::{json::Raw, malformed};
use crate::{Error, ErrorKind, error::quote, limits};
use std::{borrow::Cow, ops::RangeInclusive};

/// A name, and its value's text.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub name: &'a str,
    pub raw: &'a str,
    is_plain: bool,
}

impl<'a> Field<'a> {
    #[inline]
    pub fn new(name: &'a str, raw: Raw<'a>) -> Self {
        Self { name, raw: raw.text, is_plain: raw.is_plain }
    }

    #[inline(always)]
    pub fn text(self) -> Result<Cow<'a, str>, Error> {
        match self.is_plain {
            true => Ok(self.raw[1..self.raw.len() - 1].into()),
            false => self.json("a string", serde_json::from_str::<String>).map(Cow::Owned),
        }
    }

    #[inline]
    pub fn number(self) -> Result<f64, Error> {
        let number = self.raw.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.expected("a finite number"))
    }

    #[inline]
    pub fn single(self) -> Result<f32, Error> {
        let number = self.raw.parse().ok().filter(|number: &f32| number.is_finite());
        number.ok_or_else(|| self.expected("a number between -3.4e38 and 3.4e38"))
    }

    #[inline(always)]
    pub fn seconds(self) -> Result<f64, Error> {
        match self.number()? {
            // A time that was computed may miss zero by a rounding error.
            ..-1e-9 => Err(self.expected("zero or more seconds")),
            seconds if seconds > limits::SECONDS => {
                let name = self.name;
                let raw = quote(self.raw);
                let most = limits::SECONDS;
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
