//! A verse and a chorus that take turns for ever, with one band and one reverb.

use upbeat::prelude::*;

#[derive(Clone, Copy)]
enum Drum {
    Kick,
    Hat,
}

struct Band {
    tempo: Tempo,
    drums: Voices<Drum>,
    bass: Voices<u8>,
    chords: Voices<u8>,
    hall: Room,
}

type Part = Section<Band>;

fn drum(drum: Drum) -> impl Signal {
    match drum {
        Drum::Kick => sine(envelope(160.0).exponential(45.0, 0.08))
            .gain(percussion(0.001, 0.3).peak(0.4))
            .boxed(),
        Drum::Hat => {
            noise(2).highpass(8_000.0).gain(percussion(0.001, 0.05).peak(0.1)).pan(0.3).boxed()
        }
    }
}

fn bass(key: u8) -> impl Signal {
    sawtooth(hertz(key)).lowpass(500.0).gain(adsr(0.005, 0.1, 0.6, 0.05).peak(0.2))
}

fn pad(key: u8, cutoff: f64) -> impl Signal {
    let level = adsr(0.02, 0.3, 0.6, 0.2).peak(0.04);
    let side = |cents| sawtooth(hertz(key)).detune(cents).lowpass(cutoff).gain(level);
    merge(side(-7.0), side(7.0))
}

impl Band {
    fn accompany(&mut self, step: Step, root: u8) {
        if step.in_bar.is_multiple_of(2) {
            self.bass.play(step.time, 1.5 * step.duration, root - 12);
        }
        if step.in_bar == 0 {
            self.drums.hit(step.time, Drum::Kick);
            for interval in [0, 4, 7] {
                self.chords.play(step.time, 1.5, root + interval);
            }
        }
    }
}

fn verse(bar: usize) -> Part {
    Part::looping(move |Frame { state: band, env, .. }| {
        if env.reaches(band.tempo.time_of_bar(bar + 1)) {
            return Next::branch(chorus(bar + 1));
        }
        for step in band.tempo.steps(env, 2) {
            band.accompany(step, 57);
        }
        let pads = band.chords.each(|key| pad(key, 900.0));
        Next::play(speaker(
            (band.drums.each(drum), band.bass.each(bass), pads).reverb(&band.hall, 0.2),
        ))
    })
}

fn chorus(bar: usize) -> Part {
    Part::looping(move |Frame { state: band, env, .. }| {
        if env.reaches(band.tempo.time_of_bar(bar + 1)) {
            return Next::branch(verse(bar + 1));
        }
        for step in band.tempo.steps(env, 2) {
            band.accompany(step, 60);
            band.drums.hit(step.time, Drum::Hat);
        }
        let pads = band.chords.each(|key| pad(key, 3_000.0)).feedback(0.375, |echo| echo.gain(0.3));
        Next::play(speaker(
            (band.drums.each(drum), band.bass.each(bass), pads).reverb(&band.hall, 0.2),
        ))
    })
}

fn song() -> impl Scene {
    verse(0).with_state(Band {
        tempo: Tempo::new(113.0).swing(2, 0.2),
        drums: Voices::new(8),
        bass: Voices::new(2),
        chords: Voices::new(12),
        hall: Room::new(1.5),
    })
}

#[test]
fn the_sections_take_turns_bar_by_bar_and_nothing_clips() -> Result<(), upbeat::Error> {
    let (take, tempo) = (Offline::new(48_000).render(song(), 8.5)?, Tempo::new(113.0));
    assert!(take.peak() < 1.0 && take.warnings().is_empty());
    for (bar, (played, other)) in [(45, 48), (48, 45), (45, 48), (48, 45)].into_iter().enumerate() {
        let late = take.during(tempo.time_of_bar(bar) + 1.6..tempo.time_of_bar(bar) + 1.9);
        assert!(late.level(hertz(played)) > 10.0 * late.level(hertz(other)), "bar {bar}");
    }
    Ok(())
}
