//! A snapshot test, as a user would write one: what a key press makes the keyboard send.

use upbeat::prelude::*;
use upbeat_examples::keyboard;

#[test]
fn a_key_press_creates_one_voice() -> Result<(), upbeat::Error> {
    let mut stepper = Stepper::new(keyboard::scene(), 48_000)?;
    stepper.step(Env::new(0.0..0.5))?;
    let press = Midi::NoteOn { channel: 0, key: 69, velocity: 127 };
    insta::assert_snapshot!(stepper.step(Env::new(0.5..1.0).with_trigger(press.into()))?);
    Ok(())
}
