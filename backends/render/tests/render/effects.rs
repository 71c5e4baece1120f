use crate::every_kind::{Memory, Scale};
use crate::patch::*;
use std::sync::Arc;
use upbeat_render::renderer;
use upbeat_score::instruction::{Move, Op};
use upbeat_score::node::{Custom, Kind, Oversample};
use upbeat_score::shared::{Analyser, Recorder, Sound};
use upbeat_score::{BLOCK, kernels::Noise};

fn convolver(channels: &[&[f32]], normalize: bool) -> Kind {
    Kind::Convolver { sound: sound(channels), normalize }
}

#[test]
fn a_convolver_of_any_length_is_the_direct_sum_with_no_latency() {
    // Sparse input keeps the direct sum quick. The gap is long enough for the node to sleep.
    let clicks = [(0, 1.0), (127, -0.5), (1_024, 0.25), (9_001, 0.7), (130_077, -1.0)];
    let mut input = vec![0.0; 190_000];
    clicks.iter().for_each(|&(at, size)| input[at] = size);
    for length in [0, 1, 128, 129, 4_096, 4_097, 32_768, 32_769, 50_000] {
        let response = noise(length, length as usize);
        assert_follows(&through(&input, convolver(&[&response], false), &[]), 3e-6, |n| {
            let echo = |&(at, size): &(usize, f32)| Some(size * response.get(n.checked_sub(at)?)?);
            clicks.iter().filter_map(echo).sum::<f32>().into()
        });
    }
}

#[test]
fn a_convolver_routes_its_channels_as_the_specification_draws() {
    let cases: [(&[f32], &[f32], [f64; 2]); 6] = [
        (&[1.0], &[2.0], [2.0, 2.0]),
        (&[1.0], &[2.0, 3.0], [2.0, 3.0]),
        (&[1.0], &[2.0, 3.0, 5.0, 7.0], [7.0, 10.0]),
        (&[1.0, 10.0], &[2.0], [2.0, 20.0]),
        (&[1.0, 10.0], &[2.0, 3.0], [2.0, 30.0]),
        (&[1.0, 10.0], &[2.0, 3.0, 5.0, 7.0], [52.0, 73.0]),
    ];
    for (input, response, expected) in cases {
        let mut patch = Patch::default();
        let [input, response] = [input, response].map(|x| x.chunks(1).collect::<Vec<_>>());
        let source = patch.play(&input);
        let node = patch.node(convolver(&response, false), input.len(), &[]);
        let sound = patch.chain(&[source, node, SPEAKER]).render(2, 1);
        assert_follows(&sound.concat(), 1e-4, |side| expected[side]);
    }
}

#[test]
fn a_response_is_normalised_by_its_power() {
    let scale = 0.001_25 / 0.5 * 44_100.0 / 48_000.0;
    let output = through(&[1.0, 0.0], convolver(&[&[0.5, -0.5]], true), &[]);
    assert_close(&output, &[0.5 * scale, -0.5 * scale], 1e-9);
    assert_eq!(through(&[1.0], convolver(&[&[0.0; 9]], true), &[]), [0.0]);
}

#[test]
fn a_response_at_another_rate_keeps_its_timing_and_its_gain() {
    for rate in [22_050, 44_100, 96_000] {
        let mut response = vec![0.0; rate / 10];
        response[rate / 50] = 1.0;
        let sound = Sound::new(rate as u32, vec![response]).unwrap();
        let output =
            through(&tone(9_001.0, 9_000), Kind::Convolver { sound, normalize: false }, &[]);
        assert_follows(&output[4_960..], 1e-3, |n| phase(9_001.0, n + 4_000).sin());
    }
}

#[test]
fn a_shaper_draws_straight_lines_through_its_curve_and_holds_its_ends() {
    let shaper = || Kind::Shaper {
        curve: (&[-0.5, 0.25, 1.0, 0.0, 2.0]).into(),
        oversample: Oversample::None,
    };
    let output = through(&[-9.0, -1.0, -0.75, 0.0, 0.25, 1.0, 9.0], shaper(), &[]);
    assert_eq!(output, [-0.5, -0.5, -0.125, 1.0, 0.5, 2.0, 2.0]);
    let mut patch = Patch::default();
    let unfed = patch.node(shaper(), 1, &[]);
    assert_eq!(patch.chain(&[unfed, SPEAKER]).mono(300), [1.0; 300]);
}

#[test]
fn oversampling_keeps_the_signal_and_drops_the_aliases() {
    let shape = |curve: Vec<f32>, oversample, hertz| {
        through(&tone(hertz, 49_000), Kind::Shaper { curve: curve.into(), oversample }, &[])
    };
    for (oversample, latency) in [(Oversample::Twice, 48), (Oversample::FourTimes, 72)] {
        let output = shape(vec![-1.0, 1.0], oversample, 15_000.0);
        assert_follows(&output[1_000..], 1e-3, |n| phase(15_000.0, n + 1_000 - latency).sin());
    }
    // A cube of 11 kHz has a third harmonic, which would alias to 15 kHz.
    let cube = || (-500..=500).map(|x| (x as f32 / 500.0).powi(3)).collect();
    let alias = |oversample| spectrum(&shape(cube(), oversample, 11_000.0)[1_000..])[15_000];
    assert!(alias(Oversample::None) > 0.24);
    assert!(alias(Oversample::Twice) < 1e-4 && alias(Oversample::FourTimes) < 1e-4);
}

#[test]
fn a_compressor_looks_ahead_6_ms_and_settles_on_its_curve_with_make_up_gain() {
    let threshold = -20.0;
    let ratio = 4.0;
    let curve = |decibels: f64| decibels.min(threshold + (decibels - threshold) / ratio);
    for decibels in [-40.0, -12.0, 0.0, 10.0] {
        let input = vec![10f32.powf(decibels as f32 / 20.0); 9_600];
        let output = through(&input, Kind::Compressor, &[threshold as f32, 0.0, ratio as f32]);
        assert!(output[287] == 0.0 && output[288] > 0.0);
        let expected = curve(decibels) - 0.6 * curve(0.0);
        assert_follows(&[20.0 * output[9_599].log10()], 0.01, |_| expected);
    }
}

#[test]
fn a_limiter_holds_its_ceiling_and_leaves_a_quiet_signal_alone() {
    let quiet = noise(1, 5_000);
    assert_eq!(through(&quiet, Kind::Limiter, &[1.0])[BLOCK..], quiet[..5_000 - BLOCK]);
    let loud: Vec<f32> = quiet.iter().map(|x| x * 30.0).collect();
    assert!((0.49..=0.5).contains(&peak(&through(&loud, Kind::Limiter, &[0.5]))));
}

#[test]
fn noise_begins_its_sequence_at_each_start() {
    let mut patch = Patch::default();
    let mut expected = vec![0.0; 600];
    let node = patch.at(5).source(Kind::Noise { seed: 8 }, &[]);
    patch.chain(&[node, SPEAKER]).at(300).start(node, 0.0).at(555).say(Op::Stop(node));
    Noise::new(8).fill(&mut expected[5..300]);
    Noise::new(8).fill(&mut expected[300..555]);
    assert_eq!(patch.mono(600), expected);
}

#[test]
fn a_custom_node_gets_each_parameter_on_each_frame() {
    let mut patch = Patch::default();
    let two = patch.constant(2.0);
    let node = patch.node(Kind::Custom(Custom::of::<Scale>()), 1, &[3.0]);
    patch.chain(&[two, node, SPEAKER]).at(200).change(node, 0, Move::Set(-1.0));
    assert_follows(&patch.mono(600), 0.0, |n| if n < 200 { 6.0 } else { -2.0 });
}

#[test]
fn an_analyser_with_no_consumer_still_sees_its_input_in_mono() {
    let mut patch = Patch::default();
    let analyser = Analyser::new(256);
    let source = patch.play(&[&noise(1, 1_024), &[0.0; 1_024]]);
    let node = patch.node(Kind::Analyser(analyser.clone()), 2, &[]);
    assert_eq!(peak(&patch.chain(&[source, node]).mono(1_024)), 0.0);
    assert_follows(&noise(1, 1_024)[768..], 0.0, |n| f64::from(analyser.waveform()[n]) * 2.0);
}

#[test]
fn a_recorder_takes_just_the_frames_of_its_life_that_were_rendered() {
    let input = noise(1, 300_000);
    let mut patch = Patch::default();
    let source = patch.play(&[&input]);
    let sinks = [(); 2].map(|()| Arc::new(Memory::default()));
    let nodes =
        sinks.clone().map(|sink| patch.at(77).node(Kind::Recorder(Recorder::new(sink)), 1, &[]));
    patch.chain(&[source, nodes[0], nodes[1], SPEAKER]).at(1_001).say(Op::Destroy(nodes[1]));
    assert_eq!(patch.mono(299_999)[77..1_001], input[77..1_001]);
    for (sink, end) in sinks.iter().zip([299_999, 1_001]) {
        assert!(*sink.samples.lock().unwrap() == input[77..end]);
        assert_eq!(*sink.flushed.lock().unwrap(), end - 77);
    }
}

#[test]
fn the_microphone_is_heard_one_block_later() {
    let (mut controller, mut renderer) = renderer(format(2));
    let mut patch = Patch::default();
    let node = patch.source(Kind::Microphone, &[]);
    controller.submit(None, &patch.chain(&[node, SPEAKER]).take()).unwrap();
    let input = noise(1, 2_000);
    let mut output = vec![0.0; 2_000];
    renderer.process(&input, &mut output);
    assert_eq!(output[2 * BLOCK..], input[..2_000 - 2 * BLOCK]);
    renderer.process(&[], &mut output);
    assert_eq!(output[..2 * BLOCK], input[2_000 - 2 * BLOCK..]);
    assert_eq!(peak(&output[2 * BLOCK..]), 0.0);
}
