//! One JSON object as named values, each read only when its type is known.
//!
//! A long score is mostly moves, so the names that they use each have a place in an array. Asking
//! for one of those by a literal name compiles to an index.

use super::field::{Field, unknown};
use super::json::{self, Cursor, Raw};
use super::{malformed, over_limit};
use crate::{Error, error::quote, limits};

/// More than any op has.
const MOST_FIELDS: usize = 8 + limits::PARAMS + limits::SETTINGS;

/// Gives each name its place.
macro_rules! places {
    ($($place:literal $name:literal $bytes:literal)*) => {
        const PLACES: usize = [$($name),*].len();

        #[inline(always)]
        const fn place(name: &str) -> Option<usize> {
            match name.as_bytes() {
                $($bytes => Some($place),)*
                _ => None,
            }
        }

        /// Steps over one of them and its colon, which is quicker than finding where it ends.
        #[inline(always)]
        fn skip_placed(cursor: &mut Cursor<'_>) -> Option<(usize, &'static str)> {
            $(if cursor.skip(concat!('"', $name, "\":")) {
                return Some(($place, $name));
            })*
            None
        }
    };
}

places! {
    0 "at" b"at"
    1 "op" b"op"
    2 "node" b"node"
    3 "param" b"param"
    4 "value" b"value"
    5 "duration" b"duration"
    6 "shape" b"shape"
    7 "time_constant" b"time_constant"
    8 "from" b"from"
    9 "to" b"to"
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
            if let Some(place) = place(names[index]) {
                places |= 1 << place;
            }
            index += 1;
        }
        Self { names, places }
    }
}

pub(super) struct Fields<'a> {
    text: &'a str,
    placed: [Raw<'a>; PLACES],
    /// A bit for each place that is filled.
    places: u32,
    /// Those with no place, or whose place was filled already.
    others: Vec<Field<'a>>,
}

impl<'a> Fields<'a> {
    /// None yet.
    #[inline]
    pub fn new() -> Self {
        Self { text: "", placed: [Raw::default(); PLACES], places: 0, others: Vec::new() }
    }

    pub fn parse(text: &'a str) -> Result<Self, Error> {
        let mut fields = Self::new();
        fields.fill(text).map(|()| fields)
    }

    /// As [`parse`](Self::parse), but spares moving them.
    #[inline]
    pub fn fill(&mut self, text: &'a str) -> Result<(), Error> {
        self.text = text;
        match Cursor::visit(text, |cursor| self.add(cursor)) {
            Some(()) => Ok(()),
            None if self.others.len() > MOST_FIELDS => {
                Err(over_limit("fields in an object", MOST_FIELDS))
            }
            None => Err(malformed(json::fault(text))),
        }
    }

    #[inline(always)]
    fn add(&mut self, cursor: &mut Cursor<'a>) -> Option<()> {
        let (place, name) = match skip_placed(cursor) {
            Some((place, name)) => (Some(place), name),
            None => cursor.name().map(|name| (place(name), name))?,
        };
        let raw = cursor.value()?;
        if let Some(place) = place.filter(|place| self.places & 1 << place == 0) {
            self.places |= 1 << place;
            self.placed[place] = raw;
            return Some(());
        }
        self.others.push(Field::new(name, raw));
        (self.others.len() <= MOST_FIELDS).then_some(())
    }

    /// Refuses a field that is given twice or is not known.
    #[inline]
    pub fn only(&self, owner: &str, known: Known<'_>) -> Result<(), Error> {
        let is_known_once = |(index, field): (usize, &Field<'_>)| {
            place(field.name).is_none()
                && known.names.contains(&field.name)
                && self.others[..index].iter().all(|earlier| earlier.name != field.name)
        };
        if self.places & !known.places == 0 && self.others.iter().enumerate().all(is_known_once) {
            return Ok(());
        }
        self.check_each(owner, known.names)
    }

    #[cold]
    fn check_each(&self, owner: &str, known: &[&str]) -> Result<(), Error> {
        let mut seen = vec![false; known.len()];
        for name in json::names(self.text) {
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
        match place(name) {
            Some(place) if self.places & 1 << place == 0 => None,
            Some(place) => Some(Field::new(name, self.placed[place])),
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
        let given: Vec<_> = json::names(self.text).into_iter().map(quote).collect();
        malformed(format!("`{name}` is missing from {{{}}}", given.join(", ")))
    }
}
