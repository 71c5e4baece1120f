use crate::every_kind::Memory;
use crate::patch::*;
use std::sync::Arc;
use upbeat_render::{Bounce, renderer};
use upbeat_score::Feedback;
use upbeat_score::instruction::{Move, NodeId, Op};
use upbeat_score::node::{Block, Custom, Dsp, FilterType, Kind, ParamSpec};
use upbeat_score::shared::{Recorder, Sink};
use upbeat_score::{Error, ErrorKind, Format};

#[track_caller]
fn assert_warns(warnings: &[Error], kind: ErrorKind, words: &str) {
    let found = warnings.iter().any(|w| w.kind() == kind && w.to_string().contains(words));
    assert!(found, "{warnings:?}");
}

/// A tone into a filtered echo, whose feedback gain is returned.
fn echo(patch: &mut Patch, feedback: f32) -> NodeId {
    let sine = patch.sine(400.0);
    let sum = patch.gain(0.25);
    let gain = patch.gain(4.0 * feedback);
    let delay = patch.node(Kind::Delay { max: 1.0 }, 1, &[0.01]);
    let filter = patch.node(Kind::Filter(FilterType::Lowpass), 1, &[5_000.0]);
    patch.chain(&[sine, sum, delay, filter, gain, sum, SPEAKER]);
    gain
}

#[test]
fn runaway_feedback_is_contained_and_reported_and_sound_returns_with_its_cause_gone() {
    let mut healthy = Patch::default();
    echo(&mut healthy, 0.5);
    let expected = healthy.mono(168_000);
    for feedback in [1.5, 1e30] {
        let mut patch = Patch::default();
        let gain = echo(&mut patch, feedback);
        patch.at(120_000).change(gain, 0, Move::Set(2.0));
        let (sound, warnings) = patch.render_warned(1, 168_000);
        assert!(peak(&sound[0]) < 3e4 * feedback);
        assert_warns(&warnings, ErrorKind::Overload, "delay 4");
        assert!(warnings.len() <= 6, "each node reports at most once a second: {warnings:?}");
        assert_close(&sound[0][144_000..], &expected[144_000..], 1e-5);
    }
}

#[test]
fn a_burst_that_is_not_finite_leaves_no_mark_on_any_node_with_a_memory() {
    let kinds = [
        Kind::Gain,
        Kind::Filter(FilterType::Highpass),
        Kind::Iir { feedforward: (&[0.5]).into(), feedback: (&[1.0, -0.5]).into() },
        Kind::Delay { max: 0.1 },
        Kind::Convolver { sound: sound(&[&noise(1, 5_000)]), normalize: true },
        Kind::Compressor,
    ];
    for kind in kinds {
        let mut patch = Patch::default();
        let sine = patch.sine(900.0);
        let first = patch.gain(0.01);
        let second = patch.gain(1.0);
        let node = patch.node(kind.clone(), 1, &[]);
        let expected = patch.chain(&[sine, first, second, node, SPEAKER]).mono(12_000);
        patch.at(1_024).change(first, 0, Move::Set(3e38)).change(second, 0, Move::Set(3e38));
        patch.at(1_280).change(first, 0, Move::Set(0.01)).change(second, 0, Move::Set(1.0));
        let (sound, warnings) = patch.render_warned(1, 12_000);
        assert!(peak(&sound[0]) < 1.0, "{}", kind.name());
        assert_warns(&warnings, ErrorKind::Overload, "not finite");
        assert_close(&sound[0][8_000..], &expected[8_000..], 1e-6);
    }
}

#[test]
fn an_unstable_iir_filter_is_reset_and_reported() {
    let mut patch = Patch::default();
    let kind = Kind::Iir { feedforward: (&[1.0]).into(), feedback: (&[1.0, -1.1]).into() };
    let click = patch.play(&[&[1.0]]);
    let node = patch.node(kind, 1, &[]);
    let (sound, warnings) = patch.chain(&[click, node, SPEAKER]).render_warned(1, 2_000);
    assert_warns(&warnings, ErrorKind::Overload, "iir 2");
    assert_eq!(peak(&sound[0][500..]), 0.0);
}

#[test]
fn tails_end_in_true_silence_and_never_pass_through_subnormal_numbers() {
    let mut patch = Patch::default();
    echo(&mut patch, 0.5);
    let sine = patch.sine(300.0);
    let fade = patch.gain(1.0);
    let ringing = patch.node(Kind::Filter(FilterType::Bandpass), 1, &[300.0, 5.0]);
    patch.chain(&[sine, fade, ringing, SPEAKER]).at(1_000).say(Op::Stop(NodeId(1)));
    patch.change(fade, 0, Move::Approach { value: 0.0, time_constant: 0.01 });
    let sound = patch.mono(72_000);
    assert!(peak(&sound[12_000..]) > 0.0 && peak(&sound[48_000..]) == 0.0);
    assert!(!sound.iter().any(|sample| sample.is_subnormal()));
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn subnormal_numbers_are_flushed_while_rendering_and_only_then() {
    assert_eq!(through(&[1e-30, 1.0], Kind::Gain, &[1e-10]), [0.0, 1e-10]);
    assert!((std::hint::black_box(1e-30f32) * std::hint::black_box(1e-10)).is_subnormal());
}

/// Panics in its block of this number, counting its construction as 0.
struct Fragile<const BLOCK: u32>(u32);

impl<const BLOCK: u32> Dsp for Fragile<BLOCK> {
    const NAME: &'static str = "fragile";
    const PARAMS: &'static [ParamSpec] = &[];

    fn new(_: u32, _: usize) -> Self {
        assert!(BLOCK > 0, "stillborn");
        Self(0)
    }

    fn process(&mut self, _: Block<'_>) {
        self.0 += 1;
        assert!(self.0 != BLOCK, "broke in block {BLOCK}");
    }
}

#[test]
fn a_custom_node_that_panics_goes_silent_while_the_rest_play_on() {
    let mut patch = Patch::default();
    let one = patch.constant(1.0);
    let node = patch.node(Kind::Custom(Custom::of::<Fragile<3>>()), 1, &[]);
    let (sound, warnings) =
        patch.chain(&[one, node, SPEAKER]).chain(&[one, SPEAKER]).render_warned(1, 999);
    assert_follows(&sound[0], 0.0, |n| if n < 256 { 2.0 } else { 1.0 });
    assert_warns(&warnings, ErrorKind::Panic, "fragile 2: it panicked: broke in block 3");
    assert_eq!(warnings.len(), 1);
    patch.node(Kind::Custom(Custom::of::<Fragile<0>>()), 1, &[]);
    let refusal = Bounce::new(format(1)).submit(&patch.instructions).unwrap_err();
    assert_warns(&[refusal], ErrorKind::Panic, "stillborn");
}

#[test]
fn a_recorder_that_is_not_drained_reports_its_gap_and_keeps_passing_sound() {
    let (mut controller, mut renderer) = renderer(format(1));
    let mut patch = Patch::default();
    let sink = Arc::new(Memory::default());
    let mut feedback = Feedback::default();
    let one = patch.constant(1.0);
    let node = patch.node(Kind::Recorder(Recorder::new(sink.clone())), 1, &[]);
    controller.submit(None, &patch.chain(&[one, node, SPEAKER]).take()).unwrap();
    let mut output = vec![0.0; 200_000];
    renderer.process(&[], &mut output);
    controller.poll(&mut feedback);
    controller.flush().unwrap();
    assert!(output.iter().all(|&sample| sample == 1.0));
    assert_warns(&feedback.warnings, ErrorKind::Io, "gap");
    assert_eq!(*sink.flushed.lock().unwrap(), 4 * RATE as usize);
}

#[test]
fn a_sink_that_cannot_write_fails_an_offline_render() {
    struct Full;
    impl Sink for Full {
        fn write(&self, _: Format, _: &[f32]) -> Result<(), Error> {
            Err(Error::new(ErrorKind::Io, "the disk is full"))
        }

        fn flush(&self) -> Result<(), Error> {
            Ok(())
        }
    }
    let mut bounce = Bounce::new(format(1));
    let mut patch = Patch::default();
    patch.node(Kind::Recorder(Recorder::new(Arc::new(Full))), 1, &[]);
    bounce.submit(&patch.instructions).unwrap();
    assert_warns(&[bounce.render(&mut [0.0; 9]).unwrap_err()], ErrorKind::Io, "full");
}
