use crate::support::*;
use upbeat::prelude::*;

#[test]
fn pitch_is_found_within_three_cents_for_any_wave_and_not_in_noise_or_silence() {
    for wave in [Wave::Sine, Wave::Sawtooth, Wave::Square] {
        for pitch in [27.5, 61.7, 261.6, 987.8, 2_093.0] {
            let found =
                render(0.2, |_| oscillator(wave.clone(), pitch)).during(..).pitch().unwrap();
            assert!(
                (1_200.0 * (found / pitch).log2()).abs() < 3.0,
                "{wave:?}: {found} for {pitch}"
            );
        }
    }
    let hollow = render(0.2, |_| periodic(&[0.0, 0.0, 1.0, 1.0], 100.0));
    assert!((hollow.during(..).pitch().unwrap() - 100.0).abs() < 0.01);
    assert_eq!(render(0.2, |_| noise(1)).during(..).pitch(), None);
    assert_eq!(render(0.2, |_| silence()).during(..).pitch(), None);
}

#[test]
fn levels_and_onsets_are_those_of_the_stretch_and_the_channel() {
    let take = render(1.0, |_| merge(sine(500.0).gain(0.5), constant(0.25).gated(Gate::at(0.5))));
    let (whole, left) = (take.during(..), take.during(0.1..0.3).only(0));
    assert!((left.rms() - 0.5 / 2f32.sqrt()).abs() < 1e-5 && (left.peak() - 0.5).abs() < 1e-5);
    assert!((left.level(500.0) - 0.5).abs() < 1e-4 && left.level(510.0) < 1e-4);
    assert!((take.during(0.5..).level(500.0) - 0.25).abs() < 1e-4);
    assert_eq!([whole.only(1).onset(), take.during(..0.5).only(1).onset()], [Some(0.5), None]);
    assert_eq!(take.during(0.75..).channel(1), [0.25; 12_000]);
}

#[test]
fn a_stretch_that_the_take_lacks_has_no_level() {
    let take = render(0.1, |_| sine(500.0));
    for part in [
        take.during(5.0..9.0),
        take.during(0.05..0.01),
        take.during(..f64::NAN),
        take.during(..).only(2),
    ] {
        assert!([part.peak(), part.rms(), part.level(500.0)].iter().all(|level| level.is_nan()));
        assert_eq!((part.onset(), part.pitch()), (None, None));
    }
}
