use crate::dsp::{Described, Dsp, Kernel};
use crate::node::{Custom, Kind};
use crate::{Error, ErrorKind, error::quote};

/// Nodes of your own that a score may use. A score holds their names, but not their code.
///
/// Give one to [`Score::read_with`](super::Score::read_with). The kit's nodes need no entry.
#[derive(Clone, Debug, Default)]
pub struct Catalogue {
    entries: Vec<(&'static str, Kind)>,
}

impl Catalogue {
    /// None yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a [`Kernel`].
    #[must_use]
    pub fn with<K: Kernel>(self) -> Self {
        self.add(K::NAME, Kind::Described(Described::of::<K>()))
    }

    /// Adds a [`Dsp`].
    #[must_use]
    pub fn with_dsp<D: Dsp>(self) -> Self {
        self.add(D::NAME, Kind::Custom(Custom::of::<D>()))
    }

    fn add(mut self, name: &'static str, kind: Kind) -> Self {
        self.entries.push((name, kind));
        self
    }

    pub(super) fn find(&self, name: &str) -> Result<Kind, Error> {
        let mut named = self.entries.iter().filter(|entry| entry.0 == name).map(|entry| &entry.1);
        let reason = match named.next() {
            Some(kind) if named.all(|other| other == kind) => return Ok(kind.clone()),
            Some(_) => format!("the catalogue has two nodes called {}", quote(name)),
            None => format!(
                "the score does not hold its code; read it with a `Catalogue` that has {}",
                quote(name)
            ),
        };
        let cause = format!("a `custom` node cannot be replayed: {reason}");
        Err(Error::new(ErrorKind::Unsupported, cause))
    }
}
