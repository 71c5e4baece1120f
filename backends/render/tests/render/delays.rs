use crate::patch::*;
use upbeat_render::Bounce;
use upbeat_score::instruction::Move;
use upbeat_score::{node::Kind, score::Score};

pub fn seconds(frames: f64) -> f32 {
    (frames / f64::from(RATE)) as f32
}

/// A signal read between its samples, and before its start.
pub fn read(signal: &[f32], place: f64) -> f64 {
    let sample = |index: f64| {
        if index < 0.0 { 0.0 } else { signal.get(index as usize).map_or(0.0, |&x| x.into()) }
    };
    let part = place - place.floor();
    sample(place.floor()) * (1.0 - part) + sample(place.floor() + 1.0) * part
}

#[test]
fn a_delay_is_exact_from_zero_to_its_maximum_and_no_further() {
    let input = noise(1, 9_000);
    for most in [1.0, 128.0, 1_000.0, 1_024.0] {
        for frames in [-5.0, 0.0, 1.0, 127.0, 128.0, 129.0, most, 1e9] {
            let kind = Kind::Delay { max: most / f64::from(RATE) };
            let lag = frames.clamp(0.0, most);
            assert_follows(&through(&input, kind, &[seconds(frames)]), 0.0, |n| {
                read(&input, n as f64 - lag)
            });
        }
    }
}

#[test]
fn a_fractional_or_moving_delay_interpolates() {
    let input = tone(700.0, 9_000);
    let mut patch = Patch::default();
    let source = patch.play(&[&input]);
    let delay = patch.node(Kind::Delay { max: 0.01 }, 1, &[seconds(300.25)]);
    patch.chain(&[source, delay, SPEAKER]);
    patch.at(2_000).change(delay, 0, Move::Linear { value: 0.0, frames: 6_000 });
    let lag = |n: usize| 300.25 * (8_000 - n.clamp(2_000, 8_000)) as f64 / 6_000.0;
    assert_follows(&patch.mono(9_000), 2e-5, |n| read(&input, n as f64 - lag(n)));
}

#[test]
fn a_loop_adds_no_time_of_its_own_and_is_at_least_a_block_long() {
    for (frames, period) in [(0.0, 128), (50.0, 128), (128.0, 128), (200.0, 200)] {
        for from_delay in [false, true] {
            let mut patch = Patch::default();
            let click = patch.play(&[&[1.0]]);
            let sum = patch.gain(1.0);
            let half = patch.gain(0.5);
            let delay = patch.node(Kind::Delay { max: 0.01 }, 1, &[seconds(frames)]);
            patch.chain(&[click, sum, delay, half, sum]);
            patch.chain(&[if from_delay { half } else { sum }, SPEAKER]);
            let heard = |n| n % period == 0 && (n > 0 || !from_delay);
            assert_follows(&patch.mono(3_000), 0.0, |n| {
                if heard(n) { 0.5f64.powi(n as i32 / period as i32) } else { 0.0 }
            });
        }
    }
}

#[test]
fn a_delay_whose_maximum_is_under_a_block_can_still_close_a_loop() {
    let mut patch = Patch::default();
    let click = patch.play(&[&[1.0]]);
    let delay = patch.node(Kind::Delay { max: 1e-4 }, 1, &[]);
    patch.chain(&[click, delay, delay, SPEAKER]);
    assert_follows(&patch.mono(2_000), 0.0, |n| f64::from(n > 0 && n % 128 == 0));
}

#[test]
fn a_loop_keeps_going_while_nothing_listens() {
    let mut patch = Patch::default();
    let click = patch.play(&[&[1.0]]);
    let sum = patch.gain(1.0);
    let delay = patch.node(Kind::Delay { max: 0.01 }, 1, &[seconds(300.0)]);
    patch.chain(&[click, sum, delay, sum]).at(1_000).chain(&[sum, SPEAKER]);
    assert_follows(&patch.mono(2_000), 0.0, |n| f64::from(n > 1_000 && n % 300 == 0));
}

#[test]
fn a_line_that_has_fallen_silent_replays_nothing_when_it_wakes() {
    let mut input = vec![0.0; 9_000];
    let burst = noise(1, 700);
    input[..700].copy_from_slice(&burst);
    input[6_001..6_701].copy_from_slice(&burst);
    let output = through(&input, Kind::Delay { max: 0.02 }, &[seconds(900.0)]);
    assert_follows(&output, 0.0, |n| read(&input, n as f64 - 900.0));
}

#[test]
fn a_score_sounds_the_same_fed_as_it_plays_or_all_at_once() {
    let changes = [
        r#""op":"set","node":"d","param":"time","value":0.004"#,
        r#""op":"ramp","node":"d","param":"time","value":0.09,"duration":0.01"#,
        r#""op":"approach","node":"d","param":"time","value":0.09,"time_constant":0.01"#,
        r#""op":"curve","node":"d","param":"time","values":[0,0.09,0.002],"duration":0.05"#,
        r#""op":"set","node":"d","param":"time","value":7"#,
        r#""op":"connect","from":"offset","to":"d","param":"time""#,
    ];
    for change in changes {
        let score: Score = format!(
            r#"{{"upbeat":1,"sample_rate":48000,"channels":1}}
            {{"at":0,"op":"create","node":"tone","kind":"oscillator","frequency":123}}
            {{"at":0,"op":"create","node":"offset","kind":"oscillator","frequency":3}}
            {{"at":0,"op":"create","node":"d","kind":"delay","channels":1,"max":0.2,"time":0.01}}
            {{"at":0,"op":"connect","from":"tone","to":"d"}}
            {{"at":0,"op":"connect","from":"d","to":"speaker"}}
            {{"at":0,"op":"start","node":"tone"}}
            {{"at":0,"op":"start","node":"offset"}}
            {{"at":0.3,{change}}}"#
        )
        .parse()
        .unwrap();
        let mut whole = Bounce::new(score.format());
        whole.submit(&Vec::from_iter(score.instructions())).unwrap();
        let expected = next(&mut whole, 24_000);
        assert!(peak(&expected[20_000..]) > 0.5);
        assert!(next(&mut Bounce::from_score(&score), 24_000) == expected, "{change}");
    }
}

#[test]
fn a_time_that_jumps_finds_all_that_the_line_was_given_while_it_was_short() {
    let input = [noise(1, 90_000), noise(2, 90_000)];
    let mut patch = Patch::default();
    let source = patch.play(&[&input[0], &input[1]]);
    let delay = patch.node(Kind::Delay { max: 0.5 }, 2, &[]);
    patch.chain(&[source, delay, SPEAKER]);
    let lags = [(0, 200), (30_001, 24_000), (40_000, 5), (60_123, 13_000), (80_000, 24_000)];
    for (at, lag) in lags {
        patch.at(at as u64).change(delay, 0, Move::Set(seconds(lag.into())));
    }
    let lag = |n| f64::from(lags.iter().rfind(|(at, _)| *at <= n).unwrap().1);
    for (output, input) in patch.render(2, 90_000).iter().zip(&input) {
        assert_follows(output, 1e-7, |n| read(input, n as f64 - lag(n)));
    }
}

#[test]
fn a_line_of_megabytes_is_as_exact_as_a_short_one() {
    let input = noise(1, 9_000);
    let output = through(&input, Kind::Delay { max: 8.0 }, &[seconds(3_000.0)]);
    assert_follows(&output, 0.0, |n| read(&input, n as f64 - 3_000.0));
}
