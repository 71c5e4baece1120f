//! The callback's work on a simulated device, where every sample can be held to account.

use super::*;
use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
use cpal::{FromSample, I24, Sample, SizedSample, U24};
use std::f64::consts::TAU;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use upbeat_engine::backend::Feedback;
use upbeat_render::Controller;
use upbeat_score::instruction::{Edge, Instruction, Move, NodeId, Op, Port};
use upbeat_score::node::{Kind, Node, Wave};
use upbeat_score::{ErrorKind, Format};
use upbeat_testkit::listen;

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

const SOURCE: NodeId = NodeId(1);
const QUEUED: Duration = Duration::from_millis(30);

fn without_allocating(callback: impl FnOnce()) {
    assert_no_alloc(callback);
    assert_eq!(violation_count(), 0, "the callback allocated or freed");
}

struct Rig {
    controller: Controller,
    transport: Arc<Mutex<Transport>>,
    control: TransportControl,
    writer: InputWriter,
    playout: Playout,
    channels: usize,
}

impl Rig {
    /// One source into a stereo renderer at `rate`, on a device with this rate and channels.
    fn new(source: Node, rate: u32, device: (u32, usize)) -> Self {
        let format = Format::new(rate, 2).unwrap();
        let (mut controller, renderer) = upbeat_render::renderer(format);
        let (writer, reader) = microphone(rate);
        let (transport, mut control) = transport(format, renderer, reader);
        let edge = Edge { from: SOURCE, output: 0, to: NodeId::SPEAKER, port: Port::Input(0) };
        let start = Op::Start { node: SOURCE, offset: 0.0 };
        let ops = [Op::Create(SOURCE, source.into()), Op::Connect(edge), start];
        controller.submit(None, &ops.map(|op| Instruction { at: 0, op })).unwrap();
        control.set_mode(Mode::Play);
        let playout = Playout::new(format, device.0, device.1).unwrap();
        Self { controller, transport, control, writer, playout, channels: device.1 }
    }

    fn plain(source: Node) -> Self {
        Self::new(source, 48_000, (48_000, 2))
    }

    fn call_back<T: SizedSample + FromSample<f32>>(&mut self, frames: usize) -> Vec<T> {
        let mut buffer = vec![T::EQUILIBRIUM; frames * self.channels];
        let mut transport = self.transport.lock().unwrap();
        without_allocating(|| self.playout.fill(&mut transport, &mut buffer, QUEUED));
        buffer
    }

    fn left(&mut self, frames: usize) -> Vec<f32> {
        listen::channel(&self.call_back(frames), 0, self.channels)
    }

    fn set(&mut self, at: u64, value: f32) {
        let op = Op::Move(SOURCE, 0, Move::Set(value));
        self.controller.submit(Some(at), &[Instruction { at, op }]).unwrap();
    }
}

fn node(kind: Kind, first_value: f32) -> Node {
    let mut node = Node::new(kind, 0);
    node.values[0] = first_value;
    node
}

fn sine(hertz: f32) -> Node {
    node(Kind::Oscillator(Wave::Sine), hertz)
}

fn constant(value: f32) -> Node {
    node(Kind::Constant, value)
}

const SIZES: [usize; 8] = [1, 127, 480, 0, 1056, 2, 4097, 513];

#[test]
fn a_tone_keeps_its_pitch_and_purity_at_any_rate_channel_count_and_callback_size() {
    let devices = [(48_000, 2), (44_100, 1), (8_000, 2), (96_000, 8), (192_000, 3)];
    for rate in [22_050, 48_000] {
        for device in devices {
            let mut rig = Rig::new(sine(1000.0), rate, device);
            let heard: Vec<f32> = SIZES.repeat(4).into_iter().flat_map(|n| rig.left(n)).collect();
            let heard = &heard[4000..];
            let case = format!("{rate} Hz on {device:?}");
            assert!((listen::pitch(heard, device.0) - 1000.0).abs() < 0.05, "{case}");
            assert!((listen::level(heard, 1000.0, device.0) - 1.0).abs() < 1e-3, "{case}");
            assert!(listen::roughness(heard, 1000.0, device.0) < 1e-4, "{case}");
        }
    }
}

#[test]
fn what_a_slower_device_cannot_carry_does_not_fold_down() {
    let mut rig = Rig::new(sine(25_000.0), 96_000, (44_100, 2));
    assert!(listen::peak(&rig.left(8000)[1000..]) < 1e-4);
}

#[test]
fn every_sample_format_carries_full_scale_without_wrapping() {
    fn check<T: SizedSample + FromSample<f32>>()
    where
        f64: FromSample<T>,
    {
        let step = 2f64.powi(1 - T::FORMAT.bits_per_sample().min(23) as i32);
        for value in [-1.0, -0.25, 0.0, 0.5, 1.0] {
            let heard: f64 = Rig::plain(constant(value)).call_back::<T>(1)[0].to_sample();
            let near = (heard - f64::from(value)).abs() <= step;
            assert!(near && (heard < 1.0 || T::FORMAT.is_float()), "{value} as {}", T::FORMAT);
        }
    }
    let signed = [check::<i8>, check::<i16>, check::<I24>, check::<i32>, check::<i64>];
    let unsigned = [check::<u8>, check::<u16>, check::<U24>, check::<u32>, check::<u64>];
    signed.into_iter().chain(unsigned).for_each(|check| check());
    check::<f32>();
    check::<f64>();
}

#[test]
fn channels_mix_to_fit_the_device() {
    let mixed = |mix: mix::Mix, frame: &[f32]| mix.apply(frame, &mut [9.0; 8]).to_vec();
    let speakers = |frame: &[f32], to| mixed(mix::Mix::to_speakers(frame.len(), to), frame);
    let surround = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0];
    let root = 0.5f32.sqrt();
    assert_eq!(speakers(&[1.0], 4), [1.0, 1.0, 0.0, 0.0]);
    assert_eq!(speakers(&[1.0, 2.0], 1), [1.5]);
    assert_eq!(speakers(&[1.0, 2.0], 3), [1.0, 2.0, 0.0]);
    assert_eq!(speakers(&surround[..4], 2), [2.5, 5.0]);
    assert_eq!(speakers(&surround, 1), [3.0 * root + 4.0 + 24.0]);
    assert_eq!(
        speakers(&surround, 2),
        [1.0 + 4.0 * root + 16.0 * root, 2.0 + 4.0 * root + 32.0 * root]
    );
    assert_eq!(speakers(&surround, 4), [1.0 + 4.0 * root, 2.0 + 4.0 * root, 16.0, 32.0]);
    assert_eq!(mixed(mix::Mix::from_microphone(1), &[1.0]), [1.0, 1.0]);
    assert_eq!(mixed(mix::Mix::from_microphone(6), &surround), [1.0, 2.0]);
}

#[test]
fn the_horizon_is_published_before_rendering_and_is_never_overtaken() {
    let mut rig = Rig::plain(constant(0.0));
    rig.transport.lock().unwrap().begin(1000, 0, std::time::Instant::now());
    assert_eq!(rig.control.reading().horizon, 1024);

    for device_rate in [48_000, 44_100, 8_000, 96_000] {
        let mut rig = Rig::new(constant(0.0), 48_000, (device_rate, 2));
        let mut feedback = Feedback::default();
        for frames in SIZES.repeat(20) {
            let horizon = rig.control.reading().horizon;
            rig.set(horizon, 0.0);
            rig.left(frames);
            rig.controller.poll(&mut feedback);
        }
        assert!(feedback.slacks.len() > 150);
        assert!(feedback.slacks.iter().all(|slack| (0..=128).contains(slack)), "{feedback:?}");
    }
}

#[test]
fn latency_counts_what_the_device_has_queued_and_the_callback_itself() {
    let mut rig = Rig::plain(constant(0.0));
    rig.left(512);
    assert_eq!(rig.control.reading().latency, 1440 + 512);
}

#[test]
fn a_pause_fades_out_holds_the_clock_and_fades_in_where_it_left_off() {
    let mut rig = Rig::plain(constant(1.0));
    rig.set(4000, 0.5);
    let mut heard = rig.left(1000);
    assert_eq!(heard[0], 1.0, "the very start is not faded");
    rig.control.set_mode(Mode::Hold);
    heard.extend((0..20).flat_map(|_| rig.left(500)));
    let reading = rig.control.reading();
    assert_eq!((reading.horizon, reading.moving, reading.drained), (2048, false, false));
    assert_eq!(listen::peak(&heard[1960..]), 0.0);
    rig.control.set_mode(Mode::Play);
    heard.extend(rig.left(4000 - 1960));
    assert!(heard.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.002));
    assert_eq!((heard[heard.len() - 1], rig.left(1)[0]), (1.0, 0.5));
}

#[test]
fn closing_is_done_only_when_the_fade_has_left_the_device() {
    let mut rig = Rig::plain(constant(1.0));
    let mut heard = rig.left(100);
    rig.control.set_mode(Mode::Close);
    while !rig.control.reading().drained {
        heard.extend(rig.left(100));
    }
    let silence = heard.len() - listen::trim(&heard).len();
    assert!((1440..4800).contains(&silence), "{silence} frames followed the fade");
}

#[test]
fn a_new_stream_fades_in() {
    let mut rig = Rig::plain(constant(1.0));
    rig.left(100);
    rig.playout = Playout::new(Format::new(48_000, 2).unwrap(), 44_100, 2).unwrap();
    let heard = rig.left(2000);
    assert!(heard.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.002));
    assert!(heard[0].abs() < 0.002 && heard[1999] > 0.999);
}

#[test]
fn too_loud_a_graph_is_clipped_and_reported_once_for_each_episode() {
    let mut rig = Rig::new(constant(1e30), 48_000, (44_100, 2));
    rig.set(96_000, 0.5);
    rig.set(192_000, -3.0);
    let mut heard = Vec::new();
    let mut warnings = Vec::new();
    for _ in 0..500 {
        heard.extend(rig.left(441));
        warnings.extend(rig.control.overload());
    }
    assert_eq!(listen::peak(&heard), 1.0);
    assert!((heard[3 * 44_100] - 0.5).abs() < 1e-3);
    assert!(warnings.iter().all(|warning| warning.kind() == ErrorKind::Overload));
    let messages: Vec<_> = warnings.iter().map(ToString::to_string).collect();
    assert_eq!(messages.len(), 2, "{messages:?}");
    assert_eq!(messages[0], "at 0.00 s the output passed full scale, and was clipped");
}

#[test]
fn samples_that_are_not_finite_are_silenced_and_reported() {
    let format = Format::new(48_000, 1).unwrap();
    let mut guard = guard::Guard::default();
    let mut samples = [0.5, f32::NAN, f32::INFINITY, f32::NEG_INFINITY, -1.0];
    guard.check(&mut samples, 72_000, format);
    assert_eq!(samples, [0.5, 0.0, 0.0, 0.0, -1.0]);
    let warnings: Vec<_> = guard.since(Default::default(), format).map(|e| e.to_string()).collect();
    assert_eq!(warnings, ["at 1.50 s the output was not finite, and was silenced"]);
}

#[test]
fn load_is_the_share_of_real_time_spent_rendering() {
    let mut rig = Rig::plain(constant(0.0));
    (0..500).for_each(|_| rig.transport.lock().unwrap().note_load(0.003, 0.01));
    rig.left(1);
    assert!((rig.control.reading().load - 0.3).abs() < 1e-3);
}

/// Speaks a 200 Hz tone into a mono 16-bit microphone whose clock runs at `speed`, while the output
/// calls back at the times that `is_stalled` allows. Returns what was heard at 8 kHz.
fn through_the_microphone(
    speed: f64,
    seconds: u32,
    is_stalled: fn(f64) -> bool,
) -> (Rig, Vec<f32>) {
    let mut rig = Rig::new(Node::new(Kind::Microphone, 0), 8_000, (8_000, 2));
    let mut capture = Capture::new(11_025, 1, 8_000).unwrap();
    let mut spoken = 0;
    let mut heard = Vec::new();
    for time in (0..seconds * 100).map(|tick| f64::from(tick) / 100.0) {
        while f64::from(spoken + 128) <= time * 11_025.0 * speed {
            let sample =
                |n| (0.5 * (TAU * 200.0 * f64::from(n) / 11_025.0 / speed).sin()).to_sample();
            let buffer: Vec<i16> = (spoken..spoken + 128).map(sample).collect();
            without_allocating(|| capture.take(&buffer, &mut rig.writer));
            spoken += 128;
        }
        if !is_stalled(time) {
            heard.extend(rig.left(80));
        }
    }
    (rig, heard)
}

#[test]
fn a_microphone_whose_clock_drifts_is_heard_whole_and_in_tune_for_minutes() {
    // Left alone, these would drift by 100 ms: three times what the ring holds.
    for speed in [1.0 - 500e-6, 1.0 + 500e-6] {
        let (rig, heard) = through_the_microphone(speed, 200, |_| false);
        assert!(listen::roughness(&heard[800..], 200.0, 8_000) < 5e-4);
        let end = &heard[heard.len() - 80_000..];
        assert!((listen::pitch(end, 8_000) - 200.0).abs() < 0.02);
        assert!((listen::peak(end) - 0.5).abs() < 0.01);
        assert!(rig.writer.waiting() < 240, "{} frames are waiting", rig.writer.waiting());
    }
}

#[test]
fn a_stalled_output_does_not_leave_the_microphone_late() {
    let (rig, heard) = through_the_microphone(1.0, 8, |time| (1.0..7.0).contains(&time));
    assert!(listen::level(&heard[heard.len() - 4000..], 200.0, 8_000) > 0.49);
    assert!(rig.writer.waiting() < 240, "{} frames are waiting", rig.writer.waiting());
}
