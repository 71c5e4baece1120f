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
