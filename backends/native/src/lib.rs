//! Audio devices, MIDI ports and a window, outside the browser.
//!
//! [`Output`] chooses among the devices that [`outputs`] and [`inputs`] list. [`MidiIn`] listens to
//! the ports that [`midi_inputs`] lists. The `window` feature adds keys and the pointer.
//!
//! Inside, three kinds of thread meet. The scheduler's calls `backend`, which never waits. The
//! device's runs `audio`, which never waits or allocates either. Whatever may block, which is every
//! call into a sound or MIDI server, is done by `device` and `input` on `quiet` threads.

mod audio;
mod backend;
mod device;
mod input;
mod output;
mod quiet;

pub use device::{Device, inputs, outputs};
#[cfg(feature = "window")]
pub use input::{Canvas, Window, WindowInput, WinitEvent};
pub use input::{MidiIn, midi_inputs};
pub use output::Output;

const _: () = {
    const fn can_be_shared<T: Send + Sync + std::fmt::Debug>() {}
    can_be_shared::<(Device, MidiIn, Output)>();
    #[cfg(feature = "window")]
    can_be_shared::<WindowInput>();
};
