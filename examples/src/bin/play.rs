//! Plays an example that needs no input, or renders it to a file.

use upbeat::files::{Encoding, save_wav};
use upbeat::{Error, ErrorKind, Offline, Scene};
use upbeat_examples::{crusher, demo, drums, hello, orbit, tour};

fn main() -> Result<(), Error> {
    let mut arguments = std::env::args().skip(1);
    let name = arguments.next().unwrap_or_default();
    let file = arguments.next();
    match name.as_str() {
        "hello" => perform(hello::scene(), file, 4.0),
        "tour" => perform(tour::scene()?, file, tour::STAY * tour::STOPS as f64),
        "orbit" => perform(orbit::scene(), file, 12.0),
        "crusher" => perform(crusher::scene(), file, 4.0),
        "drums" => perform(drums::scene(), file, 9.6),
        "demo" => perform(demo::scene(), file, demo::SECONDS),
        _ => Err(Error::new(
            ErrorKind::Invalid,
            "usage: play hello|tour|orbit|crusher|drums|demo [OUT.wav]",
        )),
    }
}

fn perform<T: Send + 'static>(
    scene: impl Scene<T> + Send + 'static,
    file: Option<String>,
    seconds: f64,
) -> Result<(), Error> {
    match file {
        Some(file) => drop(save_wav(
            file,
            &Offline::new(48_000).render(scene, seconds)?.into_sound()?,
            Encoding::default(),
        )?),
        None => drop(upbeat::play(scene)?.wait()?),
    }
    Ok(())
}
