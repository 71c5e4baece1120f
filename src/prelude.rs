//! What most scenes need: `use upbeat::prelude::*;`.

pub use crate::input::{Channel, Input, Key, Keys, Midi, Note, Pointer};
pub use crate::param::{Gate, Param, adsr, breakpoints, envelope, glide, percussion, portamento};
pub use crate::signal::{
    Boxed, Either, FilterType, Graph, Mono, Orientation, Signal, Stereo, Subgraph, Wave, constant,
    either, generator, merge, microphone, noise, oscillator, periodic, player, sawtooth, silence,
    sine, speaker, square, triangle,
};
pub use crate::time::{Step, Tempo};
pub use crate::units::{decibels, hertz};
pub use crate::voices::{Steal, Voices};
pub use crate::wiring::{Out, Wiring};
pub use crate::{
    Analyser, BoxedScene, Env, Frame, Handle, Next, Offline, Playback, Room, Scene, Section, Sound,
    Stepper, Table, Triggers, World, looping, looping_with,
};
