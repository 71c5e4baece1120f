//! Playing in a browser, on Web Audio's own nodes.
//!
//! [`Output`] opens a back end, or renders on an `OfflineAudioContext`. [`BrowserTicker`] calls the
//! scheduler, [`PageInput`] and [`MidiIn`] send triggers, and [`load`] fetches a sound.
//!
//! It works only on `wasm32-unknown-unknown`, on a page's main
//! thread, bound by `wasm-bindgen --target web`.

mod input;
mod interpreter;
mod js;
mod live;
mod load;
mod offline;
mod output;
mod ticker;
mod web_node;
mod worklet;

pub use input::{MidiIn, PageInput, midi_inputs};
pub use load::load;
pub use output::Output;
pub use ticker::BrowserTicker;
