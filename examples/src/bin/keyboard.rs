//! The polyphonic keyboard in a window. An argument chooses MIDI ports by part of their name.

use upbeat::native::{MidiIn, Window};
use upbeat::prelude::*;
use upbeat_examples::keyboard::{self, WHITE_KEYS};

fn main() -> Result<(), upbeat::Error> {
    let handle = upbeat::play(keyboard::scene())?;
    let _midi = MidiIn::open(&std::env::args().nth(1).unwrap_or_default(), handle.triggers())?;
    let pointer = World::<Pointer>::default();
    Window::new("Upbeat keyboard: play the home row, MIDI or the pointer; z and x change octave")
        .pointer(&pointer)
        .draw(|canvas| {
            let Pointer { x, down, .. } = pointer.read();
            let width = 1.0 / WHITE_KEYS.len() as f64;
            for left in (0..WHITE_KEYS.len()).map(|index| index as f64 * width) {
                let is_held = down && (left..left + width).contains(&x);
                let colour = if is_held { 0xf0_a0_40 } else { 0xe8_e6_e0 };
                canvas.fill(left + 0.002..left + width - 0.002, 0.0..1.0, colour);
            }
        })
        .run(handle.triggers())?;
    handle.stop().map(drop)
}
