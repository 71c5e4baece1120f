//! The graph at one time, for people and tests to look at.
//!
//! [`validate`] puts instructions in time order. A [`Topology`] follows them through the strict
//! [validator](crate::validator), adding which sources run and where each parameter stands, and
//! can draw itself.

mod dot;
mod graph;
mod order;
#[cfg(test)]
mod tests;

pub use graph::Topology;
pub(crate) use order::drop_cancelled;
pub use order::validate;
