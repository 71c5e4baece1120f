//! Compiles and runs the code in the README and the manual, as doctests.

macro_rules! pages {
    ($($page:ident)*) => {
        $(#[doc = include_str!(concat!("../docs/", stringify!($page), ".md"))] mod $page {})*
    };
}

#[doc = include_str!("../README.md")]
mod readme {}

pages!(scenes laws nodes time testing scores limits input devices browser extending);
