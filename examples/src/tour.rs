//! Branches through every kind of node that needs no device or page, for ever. One named
//! oscillator plays on through all the patches.

use crate::crusher::Crusher;
use upbeat::prelude::*;
use upbeat::signal::Oversample;
use upbeat::{Error, Tape};

/// Seconds at each stop.
pub const STAY: f64 = 1.0;
/// How many stops there are.
pub const STOPS: usize = 12;

/// What the stops share.
pub struct Luggage {
    chime: Sound,
    room: Sound,
    meter: Analyser,
    tape: Tape,
}

/// Sounds are made here by rendering other scenes, so that the tour needs no files.
pub fn scene() -> Result<impl Scene, Error> {
    let chime = looping(|_: &Env| {
        speaker((sine(660.0), sine(1_580.0).gain(0.3)).gain(percussion(0.002, 0.5)))
    });
    let room = looping(|_: &Env| speaker(merge(noise(1), noise(2)).gain(percussion(0.005, 0.8))));
    let luggage = Luggage {
        chime: Offline::new(48_000).render(chime, 0.5)?.into_sound()?,
        room: Offline::new(48_000).render(room, 0.8)?.into_sound()?,
        meter: Analyser::default(),
        tape: Tape::new(),
    };
    Ok(stop(0).with_state(luggage))
}

fn stop(number: usize) -> Section<Luggage> {
    Section::<Luggage>::looping(move |frame| {
        let part = frame.env.time / STAY - number as f64;
        if frame.env.reaches(STAY * (number + 1) as f64) {
            // Only the latest stop's recording is kept.
            frame.state.tape.take();
            return Next::branch(stop(number + 1)).crossfade(0.05);
        }
        Next::play(speaker(sight(number % STOPS, part, frame.state).gain(0.2)))
    })
}

fn sight(number: usize, part: f64, luggage: &Luggage) -> Boxed {
    let tone = sawtooth(110.0).named("tone");
    let chimes = player(&luggage.chime).looped();
    match number {
        0 => tone.lowpass(200.0 + 3_000.0 * part).q(8.0).boxed(),
        1 => tone.iir(&[0.1], &[1.0, -0.9]).pan(2.0 * part - 1.0).boxed(),
        2 => tone
            .lowpass(400.0)
            .shape(&[-0.8, -0.75, 0.0, 0.75, 0.8])
            .oversample(Oversample::Twice)
            .boxed(),
        3 => tone.fan_out(|dry| (dry, dry.delay(sine(1.0).range(0.002, 0.006)))).gain(0.6).boxed(),
        4 => tone.gain(sine(4.0).gain(0.5).around(constant(0.5))).compress(-24.0).boxed(),
        5 => tone.custom::<Crusher>().set("steps", 2.0).gain(4.0 * part).limit(0.8).boxed(),
        6 => tone.place(6.0 * part - 3.0, 0.0, -1.0).boxed(),
        7 => chimes.rate(1.0 + part).feedback(0.125, |echo| echo.gain(0.5)).ring_out(0.6).boxed(),
        8 => {
            chimes.fan_out(|dry| (dry, dry.convolve(&luggage.room).gain(2.0))).ring_out(0.8).boxed()
        }
        9 => merge(square(220.0), triangle(330.0))
            .split(|left, right| merge(right, left.gain(0.5)))
            .boxed(),
        10 => {
            noise(3).bandpass(300.0 + 4_000.0 * part).q(2.0).gain(2.0).record(&luggage.tape).boxed()
        }
        _ => {
            let follower = sine(220.0 + 440.0 * f64::from(luggage.meter.rms())).gain(0.3);
            (chimes.analyse(&luggage.meter), follower).boxed()
        }
    }
}
