//! Whole pieces. Each module's `scene` plays natively, in the browser's playground and offline.

pub mod crusher;
pub mod demo;
pub mod drums;
pub mod hall;
pub mod hello;
pub mod keyboard;
pub mod kit;
pub mod orbit;
pub mod theremin;
pub mod tour;

/// Each piece's text, for the playground to show.
pub mod source {
    macro_rules! texts {
        ($($piece:ident)*) => {$(
            #[doc = concat!("The text of [`crate::", stringify!($piece), "`].")]
            pub const fn $piece() -> &'static str {
                include_str!(concat!(stringify!($piece), ".rs"))
            }
        )*};
    }

    texts!(crusher demo drums hello keyboard orbit theremin tour);
}
