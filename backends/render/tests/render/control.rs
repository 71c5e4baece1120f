use crate::patch::*;
use upbeat_render::{Bounce, renderer};
use upbeat_score::Feedback;
use upbeat_score::instruction::{Edge, Move, NodeId, Op, Port};
use upbeat_score::node::{Kind, Wave};
use upbeat_score::{ErrorKind, limits};

const ONE: NodeId = NodeId(1);
const GAIN: NodeId = NodeId(2);

/// Has a batch refused, and checks that what came before the fault in it left no trace.
#[track_caller]
fn assert_refused(kind: ErrorKind, words: &str, fault: impl FnOnce(&mut Patch)) {
    let mut bounce = Bounce::new(format(1));
    let mut patch = Patch::default();
    let one = patch.constant(1.0);
    let gain = patch.gain(0.5);
    let spare = patch.constant(1.0);
    bounce.submit(&patch.chain(&[one, gain, SPEAKER]).chain(&[spare, gain]).take()).unwrap();
    let extra = patch.at(50).constant(4.0);
    patch.chain(&[extra, SPEAKER]).unchain(&[one, gain]).say(Op::Destroy(spare));
    let sound = patch.instructions.clone();
    fault(&mut patch);
    let error = bounce.submit(&patch.take()).unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
    assert_eq!(next(&mut bounce, 256), [1.0; 256]);
    bounce.submit(&sound).unwrap();
    assert_eq!(next(&mut bounce, 256), [4.0; 256]);
}

#[test]
fn an_invalid_batch_is_refused_whole_and_says_why() {
    let refused = |words, fault: &dyn Fn(&mut Patch) -> &mut Patch| {
        assert_refused(ErrorKind::Invalid, words, |patch| _ = fault(patch));
    };
    refused("node 99: it was never created", &|p| p.say(Op::Stop(NodeId(99))));
    refused("gain 2: it has no parameter 1", &|p| p.change(GAIN, 1, Move::Cancel));
    refused("`gain`: it goes to NaN", &|p| p.change(GAIN, 0, Move::Set(f32::NAN)));
    refused("`time_constant` is -1", &|p| {
        p.change(GAIN, 0, Move::Approach { value: 0.0, time_constant: -1.0 })
    });
    refused("two values", &|p| p.change(GAIN, 0, Move::Curve { values: [1.0].into(), frames: 9 }));
    refused("offset", &|p| p.start(ONE, f64::INFINITY));
    refused("only a source", &|p| p.start(GAIN, 0.0));
    refused("constant 1: it has no input", &|p| p.chain(&[GAIN, ONE]));
    refused("the speaker: it has no output", &|p| p.chain(&[SPEAKER, GAIN]));
    refused("no input 1", &|p| {
        p.say(Op::Connect(Edge { port: Port::Input(1), ..edge(ONE, GAIN) }))
    });
    refused("cannot be destroyed", &|p| p.say(Op::Destroy(SPEAKER)));
    refused("has been destroyed", &|p| p.say(Op::Destroy(ONE)).start(ONE, 0.0));
    refused("created on frame 50", &|p| p.at(9).start(NodeId(4), 0.0));
    refused("rewired on 50", &|p| p.at(9).say(Op::Destroy(GAIN)));
    refused("made on 90", &|p| p.at(90).chain(&[ONE, GAIN]).at(80).unchain(&[ONE, GAIN]));
    refused("created twice", &|p| {
        let again = p.instructions[0].op.clone();
        p.say(again)
    });
    assert_refused(ErrorKind::Invalid, "`max`", |p| _ = p.node(Kind::Delay { max: 0.0 }, 1, &[]));
    assert_refused(ErrorKind::Unsupported, "browser", |p| _ = p.source(Kind::Media("video"), &[]));
}

#[test]
fn a_cycle_with_no_delay_is_refused_even_if_it_lasts_one_frame() {
    let refused = |fault: fn(&mut Patch)| assert_refused(ErrorKind::Invalid, "cycle", fault);
    refused(|patch| _ = patch.chain(&[GAIN, GAIN]));
    refused(|patch| _ = patch.chain(&[ONE, GAIN]).modulate(GAIN, ONE, 0));
    refused(|patch| {
        let delay = patch.node(Kind::Delay { max: 1.0 }, 1, &[]);
        patch.chain(&[delay, GAIN]).modulate(GAIN, delay, 0);
    });
    refused(|patch| {
        let other = patch.gain(1.0);
        patch.chain(&[GAIN, other]).at(901).unchain(&[GAIN, other]).at(900).chain(&[other, GAIN]);
    });
}

#[test]
fn too_many_nodes_or_too_much_memory_is_refused_before_any_is_built() {
    let heap = allocation_counter::measure(|| {
        assert_refused(ErrorKind::Limit, "nodes", |p| {
            (0..limits::NODES).for_each(|_| _ = p.gain(1.0))
        });
        assert_refused(ErrorKind::Limit, "MiB", |patch| {
            (0..16).for_each(|_| _ = patch.node(Kind::Delay { max: 180.0 }, 2, &[]));
        });
        let kind = Kind::Convolver { sound: sound(&[&vec![0.1; 480_000]]), normalize: true };
        assert_refused(ErrorKind::Limit, "MiB", |p| {
            (0..200).for_each(|_| _ = p.node(kind.clone(), 2, &[]))
        });
    });
    assert!(heap.bytes_max < 100 << 20, "{} bytes", heap.bytes_max);
}

#[test]
fn each_deadline_yields_its_slack_from_where_the_batch_was_taken() {
    let (mut controller, mut renderer) = renderer(format(1));
    let mut feedback = Feedback::default();
    renderer.process(&[], &mut [0.0; 200]);
    assert_eq!(renderer.horizon(), 256);
    for deadline in [Some(1_000), None, Some(56)] {
        controller.submit(deadline, &[]).unwrap();
    }
    controller.poll(&mut feedback);
    assert!(feedback.slacks.is_empty());
    renderer.process(&[], &mut [0.0; 200]);
    controller.poll(&mut feedback);
    assert_eq!(feedback.slacks, [744, -200]);
}

#[test]
fn a_cancelled_move_does_not_reach_the_next_node_in_the_same_place() {
    let mut bounce = Bounce::new(format(1));
    let mut patch = Patch::default();
    let first = patch.constant(1.0);
    patch.at(5_000).change(first, 0, Move::Set(9.0)).at(10).change(first, 0, Move::Cancel);
    bounce.submit(&patch.say(Op::Destroy(first)).take()).unwrap();
    next(&mut bounce, 1_024);
    let second = patch.at(1_024).constant(2.0);
    bounce.submit(&patch.chain(&[second, SPEAKER]).take()).unwrap();
    assert_eq!(next(&mut bounce, 6_000), [2.0; 6_000]);
}

#[test]
fn what_is_derived_from_a_sound_or_wave_is_shared_and_then_freed() {
    let mut bounce = Bounce::new(format(1));
    let mut patch = Patch::default();
    // A longer one would be mapped, and not counted. The transforms are built once and for all.
    let reverb = Kind::Convolver { sound: sound(&[&[0.1; 120_000][..]; 4]), normalize: true };
    through(&[0.0], reverb.clone(), &[]);
    let wave =
        || Kind::Oscillator(Wave::Periodic { real: (&[]).into(), imag: vec![1.0; 99].into() });
    let mut growth = |patch: &mut Patch| {
        let play = || {
            bounce.submit(&patch.instructions).unwrap();
            next(&mut bounce, 256);
        };
        let grown = allocation_counter::measure(play).bytes_current;
        patch.take();
        grown
    };
    let first = [patch.node(reverb.clone(), 1, &[]), patch.source(wave(), &[])];
    let with_tables = growth(&mut patch);
    let second = [patch.node(reverb, 1, &[]), patch.source(wave(), &[])];
    let without = growth(&mut patch);
    assert!(without < with_tables / 3, "{without} of {with_tables}");
    first.into_iter().chain(second).for_each(|node| _ = patch.say(Op::Destroy(node)));
    // The wave stays for a while, in case another note wants it.
    assert!(with_tables + without + growth(&mut patch) < with_tables / 5);
}

#[test]
fn both_halves_can_move_to_other_threads() {
    let (mut controller, mut renderer) = renderer(format(1));
    let mut patch = Patch::default();
    let node = patch.constant(0.5);
    patch.chain(&[node, SPEAKER]);
    let sender = std::thread::spawn(move || controller.submit(None, &patch.instructions));
    sender.join().unwrap().unwrap();
    let player = std::thread::spawn(move || {
        let mut output = [0.0; 9];
        renderer.process(&[], &mut output);
        output
    });
    assert_eq!(player.join().unwrap(), [0.5; 9]);
}
