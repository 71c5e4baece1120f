//! The library's own described nodes, which every score can use.
//!
//! Each is one file, written against [`crate::dsp`] as a user could write it, and one line in the
//! list below. That line exports it as part of `upbeat::kit`, and lets scores name it as a `kind`.

use crate::dsp::{Described, Description, Kernel};
use std::any::TypeId;

macro_rules! list {
    ($($file:ident::$node:ident,)*) => {
        $(mod $file;)*

        /// The nodes themselves.
        pub mod nodes {
            $(pub use super::$file::$node;)*
        }

        pub(crate) const NAMES: &[&str] = &[$(nodes::$node::NAME),*];

        pub(crate) fn find(name: &str) -> Option<Described> {
            let all = [$(Description::of::<nodes::$node>()),*];
            all.into_iter().find(|description| description.name == name).map(Described::plain)
        }

        /// This compares types, so that a page which only writes scores links no kernel for it.
        pub(crate) fn contains(description: &Description) -> bool {
            [$(TypeId::of::<nodes::$node>()),*].contains(&(description.identity)())
        }
    };
}

list! {
    ring_modulator::RingModulator,
}
