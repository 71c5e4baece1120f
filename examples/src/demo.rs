//! A short piece in three sections, which ends by itself.

use crate::hall::hall;
use crate::kit::{Drum, drum};
use upbeat::prelude::*;

/// Long enough for the piece and its last echo.
pub const SECONDS: f64 = 34.0;

/// A minor, F, C and G, with ninths, a bar each.
const CHORDS: [[u8; 4]; 4] =
    [[57, 60, 64, 71], [53, 57, 60, 67], [55, 60, 64, 74], [55, 59, 62, 69]];
const ROOTS: [u8; 4] = [33, 29, 36, 31];
/// Four bars of eighth notes, where 0 holds the note before.
const TUNE: [u8; 32] = [
    76, 0, 0, 74, 72, 0, 71, 72, 69, 0, 0, 0, 72, 0, 74, 0, 76, 0, 79, 0, 76, 74, 72, 0, 74, 0, 0,
    71, 67, 0, 71, 74,
];

/// The players, who stay the same from section to section.
pub struct Band {
    tempo: Tempo,
    plucks: Voices<u8>,
    pads: Voices<u8>,
    bass: Voices<u8>,
    lead: Voices<u8>,
    drums: Voices<(Drum, f64)>,
}

type Part = Section<Band>;

/// Four bars of arpeggio, eight with the whole band, and a last chord.
pub fn scene() -> impl Scene {
    intro().with_state(Band {
        tempo: Tempo::new(104.0),
        plucks: Voices::new(12),
        pads: Voices::new(12),
        bass: Voices::new(2),
        lead: Voices::new(3),
        drums: Voices::new(12),
    })
}

fn intro() -> Part {
    Part::looping(|frame| {
        let band = frame.state;
        let env = frame.env;
        if env.reaches(band.tempo.time_of_bar(4)) {
            return Next::branch(groove());
        }
        for step in band.tempo.steps(env, 4) {
            band.accompany(step);
        }
        Next::play(band.sound(0.2 + 0.2 * band.tempo.bar_at(env.time)))
    })
}

fn groove() -> Part {
    Part::looping(|frame| {
        let band = frame.state;
        let env = frame.env;
        if env.reaches(band.tempo.time_of_bar(12)) {
            return Next::branch(ending(band));
        }
        for step in band.tempo.steps(env, 4) {
            band.accompany(step);
            band.keep_time(step);
            let eighth = step.index / 2 % TUNE.len();
            if step.bar >= 8 && step.index % 2 == 0 && TUNE[eighth] > 0 {
                let eighths = 1 + TUNE[eighth + 1..].iter().take_while(|&&key| key == 0).count();
                band.lead.play(step.time, 1.8 * step.duration * eighths as f64, TUNE[eighth]);
            }
        }
        Next::play(band.sound(1.0))
    })
}

fn ending(band: &mut Band) -> Part {
    let last = band.tempo.time_of_bar(12);
    for (index, key) in (0..).zip([57, 64, 69, 72, 76, 83]) {
        band.plucks.play(last + 0.04 * f64::from(index), 1.0, key);
        band.pads.play(last, 1.5, key - 12);
    }
    band.bass.play(last, 1.5, ROOTS[0]);
    band.drums.hit(last, (Drum::Kick, 0.8));
    Part::looping(|frame| match frame.state.pads.is_empty() {
        true => Next::end(()).ring_out(2.5),
        false => Next::play(frame.state.sound(1.0)),
    })
}

impl Band {
    fn accompany(&mut self, step: Step) {
        let chord = CHORDS[step.bar % 4];
        if step.in_bar == 0 {
            chord.into_iter().for_each(|key| self.pads.play(step.time, 15.0 * step.duration, key));
        }
        self.plucks.play(
            step.time,
            step.duration,
            chord[[0, 2, 3, 1, 2, 3, 1, 2][step.in_bar % 8]] + 12,
        );
    }

    fn keep_time(&mut self, step: Step) {
        let is_on = |pattern: &str| pattern.as_bytes()[step.in_bar] != b'.';
        for (pattern, sound, level) in [
            ("x.....x.x.....x.", Drum::Kick, 0.7),
            ("....x.......x...", Drum::Snare, 0.7),
            ("..x...x...x...x.", Drum::Hat, 0.9),
            ("x..xx..xx..xx..x", Drum::Hat, 0.35),
        ] {
            if is_on(pattern) {
                self.drums.hit(step.time, (sound, level));
            }
        }
        if is_on("x..x..x.x..x..x.") {
            let octave = if step.in_bar == 14 { 12 } else { 0 };
            self.bass.play(step.time, 1.6 * step.duration, ROOTS[step.bar % 4] + octave);
        }
    }

    /// Every section returns a graph of this one type, so notes and echoes carry across them.
    fn sound(&mut self, brightness: f64) -> impl Graph + use<> {
        let plucks = self.plucks.each(|key| {
            square(hertz(key))
                .lowpass(
                    percussion(0.002, 0.35).range(hertz(key), hertz(key) + 4_500.0 * brightness),
                )
                .gain(adsr(0.003, 0.5, 0.2, 0.4).peak(0.05))
                .pan((f64::from(key) - 75.0) / 14.0)
        });
        let pads = self.pads.each(|key| {
            merge(sawtooth(hertz(key)).detune(-7.0), sawtooth(hertz(key)).detune(7.0))
                .gain(adsr(0.5, 0.0, 1.0, 1.2).peak(0.025))
        });
        let lead = self.lead.each(|key| {
            let vibrato = sine(5.5).gain(adsr(0.5, 0.0, 1.0, 0.2).peak(14.0));
            periodic(&[0.0, 1.0, 0.45, 0.3, 0.1, 0.08], hertz(key))
                .detune(vibrato)
                .gain(adsr(0.02, 0.3, 0.7, 0.2).peak(0.16))
        });
        let bass = self.bass.each(|key| {
            (sawtooth(hertz(key)), sine(hertz(key)))
                .lowpass(adsr(0.003, 0.25, 0.15, 0.1).range(120.0, 1_100.0))
                .gain(adsr(0.004, 0.3, 0.7, 0.1).peak(0.16))
        });
        let drums = self.drums.each(|(sound, level)| drum(sound, level));
        let dotted_eighth = self.tempo.time_of(0.75);
        let echoed = (plucks, lead).feedback(dotted_eighth, |echo| echo.lowpass(2_500.0).gain(0.3));
        let wet = (echoed, pads.lowpass(400.0 + 1_200.0 * brightness))
            .fan_out(|dry| (dry, hall(dry, 2.2).gain(0.2)));
        speaker((wet, bass, drums).limit(0.9))
    }
}
