//! Plays the demo, or writes it to a file where there is no device.

use upbeat::files::{Encoding, save_wav};
use upbeat::{Error, ErrorKind, Offline};
use upbeat_examples::demo;

const FILE: &str = "upbeat-demo.wav";

fn main() -> Result<(), Error> {
    match upbeat::play(demo::scene()) {
        Ok(handle) => {
            println!("Playing examples/src/demo.rs, for about {} seconds.", demo::SECONDS);
            handle.wait()?;
        }
        Err(error) if error.kind() == ErrorKind::Device => {
            let sound = Offline::new(48_000).render(demo::scene(), demo::SECONDS)?.into_sound()?;
            save_wav(FILE, &sound, Encoding::default())?;
            println!("Cannot play here: {error}.\nWrote the piece to {FILE} instead.");
        }
        Err(error) => return Err(error),
    }
    Ok(())
}
