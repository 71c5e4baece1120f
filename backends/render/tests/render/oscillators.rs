use crate::patch::*;
use std::f64::consts::PI;
use upbeat_render::Bounce;
use upbeat_score::instruction::{Move, Op};
use upbeat_score::node::{Kind, Wave};

const STANDARD: [Wave; 4] = [Wave::Sine, Wave::Square, Wave::Sawtooth, Wave::Triangle];

fn play(wave: &Wave, values: &[f32], frames: usize) -> Vec<f32> {
    let mut patch = Patch::default();
    let node = patch.source(Kind::Oscillator(wave.clone()), values);
    patch.chain(&[node, SPEAKER]).mono(frames)
}

#[test]
fn a_sine_has_its_frequency_and_detune() {
    assert_follows(&play(&Wave::Sine, &[440.0], 48_000), 1e-6, |n| phase(440.0, n).sin());
    assert_follows(&play(&Wave::Sine, &[440.0, -1_200.0], 4_800), 1e-6, |n| phase(220.0, n).sin());
}

#[test]
fn a_sine_starts_stops_and_restarts_on_the_frame() {
    let mut patch = Patch::default();
    let node = patch.node(Kind::Oscillator(Wave::Sine), 0, &[1_000.0]);
    patch.chain(&[node, SPEAKER]);
    patch.at(10).start(node, 0.0).at(50).say(Op::Stop(node)).at(60).start(node, 0.0);
    patch.at(127).start(node, 0.0).at(384).start(node, 0.0).at(700).say(Op::Stop(node));
    let runs = [10..50, 60..127, 127..384, 384..700];
    let run = |n| runs.iter().find(|run| run.contains(&n));
    assert_follows(&patch.mono(999), 4e-6, |n| {
        run(n).map_or(0.0, |r| phase(1e3, n - r.start).sin())
    });
}

#[test]
fn a_gliding_oscillator_restarts_on_the_frame_too() {
    let mut patch = Patch::default();
    let node = patch.sine(1_000.0);
    patch.chain(&[node, SPEAKER]).change(node, 0, Move::Linear { value: 2_000.0, frames: 1_000 });
    patch.at(200).say(Op::Stop(node)).at(230).start(node, 0.0);
    let angle = |from, n| (from..n).map(|n| phase(1_000.0 + n as f64, 1)).sum::<f64>();
    let expected = |n| angle(if n < 200 { 0 } else { 230 }, n).sin();
    assert_follows(&patch.mono(900), 2e-5, expected);
}

#[test]
fn phase_is_the_sum_of_a_moving_frequency_even_through_zero() {
    let mut patch = Patch::default();
    let node = patch.sine(900.0);
    patch.chain(&[node, SPEAKER]).change(node, 0, Move::Linear { value: -300.0, frames: 2_400 });
    patch.change(node, 1, Move::Linear { value: 1_200.0, frames: 4_800 });
    let mut angle = 0.0f64;
    assert_follows(&patch.mono(4_800), 5e-5, |n| {
        let hertz = (900.0 - n.min(2_400) as f64 / 2.0) * (n as f64 / 4_800.0).exp2();
        let sample = angle.sin();
        angle += phase(hertz, 1);
        sample
    });
}

#[test]
fn all_that_is_not_a_harmonic_sums_to_80_db_under_the_fundamental() {
    let bright = Wave::Periodic { real: (&[]).into(), imag: vec![1.0; 300].into() };
    for wave in STANDARD.iter().chain([&bright]) {
        // Primes, so that no alias hides on a harmonic.
        for hertz in [61, 71, 89, 113, 173, 263, 389, 587, 887, 1_327, 1_999, 2_999, 4_001] {
            let bins = spectrum(&play(wave, &[hertz as f32], 48_000));
            let strays = bins.iter().enumerate().filter(|(bin, _)| *bin == 0 || bin % hertz != 0);
            let stray = strays.map(|(_, size)| size * size).sum::<f64>().sqrt();
            let decibels = 20.0 * (stray / bins[hertz]).log10();
            assert!(decibels < -80.0, "{decibels} dB at {hertz} Hz");
        }
    }
}

#[test]
fn the_standard_waves_have_their_harmonics_up_to_20_khz() {
    // The peak of a band-limited step overshoots by the Wilbraham-Gibbs constant.
    const OVERSHOOT: f64 = 1.178_98;
    let check = |wave: Wave, size: &dyn Fn(f64) -> f64| {
        for hertz in [100, 440, 1_319] {
            let bins = spectrum(&play(&wave, &[hertz as f32], 48_000));
            for harmonic in 1..=20_000 / hertz {
                let got = bins[harmonic * hertz];
                let expected = size(harmonic as f64);
                assert!((got - expected).abs() <= 0.01 * expected + 1e-5, "{harmonic} of {hertz}");
            }
        }
    };
    check(Wave::Sawtooth, &|h| 2.0 / (PI * h) / OVERSHOOT);
    check(Wave::Square, &|h| h % 2.0 * 4.0 / (PI * h) / OVERSHOOT);
    check(Wave::Triangle, &|h| h % 2.0 * 8.0 / (PI * h).powi(2));
}

#[test]
fn a_wave_is_the_same_under_19_khz_whether_its_pitch_is_still_or_modulated() {
    for wave in [Wave::Sawtooth, Wave::Square] {
        // 750 Hz jumps exactly on a frame.
        for hertz in [20.0, 70.0, 750.0, 990.0] {
            let mut patch = Patch::default();
            let [still, modulated] =
                [(); 2].map(|()| patch.source(Kind::Oscillator(wave.clone()), &[hertz]));
            let nothing = patch.constant(0.0);
            let minus = patch.gain(-1.0);
            patch
                .modulate(nothing, modulated, 0)
                .chain(&[still, SPEAKER])
                .chain(&[modulated, minus, SPEAKER]);
            let difference = spectrum(&patch.mono(4_800));
            assert!(difference[..1_900].iter().all(|&size| size < 5e-5), "{wave:?} at {hertz}");
        }
    }
}

#[test]
fn a_periodic_wave_is_its_series_scaled_to_a_peak_of_one() {
    let wave = Wave::Periodic { real: (&[9.0, 0.0, 2.0]).into(), imag: (&[9.0, 4.0, 0.0]).into() };
    let series = |angle: f64| (4.0 * angle.sin() + 2.0 * (2.0 * angle).cos()) / 6.0;
    assert_follows(&play(&wave, &[300.0], 1_000), 1e-4, |n| series(phase(300.0, n)));
    let empty = Wave::Periodic { real: (&[1.0, 0.0]).into(), imag: (&[]).into() };
    assert_eq!(peak(&play(&empty, &[300.0], 1_000)), 0.0);
}

#[test]
fn a_negative_frequency_runs_backwards_and_zero_stands_still() {
    for wave in &STANDARD {
        // A low sawtooth or square is drawn, and a high one is read from a table.
        for hertz in [330.0, 750.0, 1_330.0] {
            let forwards = play(wave, &[hertz], 1_000);
            assert!(forwards[5] > 0.05);
            assert_follows(&play(wave, &[-hertz], 1_000), 1e-5, |n| (-forwards[n]).into());
        }
        assert_follows(&play(wave, &[0.0], 1_000), 1e-6, |_| 0.0);
    }
}

#[test]
fn a_wave_that_glides_and_then_rests_is_mirrored_at_negative_frequencies() {
    for wave in &STANDARD {
        let [forwards, backwards] = [1.0, -1.0].map(|sign| {
            let mut patch = Patch::default();
            let node = patch.source(Kind::Oscillator(wave.clone()), &[sign * 375.0]);
            patch.chain(&[node, SPEAKER]).at(300).change(node, 0, Move::Set(sign * 750.0));
            patch.at(700).change(node, 0, Move::Set(sign * 1_500.0));
            patch.at(1_024).change(node, 0, Move::Set(sign * 187.5)).mono(1_500)
        });
        assert_follows(&backwards, 1e-5, |n| (-forwards[n]).into());
    }
}

#[test]
fn at_or_past_nyquist_an_oscillator_is_silent() {
    let cosine = Wave::Periodic { real: (&[0.0, 1.0]).into(), imag: (&[]).into() };
    for wave in STANDARD.iter().chain([&cosine]) {
        for values in [[24e3, 0.0], [-24e3, 0.0], [1e30, 0.0], [15e3, 1_200.0], [440.0, 1e9]] {
            assert_eq!(peak(&play(wave, &values, 500)), 0.0, "{wave:?} at {values:?}");
        }
        assert!(peak(&play(wave, &[23_900.0], 500)) > 0.5);
    }
}

#[test]
fn a_gliding_sawtooth_puts_nothing_under_its_fundamental() {
    let mut patch = Patch::default();
    let node = patch.source(Kind::Oscillator(Wave::Sawtooth), &[3_000.0]);
    patch.chain(&[node, SPEAKER]).change(node, 0, Move::Linear { value: 9e3, frames: 48_000 });
    let window = |(n, x): (usize, &f32)| x * phase(0.5, n).sin().powi(4) as f32;
    let bins = spectrum(&patch.mono(48_000).iter().enumerate().map(window).collect::<Vec<_>>());
    let power = |bins: &[f64]| bins.iter().map(|size| size * size).sum::<f64>();
    assert!(power(&bins[..2_500]) < 1e-8 * power(&bins));
}

#[test]
fn thirty_days_in_the_samples_are_those_of_the_first_second() {
    let render = |origin: u64| {
        let mut bounce = Bounce::new(format(1));
        let mut patch = Patch::default();
        bounce.renderer().skip_to(origin);
        patch.at(origin + 3);
        let saw = patch.source(Kind::Oscillator(Wave::Sawtooth), &[441.3]);
        let level = patch.gain(0.0);
        let echo = patch.node(Kind::Delay { max: 0.1 }, 1, &[0.012_34]);
        patch.chain(&[saw, level, echo, SPEAKER]);
        patch.at(origin + 501).change(level, 0, Move::Approach { value: 1.0, time_constant: 0.01 });
        patch.at(origin + 999).change(saw, 0, Move::Exponential { value: 99.0, frames: 9_999 });
        bounce.submit(&patch.take()).unwrap();
        next(&mut bounce, 48_000)
    };
    assert!(peak(&render(0)) > 0.8);
    assert_eq!(render(30 * 86_400 * u64::from(RATE)), render(0));
}

#[test]
fn a_glide_of_any_steepness_keeps_its_phase() {
    for (from, to) in [(100.0, 9_000.0), (3_000.0, -3_000.0), (23_000.0, 21_000.0)] {
        for frames in [300, 2_000, 3_200, 3_300, 9_000] {
            let mut patch = Patch::default();
            let node = patch.sine(from as f32);
            patch.chain(&[node, SPEAKER]).change(
                node,
                0,
                Move::Linear { value: to as f32, frames },
            );
            let mut angle = 0.0f64;
            assert_follows(&patch.mono(frames as usize), 2e-3, |n| {
                let step = phase(from + (to - from) * n as f64 / frames as f64, 1);
                angle += step;
                (angle - step).sin()
            });
        }
    }
}
