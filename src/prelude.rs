//! What most scenes need: `use upbeat::prelude::*;`.

#[cfg(feature = "device")]
#[doc(no_inline)]
pub use crate::MidiIn;
#[doc(no_inline)]
pub use crate::input::{Channel, Input, Key, Keys, Midi, Note, Pointer};
#[doc(no_inline)]
pub use crate::param::{Gate, Param, adsr, breakpoints, envelope, glide, percussion, portamento};
#[doc(no_inline)]
pub use crate::signal::{
    Boxed, Either, FilterType, Graph, Mono, Orientation, Signal, Stereo, Subgraph, Wave, constant,
    either, generator, merge, microphone, noise, oscillator, periodic, player, sawtooth, silence,
    sine, speaker, square, triangle,
};
#[doc(no_inline)]
pub use crate::time::{Step, Tempo};
#[doc(no_inline)]
pub use crate::units::{decibels, hertz};
#[doc(no_inline)]
pub use crate::voices::{Steal, Voices};
#[doc(no_inline)]
pub use crate::wiring::{Out, Wiring};
#[doc(no_inline)]
pub use crate::{
    Analyser, BoxedScene, Env, Frame, Handle, Next, Offline, Playback, Room, Scene, Section, Sound,
    Stepper, Table, Triggers, World, looping, looping_with,
};
