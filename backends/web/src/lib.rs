//! The Web Audio back end of Upbeat: instructions played on the browser's own nodes.
//!
//! [`Output`] opens a back end, or renders on an `OfflineAudioContext`. [`BrowserTicker`] calls the
//! scheduler, [`PageInput`] and [`MidiIn`] send triggers, and [`load`] fetches a sound.
//!
//! The crate compiles for any target, but works only on `wasm32-unknown-unknown`, on a page's main
//! thread, bound by `wasm-bindgen --target web`.

mod input;
mod interpreter;
mod js;
mod live;
mod load;
mod offline;
mod output;
mod ticker;
mod worklet;

pub use input::{MidiIn, PageInput, midi_ports};
pub use load::load;
pub use output::Output;
pub use ticker::BrowserTicker;
