//! The five laws of docs/laws.md: each on cases with a closed form, and then on random scenes.

#[path = "../scenes/support.rs"]
#[expect(dead_code, reason = "the scenes' tests use the rest")]
mod support;

mod changes;
mod device;
mod live;
mod plans;
mod random;
mod stalls;
mod voices;
mod warnings;
