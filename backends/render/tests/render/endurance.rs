use crate::patch::*;
use allocation_counter::measure;
use upbeat_render::renderer;
use upbeat_score::ErrorKind;
use upbeat_score::Feedback;
use upbeat_score::instruction::{Instruction, Move, NodeId, Op};

/// A note of level 1 with an envelope, from one frame to another.
fn note(patch: &mut Patch, bus: NodeId, from: u64, until: u64) {
    let source = patch.at(from).constant(1.0);
    let gain = patch.gain(0.0);
    patch.chain(&[source, gain, bus]).change(
        gain,
        0,
        Move::Curve { values: [1.0; 2].into(), frames: 9 },
    );
    patch.at(until).say(Op::Stop(source)).say(Op::Destroy(source)).say(Op::Destroy(gain));
}

#[test]
fn a_million_notes_leave_the_heap_as_the_first_thousands_did() {
    let (mut controller, mut renderer) = renderer(format(1));
    let mut patch = Patch::default();
    let bus = patch.gain(1.0);
    let mut feedback = Feedback::default();
    patch.chain(&[bus, SPEAKER]);
    let mut play = |hundreds: usize| {
        for _ in 0..hundreds {
            let now = renderer.horizon();
            let mut output = [0.0; 256];
            (0..100)
                .for_each(|index| note(&mut patch, bus, now + 2 * index, now + 2 * index + 256));
            controller.submit(Some(now), &patch.take()).unwrap();
            let heap = measure(|| renderer.process(&[], &mut output));
            assert_eq!((heap.count_total, heap.count_current), (0, 0));
            assert!(now == 0 || output == [100.0; 256]);
            feedback.slacks.clear();
            controller.poll(&mut feedback);
        }
    };
    play(100);
    let grown = measure(|| play(9_900)).bytes_current;
    assert!(grown < 200_000, "the heap grew by {grown} bytes");
}

#[test]
fn a_stalled_renderer_loses_nothing_and_the_memory_comes_back() {
    let (mut controller, mut renderer) = renderer(format(1));
    let mut patch = Patch::default();
    let drone = patch.constant(1.0);
    let mut feedback = Feedback::default();
    let mut output = [0.0; 128];
    controller.submit(None, &patch.chain(&[drone, SPEAKER]).take()).unwrap();
    renderer.process(&[], &mut output);
    assert_eq!(output, [1.0; 128]);
    // Five seconds of scene frames a millisecond apart, each with a note: more than any ring holds.
    let stalled = measure(|| {
        for _ in 0..5_000 {
            note(&mut patch, SPEAKER, 128, 200);
            controller.submit(Some(128), &patch.take()).unwrap();
            controller.poll(&mut feedback);
        }
        controller.submit(None, &patch.say(Op::Stop(drone)).take()).unwrap();
    });
    assert!(stalled.bytes_max < 64 << 20, "{} bytes", stalled.bytes_max);
    let resumed = measure(|| {
        for _ in 0..20 {
            let heap = measure(|| renderer.process(&[], &mut output));
            assert_eq!((heap.count_total, heap.count_current), (0, 0));
            controller.poll(&mut feedback);
        }
    });
    assert_eq!((output, feedback.slacks.len()), ([0.0; 128], 5_000));
    assert!(stalled.count_current + resumed.count_current < 100, "nodes were left behind");
}

#[test]
fn a_renderer_that_never_returns_ends_in_an_error_rather_than_endless_memory() {
    let (mut controller, _renderer) = renderer(format(1));
    let batch = vec![Instruction { at: 0, op: Op::Move(SPEAKER, 0, Move::Set(0.0)) }; 1 << 16];
    let mut refusal = None;
    let heap = measure(|| refusal = (0..100).find_map(|_| controller.submit(None, &batch).err()));
    assert_eq!(refusal.map(|error| error.kind()), Some(ErrorKind::Limit));
    assert!(heap.bytes_max < 1 << 30, "{} bytes", heap.bytes_max);
}
