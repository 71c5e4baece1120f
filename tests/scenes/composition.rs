use crate::support::*;
use upbeat::prelude::*;

fn last(signal: impl Signal + Clone) -> (f32, f32) {
    let take = render(0.01, |_| signal.clone());
    (take.channel(0)[400], take.channel(1)[400])
}

fn pair() -> impl Signal<Channels = Stereo> + Clone {
    merge(constant(1.0), constant(0.5))
}

#[test]
fn tuples_arrays_and_lists_add_up() {
    let one = || constant(1.0);
    assert_eq!(
        last((one(), [one(), one()], vec![one(); 4], Some(one()), None::<Boxed>.map(|_| one()))),
        (8.0, 8.0)
    );
    assert_eq!(
        last((one(), one(), one(), one(), one(), one(), one(), one(), one(), one(), one(), pair())),
        (12.0, 11.5)
    );
}

#[test]
fn channels_mix_by_type_and_not_by_what_is_playing() {
    assert_eq!(last(pair().mono()), (0.75, 0.75));
    assert_eq!(last(constant(pair())), (0.75, 0.75));
    // Hard left, a stereo panner adds right to left, where a mono one would leave the level alone.
    assert_eq!(last(either(true, constant(1.0), pair()).pan(-1.0)).0, 2.0);
    assert_eq!(last(constant(1.0).pan(-1.0)).0, 1.0);
}

#[test]
fn split_and_merge_swap_sides_and_spread_mono() {
    assert_eq!(last(pair().split(|left, right| merge(right, left))), (0.5, 1.0));
    assert_eq!(last(constant(1.0).split(|_, right| right)), (1.0, 1.0));
}

#[test]
fn a_fan_out_shares_one_signal_among_inputs_and_parameters() {
    let take = render(0.1, |_| sine(100.0).fan_out(|tap| (tap, tap, tap.gain(tap))));
    assert_follows(take.channel(0), 0.0, 1e-4, |time| {
        2.0 * sine_at(100.0, time) + sine_at(100.0, time).powi(2)
    });
}

#[test]
fn a_signal_drives_a_parameter_within_a_range_or_around_an_envelope() {
    let take = render(0.1, |_| {
        merge(
            constant(sine(50.0).range(2.0, 6.0)),
            constant(sine(50.0).around(envelope(0.0).ramp(1.0, 0.1))),
        )
    });
    assert_follows(take.channel(0), 0.0, 1e-4, |time| 4.0 + 2.0 * sine_at(50.0, time));
    assert_follows(take.channel(1), 0.0, 1e-4, |time| 10.0 * time + sine_at(50.0, time));
}

#[test]
fn echoes_fall_on_multiples_of_the_feedback_time() {
    let click = click();
    let take = render(3.1, |_| player(&click).feedback(1.5, |echo| echo.gain(-0.5)));
    assert_follows(take.channel(0), 0.0, 1e-6, |time| {
        if time % 1.5 == 0.0 { (-0.5f64).powf(time / 1.5) } else { 0.0 }
    });
}

#[test]
fn a_four_line_feedback_delay_network_matches_its_difference_equations() {
    const LINES: [usize; 4] = [375, 750, 1_125, 2_250];
    let click = click();
    let take = render(0.5, |_| {
        let (wiring, dry) = Wiring::mono().source(player(&click));
        let (wiring, a) = wiring.delay(LINES[0] as f64 / RATE);
        let (wiring, b) = wiring.delay(LINES[1] as f64 / RATE);
        let (wiring, c) = wiring.delay(LINES[2] as f64 / RATE);
        let (wiring, d) = wiring.delay(LINES[3] as f64 / RATE);
        let (wiring, half_sum) = wiring.effect(|sum| sum.gain(-0.5));
        let (wiring, scrapped) = wiring.source(noise(1));
        let lines = (a, b, c, d);
        wiring
            .connect((scrapped, dry), (a, Out))
            .destroy(scrapped)
            .disconnect(dry, Out)
            .connect(lines, (half_sum, Out))
            .connect(half_sum, lines)
            .connect(a, b)
            .connect(b, c)
            .connect(c, d)
            .connect(d, a)
            .finish()
    });

    let mut inputs = vec![[0.0f64; 4]; frame(0.5)];
    let mut expected = Vec::new();
    for n in 0..inputs.len() {
        let out: [f64; 4] = std::array::from_fn(|line| {
            n.checked_sub(LINES[line]).map_or(0.0, |then| inputs[then][line])
        });
        let sum: f64 = out.iter().sum();
        inputs[n] = std::array::from_fn(|line| {
            out[(line + 3) % 4] - 0.5 * sum + f64::from(u8::from(n == 0 && line == 0))
        });
        expected.push(sum);
    }
    assert!(expected.iter().filter(|sample| sample.abs() > 1e-3).count() > 50);
    assert_follows(take.channel(0), 0.0, 1e-5, |time| expected[frame(time)]);
}
