//! That each typed node reaches the right kind and parameter. The renderer's own tests go deeper.

use crate::support::*;
use upbeat::Tape;
use upbeat::dsp::{Block, Dsp, ParamSpec};
use upbeat::prelude::*;
use upbeat::units::{to_decibels, to_note};

fn level<S: Signal>(filter: impl Fn(upbeat::signal::Oscillator) -> S, hertz: f64) -> f64 {
    to_decibels(peak(&render(0.5, |_| filter(sine(hertz))).channel(0)[frame(0.25)..]))
}

#[test]
fn the_eight_filters_have_their_textbook_levels() {
    let levels = [
        (level(|tone| tone.lowpass(1_001.0).q(6.0), 1_001.0), 6.0),
        (level(|tone| tone.highpass(500.5).detune(1_200.0).q(-3.0), 1_001.0), -3.0),
        (level(|tone| tone.bandpass(1_001.0).q(9.0), 1_001.0), 0.0),
        (level(|tone| tone.lowshelf(5_000.0, -9.0), 101.0), -9.0),
        (level(|tone| tone.highshelf(100.0, 4.0), 5_001.0), 4.0),
        (level(|tone| tone.peaking(1_001.0, 7.0), 1_001.0), 7.0),
        (level(|tone| tone.allpass(700.0), 1_001.0), 0.0),
    ];
    assert!(levels.iter().all(|(level, expected)| (level - expected).abs() < 0.02), "{levels:?}");
    assert!(level(|tone| tone.notch(1_001.0), 1_001.0) < -60.0);
}

#[test]
fn detune_and_note_numbers_agree() {
    let take = render(0.1, |_| sine(hertz(57)).detune(1_200.0).gain(decibels(-20.0)));
    assert_follows(take.channel(0), 0.0, 1e-4, |time| 0.1 * sine_at(440.0, time));
    assert_eq!(to_note(220.0), 57.0);
}

#[test]
fn a_player_has_an_offset_a_rate_and_loop_points() {
    let ramp = Sound::new(48_000, vec![(0..4_800).map(|index| index as f32).collect()]).unwrap();
    let take = render(0.1, |_| player(&ramp).offset(0.0125).rate(2.0).looped_between(0.025, 0.05));
    let position = |time| 600 + 2 * frame(time);
    assert_follows(take.channel(1), 0.0, 1e-2, |time| {
        position(time).min(1_200 + position(time) % 1_200) as f64
    });
}

#[test]
fn iir_convolver_and_shaper_apply_their_tables() {
    let (click, response) = (click(), Sound::new(48_000, vec![vec![0.5, 0.25]]).unwrap());
    assert_follows(
        render(0.001, |_| player(&click).iir(&[1.0], &[1.0, -0.5])).channel(0),
        0.0,
        1e-6,
        |time| 0.5f64.powf(time * RATE),
    );
    let convolved = render(0.01, |_| player(&click).convolve(&response).normalize(false));
    assert_follows(convolved.channel(0), 0.0, 1e-6, |time| {
        [0.5, 0.25].get(frame(time)).copied().unwrap_or(0.0)
    });
    assert_follows(
        render(0.01, |_| sine(200.0).shape(&[1.0, 0.0, 1.0])).channel(0),
        0.0,
        1e-4,
        |time| sine_at(200.0, time).abs(),
    );
}

#[test]
fn the_compressor_narrows_the_range_by_its_ratio_and_the_limiter_holds_its_ceiling() {
    let squeezed = |decibel| {
        level(|tone| tone.gain(decibels(decibel)).compress(-40.0).knee(0.0).ratio(4.0), 1_001.0)
    };
    assert!((squeezed(0.0) - squeezed(-20.0) - 5.0).abs() < 0.5);
    assert!((0.29..=0.3).contains(&render(0.5, |_| noise(1).gain(50.0).limit(0.3)).peak()));
}

#[test]
fn noise_depends_on_its_seed_alone() {
    let [a, again, b] = [1, 1, 2].map(|seed| render(0.1, |_| noise(seed)));
    assert!(a.channel(0) == again.channel(0) && a.channel(0) != b.channel(0));
}

#[test]
fn a_scene_and_its_caller_can_read_an_analyser() {
    let (meter, mut seen) = (Analyser::new(1_024), 0.0);
    render(0.2, |_| {
        seen = meter.peak();
        sine(1_500.0).gain(0.5).analyse(&meter)
    });
    let spectrum = meter.spectrum();
    assert!(
        (seen - 0.5).abs() < 1e-3
            && (meter.rms() - 0.125f32.sqrt()).abs() < 1e-3
            && meter.waveform().len() == 1_024
    );
    assert!((spectrum[32] - 0.5).abs() < 1e-3 && spectrum[40..].iter().all(|&bin| bin < 1e-4));
}

#[test]
fn a_tape_holds_what_passed_through_its_recorder() {
    let tape = Tape::new();
    let take = render(0.2, |_| merge(noise(1), noise(2)).record(&tape));
    let sound = tape.take().unwrap();
    assert!(
        sound.channel(0) == take.channel(0)
            && sound.channel(1) == take.channel(1)
            && tape.take().is_none()
    );
}

struct Affine;

impl Dsp for Affine {
    const NAME: &str = "affine";
    const PARAMS: &[ParamSpec] =
        &[ParamSpec::new("scale", 2.0), ParamSpec::new("shift", 0.0).within(-0.5, 0.5)];

    fn new(_: u32, _: usize) -> Self {
        Self
    }

    fn process(&mut self, block: Block<'_>) {
        for (index, sample) in block.audio[0].iter_mut().enumerate() {
            *sample = *sample * block.params[0][index] + block.params[1][index];
        }
    }
}

#[test]
fn a_custom_node_takes_named_parameters_with_their_defaults_and_ranges() {
    let take = render(0.1, |_| {
        merge(
            constant(1.0).custom::<Affine>().set("shift", sine(50.0)),
            generator::<Affine>().set("shift", 0.25),
        )
    });
    assert_follows(take.channel(0), 0.0, 1e-4, |time| 2.0 + sine_at(50.0, time).clamp(-0.5, 0.5));
    assert_follows(take.channel(1), 0.0, 0.0, |_| 0.25);
}
