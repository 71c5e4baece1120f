//! One JSON object as named values, each read only when its type is known.
//!
//! A long score is mostly moves, so the names that they use each have a place in an array. Asking
//! for one of those by a literal name compiles to an index.

use super::field::{Field, unknown};
use super::json::{self, Members};
use super::{malformed, over_limit};
use crate::{Error, error::quote, limits};

/// More than any op has.
const MOST_FIELDS: usize = 8 + limits::PARAMS + limits::SETTINGS;
const PLACES: usize = 10;

#[inline(always)]
const fn place(name: &[u8]) -> Option<usize> {
    Some(match name {
        b"at" => 0,
        b"op" => 1,
        b"node" => 2,
        b"param" => 3,
        b"value" => 4,
        b"duration" => 5,
        b"shape" => 6,
        b"time_constant" => 7,
        b"from" => 8,
        b"to" => 9,
        _ => return None,
    })
}

/// The names that an object may have.
#[derive(Clone, Copy)]
pub(super) struct Known<'a> {
    names: &'a [&'a str],
    /// A bit for each of their places.
    places: u32,
}

impl<'a> Known<'a> {
    pub const fn new(names: &'a [&'a str]) -> Self {
        let mut places = 0;
        let mut index = 0;
        while index < names.len() {
            if let Some(place) = place(names[index].as_bytes()) {
                places |= 1 << place;
            }
            index += 1;
        }
        Self { names, places }
    }
}

pub(super) struct Fields<'a> {
    text: &'a str,
    placed: [&'a str; PLACES],
    /// A bit for each place that is filled.
    places: u32,
    /// Those with no place, or whose place was filled already.
    others: Vec<Field<'a>>,
}

impl<'a> Fields<'a> {
    #[inline]
    pub fn parse(text: &'a str) -> Result<Self, Error> {
        let mut fields = Self { text, placed: [""; PLACES], places: 0, others: Vec::new() };
        let mut members = Members::new(text);
        for (name, raw) in &mut members {
            match place(name.as_bytes()).filter(|place| fields.places & 1 << place == 0) {
                Some(place) => {
                    fields.places |= 1 << place;
                    fields.placed[place] = raw;
                }
                None if fields.others.len() < MOST_FIELDS => {
                    fields.others.push(Field { name, raw })
                }
                None => return Err(over_limit("fields in an object", MOST_FIELDS)),
            }
        }
        if members.were_whole() { Ok(fields) } else { Err(malformed(json::fault(text))) }
    }

    /// Refuses a field that is given twice or is not known.
    #[inline]
    pub fn only(&self, owner: &str, known: Known<'_>) -> Result<(), Error> {
        if self.others.is_empty() && self.places & !known.places == 0 {
            return Ok(());
        }
        self.check_each(owner, known.names)
    }

    fn check_each(&self, owner: &str, known: &[&str]) -> Result<(), Error> {
        let mut seen = vec![false; known.len()];
        for (name, _) in Members::new(self.text) {
            let Some(index) = known.iter().position(|other| *other == name) else {
                return Err(unknown(&format!("field of {owner}"), name, known));
            };
            if std::mem::replace(&mut seen[index], true) {
                return Err(malformed(format!("`{name}` is given twice")));
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn get(&self, name: &'a str) -> Option<Field<'a>> {
        match place(name.as_bytes()) {
            Some(place) => {
                Some(Field { name, raw: self.placed[place] }).filter(|f| !f.raw.is_empty())
            }
            None => self.other(name),
        }
    }

    fn other(&self, name: &str) -> Option<Field<'a>> {
        self.others.iter().find(|field| field.name == name).copied()
    }

    #[inline(always)]
    pub fn need(&self, name: &'a str) -> Result<Field<'a>, Error> {
        self.get(name).ok_or_else(|| self.missing(name))
    }

    /// Reads a field that may be left out.
    #[inline(always)]
    pub fn or<T>(
        &self,
        name: &'a str,
        default: T,
        read: impl FnOnce(Field<'a>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.get(name).map_or(Ok(default), read)
    }

    #[cold]
    fn missing(&self, name: &str) -> Error {
        let given: Vec<_> = Members::new(self.text).map(|(name, _)| quote(name)).collect();
        malformed(format!("`{name}` is missing from {{{}}}", given.join(", ")))
    }
}
