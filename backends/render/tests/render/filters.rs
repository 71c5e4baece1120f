use crate::patch::*;
use upbeat_score::instruction::Move;
use upbeat_score::node::{FilterType, FilterType::*, Kind};

/// The specification's `b0, b1, b2, a0, a1, a2`.
fn coefficients(kind: FilterType, [hertz, q, decibels, cents]: [f64; 4]) -> [f64; 6] {
    let (sin, cos) = phase(hertz * (cents / 1_200.0).exp2(), 1).sin_cos();
    let a = 10f64.powf(decibels / 40.0);
    let alpha = sin / (2.0 * q);
    let resonant = sin / (2.0 * 10f64.powf(q / 20.0));
    let plus = a + 1.0;
    let minus = a - 1.0;
    let shelf = sin * (2.0 * a).sqrt();
    let with =
        |[b0, b1, b2]: [f64; 3], alpha: f64| [b0, b1, b2, 1.0 + alpha, -2.0 * cos, 1.0 - alpha];
    let shelve = |sign: f64| {
        let above = plus - sign * minus * cos;
        let below = plus + sign * minus * cos;
        let b1 = 2.0 * a * (sign * minus - plus * cos);
        let a1 = -2.0 * (sign * minus + plus * cos);
        [a * (above + shelf), b1, a * (above - shelf), below + shelf, a1, below - shelf]
    };
    match kind {
        Lowpass => with([0.5, 1.0, 0.5].map(|x| x * (1.0 - cos)), resonant),
        Highpass => with([0.5, -1.0, 0.5].map(|x| x * (1.0 + cos)), resonant),
        Bandpass => with([alpha, 0.0, -alpha], alpha),
        Notch => with([1.0, -2.0 * cos, 1.0], alpha),
        Allpass => with([1.0 - alpha, -2.0 * cos, 1.0 + alpha], alpha),
        Peaking => with([1.0 + alpha * a, -2.0 * cos, 1.0 - alpha * a], alpha / a),
        Lowshelf => shelve(1.0),
        Highshelf => shelve(-1.0),
    }
}

pub fn reference(kind: FilterType, input: &[f32], params: impl Fn(usize) -> [f64; 4]) -> Vec<f32> {
    let [mut x1, mut x2, mut y1, mut y2] = [0.0; 4];
    let step = |(n, &x): (usize, &f32)| {
        let [b0, b1, b2, a0, a1, a2] = coefficients(kind, params(n));
        let x = f64::from(x);
        let y = (b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2) / a0;
        [x1, x2, y1, y2] = [x, x1, y, y1];
        y as f32
    };
    input.iter().enumerate().map(step).collect()
}

#[track_caller]
fn assert_within_decibels(samples: &[f32], expected: &[f32], decibels: f64, what: &str) {
    let errors: Vec<f32> = samples.iter().zip(expected).map(|(a, b)| a - b).collect();
    let under = 20.0 * f64::from(peak(expected) / peak(&errors)).log10();
    assert!(under > decibels, "{what}: the error is only {under} dB down");
}

#[test]
fn every_type_matches_the_specification_from_2_hz_to_near_nyquist() {
    let input = noise(1, 24_000);
    for kind in FilterType::ALL {
        for hertz in [2.0, 20.0, 300.0, 5_000.0, 18_000.0, 22_500.0, 23_500.0] {
            for values in [[hertz, 0.5, -9.0, 0.0], [hertz * 2f32.sqrt().recip(), 12.0, 9.0, 600.0]]
            {
                let expected = reference(kind, &input, |_| values.map(f64::from));
                let got = through(&input, Kind::Filter(kind), &values);
                let bar = if (20.0..=18e3).contains(&hertz) { 80.0 } else { 60.0 };
                assert_within_decibels(&got, &expected, bar, &format!("{kind:?} {values:?}"));
            }
        }
    }
}

#[test]
fn coefficients_follow_moving_parameters_on_every_frame() {
    let input = noise(2, 6_000);
    let from = [100.0, 1.0, -12.0, 0.0];
    let to = [16e3, 8.0, 12.0, 650.0];
    for kind in FilterType::ALL {
        for moving in [&[0][..], &[1], &[2], &[3], &[0, 1, 2, 3]] {
            let mut patch = Patch::default();
            let source = patch.play(&[&input, &input]);
            let filter = patch.node(Kind::Filter(kind), 2, &from);
            patch.chain(&[source, filter, SPEAKER]).at(500);
            for &index in moving {
                patch.change(filter, index as u8, Move::Linear { value: to[index], frames: 5_000 });
            }
            let expected = reference(kind, &input, |n| {
                let part = (n.clamp(500, 5_500) - 500) as f32 / 5_000.0;
                let part = |index| if moving.contains(&index) { part } else { 0.0 };
                std::array::from_fn(|i| f64::from(from[i] + (to[i] - from[i]) * part(i)))
            });
            for channel in patch.render(2, 6_000) {
                assert_within_decibels(&channel, &expected, 75.0, &format!("{kind:?} {moving:?}"));
            }
        }
    }
}

#[test]
fn filters_in_a_row_are_each_one_after_the_other_however_they_are_tapped_or_moved() {
    let mut inputs = [1, 2, 3].map(|seed| noise(seed, 5_000));
    let frames = 9_000;
    for (channels, tap) in [(1, None), (2, None), (3, None), (2, Some(4))] {
        let mut patch = Patch::default();
        let mut last = patch.play(&Vec::from_iter(inputs[..channels].iter().map(Vec::as_slice)));
        let mut expected = inputs.clone().map(|input| [input, vec![0.0; frames - 5_000]].concat());
        for stage in 0..11 {
            let kind = [Peaking, Lowshelf, Allpass, Highshelf][stage % 4];
            let values = [200.0 + 700.0 * stage as f32, 2.0, 6.0 - stage as f32, 0.0];
            let filter = patch.at(0).node(Kind::Filter(kind), channels, &values);
            patch.chain(&[std::mem::replace(&mut last, filter), filter]);
            if tap == Some(stage) {
                let mute = patch.gain(0.0);
                patch.chain(&[filter, mute, SPEAKER]);
            }
            if stage == 7 {
                patch.at(2_000).change(filter, 0, Move::Set(900.0));
            }
            let params = |n| match values.map(f64::from) {
                [_, q, decibels, cents] if stage == 7 && n >= 2_000 => [900.0, q, decibels, cents],
                values => values,
            };
            expected = expected.map(|signal| reference(kind, &signal, params));
        }
        let sound = patch.at(0).chain(&[last, SPEAKER]).render(channels, frames);
        for (got, expected) in sound.iter().zip(&expected) {
            assert_within_decibels(got, expected, 80.0, &format!("{channels} channels"));
        }
        inputs.rotate_left(1);
    }
}

#[test]
fn at_zero_and_nyquist_and_with_no_q_a_filter_is_a_plain_gain() {
    let input = noise(3, 1_000);
    let boost = 10f32.powf(6.0 / 20.0);
    let check = |kind, hertz, q, gain: f32| {
        let got = through(&input, Kind::Filter(kind), &[hertz, q, 6.0]);
        assert_follows(&got, 1e-5, |n| (input[n] * gain).into());
    };
    let at_zero = [0.0, 1.0, 0.0, 1.0, boost, 1.0, 1.0, 1.0];
    let at_nyquist = [1.0, 0.0, 0.0, boost, 1.0, 1.0, 1.0, 1.0];
    for (index, kind) in FilterType::ALL.into_iter().enumerate() {
        [0.0, -500.0].into_iter().for_each(|hertz| check(kind, hertz, 1.0, at_zero[index]));
        [24e3, 1e30].into_iter().for_each(|hertz| check(kind, hertz, 1.0, at_nyquist[index]));
    }
    for (kind, gain) in [(Bandpass, 1.0), (Notch, 0.0), (Allpass, -1.0), (Peaking, boost)] {
        [0.0, -2.0].into_iter().for_each(|q| check(kind, 1_000.0, q, gain));
    }
}

#[test]
fn a_resonant_sweep_past_both_ends_stays_bounded() {
    for kind in FilterType::ALL {
        let mut patch = Patch::default();
        let hiss = patch.source(Kind::Noise { seed: 1 }, &[]);
        let lfo = patch.sine(0.5);
        let filter = patch.node(Kind::Filter(kind), 1, &[12e3, 10.0, 6.0]);
        let depth = patch.gain(13e3);
        patch.chain(&[hiss, filter, SPEAKER]).chain(&[lfo, depth]).modulate(depth, filter, 0);
        let most = peak(&patch.mono(96_000));
        assert!(most < 30.0, "{kind:?} reached {most}");
    }
}

#[test]
fn an_iir_filter_is_its_difference_equation() {
    let input = noise(4, 2_000);
    let b = [0.2, 0.3, 0.1, -0.4, 0.05];
    let a = [1.5, -0.6, 0.2, 0.07];
    let kind = Kind::Iir { feedforward: b.to_vec().into(), feedback: a.to_vec().into() };
    let mut outputs: Vec<f64> = Vec::new();
    assert_follows(&through(&input, kind, &[]), 1e-6, |n| {
        let forward: f64 =
            b.iter().zip(input[..=n].iter().rev()).map(|(b, &x)| b * f64::from(x)).sum();
        let back: f64 = a[1..].iter().zip(outputs.iter().rev()).map(|(a, y)| a * y).sum();
        outputs.push((forward - back) / a[0]);
        outputs[n]
    });
}
