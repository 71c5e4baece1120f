//! The laws, on seeded random scenes.
//!
//! `recipe` draws a tree of signals and a script for it, and `scene` plays those. A new signal,
//! parameter form or trigger joins the laws by being added to both. `models` holds the parts that
//! have a closed form against a plain model instead.
//!
//! `UPBEAT_CASES` sets how many cases each law gets, and `UPBEAT_SEED` the first of their seeds.

mod dice;
mod laws;
mod models;
mod recipe;
mod scene;
mod shrinking;
