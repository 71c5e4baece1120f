//! What can be played.

use crate::instrument::Instrument;
use crate::playing::{Launcher, Playing};
use upbeat::{Error, World};
use upbeat_examples::{crusher, demo, drums, hello, keyboard, orbit, theremin, tour};

pub struct Piece {
    pub id: &'static str,
    pub title: &'static str,
    pub hint: &'static str,
    pub source: &'static str,
    pub instrument: Instrument,
    pub start: fn(Launcher) -> Result<Playing, Error>,
}

macro_rules! piece {
    ($id:ident, $title:literal, $instrument:ident, $hint:literal, $start:expr) => {
        Piece {
            id: stringify!($id),
            title: $title,
            hint: $hint,
            source: upbeat_examples::source::$id(),
            instrument: Instrument::$instrument,
            start: $start,
        }
    };
}

pub const PIECES: [Piece; 8] = [
    piece!(demo, "Demo", None, "A short piece in three sections.", |l| l.listen(demo::scene())),
    piece!(hello, "Hello", None, "A sine wave that wavers.", |l| l.listen(hello::scene())),
    piece!(keyboard, "Keyboard", Keys, "Play the A to K keys, the pointer or MIDI.", |l| {
        l.perform(keyboard::scene(), &World::default(), &World::default())
    }),
    piece!(theremin, "Theremin", Field, "Drag, or use the arrows and hold Space.", |l| {
        let pointer = World::default();
        l.perform(theremin::scene(), &pointer, &pointer)
    }),
    piece!(drums, "Drums", Grid, "Click a step, or use the arrows and Space.", |l| {
        l.perform(drums::scene(), &World::default(), &World::default())
    }),
    piece!(tour, "Tour", None, "A new patch every second.", |l| l.listen(tour::scene()?)),
    piece!(orbit, "Orbit", None, "A sound circles a turning listener.", |l| l
        .listen(orbit::scene())),
    piece!(crusher, "Crusher", None, "Rust code in an AudioWorklet.", |l| l
        .listen(crusher::scene())),
];
