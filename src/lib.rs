//! Interactive music and sound from typed audio graphs.
//!
//! A *scene* is a function that returns an audio graph in every frame. Upbeat runs it just ahead of
//! the audio clock and sends only what changed, to a device, to a browser's Web Audio nodes, or to
//! an offline renderer for tests. A graph that cannot play does not compile.
//!
//! ```
//! use upbeat::prelude::*;
//!
//! let (tempo, mut notes) = (Tempo::new(112.0), Voices::new(8));
//! let arpeggio = looping(move |env: &Env| {
//!     for step in tempo.steps(env, 4) {
//!         notes.play(step.time, 0.1, [57, 60, 64, 67][step.index % 4]);
//!     }
//!     speaker(notes.each(|key| triangle(hertz(key)).gain(adsr(0.005, 0.1, 0.4, 0.3).peak(0.2))))
//! });
//!
//! // Or `upbeat::play(arpeggio)?.wait()?`.
//! let take = Offline::new(48_000).render(arpeggio, 1.0)?;
//! assert!(take.peak() > 0.15);
//! # Ok::<(), upbeat::Error>(())
//! ```
//!
//! | to | see |
//! |---|---|
//! | make and shape sound | [`signal`], [`param`], [`voices`], [`wiring`], [`dsp`] |
//! | write a scene | [`looping`], [`Section`], [`Env`], [`time`] |
//! | drive it | [`Triggers`], [`World`], [`input`] |
//! | hear it | [`Playback`], [`Handle`], [`easing`] |
//! | test it | [`Offline`], [`Take`], [`Stepper`] |
//! | load and save | [`files`], [`score`] |

#[cfg(all(doctest, feature = "device"))]
mod manual;
mod offline;
mod playback;
pub mod prelude;
mod saving;

pub use offline::{Excerpt, Offline, Rendering, Take};
pub use playback::Playback;
pub use upbeat_engine::backend::Status;
pub use upbeat_engine::{
    BoxedScene, Env, Frame, Handle, HandleOf, Instant, Looping, Next, Piece, Report, Scene,
    Section, SendError, Stats, Stepped, Stepper, Triggers, World, easing, looping, looping_with,
    time,
};
pub use upbeat_graph::{Room, param, units, voices, wiring};
pub use upbeat_score::shared::{Analyser, Recorder, Sink, Sound, Table, Tape};
pub use upbeat_score::{Error, ErrorKind, Format, limits};

#[cfg(feature = "device")]
pub use platform::{MidiIn, Output};
#[cfg(feature = "device")]
pub use playback::play;
#[cfg(all(feature = "device", not(target_family = "wasm")))]
#[doc(inline)]
pub use upbeat_native as native;
#[cfg(all(feature = "device", target_family = "wasm"))]
#[doc(inline)]
pub use upbeat_web as web;

#[cfg(all(feature = "device", not(target_family = "wasm")))]
mod platform {
    pub use upbeat_engine::ticker::ThreadTicker as DefaultTicker;
    pub use upbeat_native::{MidiIn, Output};
}

#[cfg(all(feature = "device", target_family = "wasm"))]
mod platform {
    pub use upbeat_web::{BrowserTicker as DefaultTicker, MidiIn, Output};
}

pub mod signal {
    //! The typed graph. A chain is a nested struct, a tuple is a mix, and [`speaker`] closes it.
    //! Start at [`Signal`].

    pub use upbeat_graph::signal::*;
    pub use upbeat_score::node::{DistanceModel, FilterType, Oversample, Wave};
}

pub mod input {
    //! Triggers from a player's hands, the same natively and in a browser.

    pub use upbeat_engine::input::{Channel, Input, Key, Keys, Midi, Note, Pointer, PortState};
}

pub mod dsp {
    //! Nodes of your own.

    pub use upbeat_score::BLOCK;
    pub use upbeat_score::dsp::{
        AsInput, Block, Chunk, Dsp, Kernel, OutputChannels, ParamSpec, SettingSpec, SettingValue,
        Setup,
    };
}

pub mod kit {
    //! More nodes, and the way to play them or any other [`Kernel`](crate::dsp::Kernel).
    //!
    //! ```
    //! use upbeat::{kit::*, prelude::*};
    //!
    //! let bell = sine(440.0).through::<RingModulator>().input("carrier", sine(170.0));
    //! ```

    pub use upbeat_graph::{KernelNode, Through, node};
    pub use upbeat_score::kit::nodes::*;
}

pub mod files {
    //! Sound, WAV, score and MIDI files.
    //!
    //! Every error begins with the name of its file. In a browser there are no paths, but whatever
    //! reads bytes or writes to an [`std::io::Write`] works there too.

    pub use upbeat_files::{
        Draft, Encoding, Levels, Loader, Loading, MidiFile, SoundFile, WavWriter, decode_sound,
        load_score, load_score_with, load_sound, resample, save_wav, score_writer, wav_recorder,
    };
}

pub mod score {
    //! Instructions: what scenes send, and their form as a file.

    pub use upbeat_engine::Replay;
    pub use upbeat_render::Bounce;
    pub use upbeat_score::dsp::Described;
    pub use upbeat_score::instruction::{
        Edge, Instruction, Move, NodeId, Op, ParamId, Port, Setting,
    };
    pub use upbeat_score::node::{Custom, Kind, Loop, Node, Space, Worklet};
    pub use upbeat_score::score::*;
    pub use upbeat_score::topology::{Topology, validate};
}

pub mod backend {
    //! For playing through an output or a ticker of your own, with
    //! [`Playback::play_on`](crate::Playback::play_on).

    pub use upbeat_engine::backend::{Backend, Clock, Feedback};
    pub use upbeat_engine::ticker::{Job, ManualTicker, ThreadTicker, Ticker};
    pub use upbeat_render::{Controller, Renderer, renderer};
}
