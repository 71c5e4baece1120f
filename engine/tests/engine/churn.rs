//! Random changes, patches and voices, by hand and through a scheduler that is stalled at random.

use crate::simulation::Simulation;
use crate::support::{Hand, seeded};
use proptest::prelude::*;
use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::LazyLock;
use upbeat_engine::{Env, Scene, Setup, easing::Fixed, looping_with};
use upbeat_graph::Room;
use upbeat_graph::param::{adsr, glide};
use upbeat_graph::{signal::*, voices::Voices};
use upbeat_score::instruction::NodeId;
use upbeat_score::node::Wave;
use upbeat_score::shared::Sound;
use upbeat_score::topology::Topology;

#[derive(Clone, Debug)]
enum Tree {
    Oscillator(bool, u8),
    Voices(u8),
    Unary(u8, u8, Box<Tree>),
    Binary(u8, Box<Tree>, Box<Tree>),
}

fn trees() -> impl Strategy<Value = Tree> {
    let leaf = prop_oneof![3 => (any::<bool>(), 0..3u8).prop_map(|(wave, knob)| Tree::Oscillator(wave, knob)), 2 => (0..4u8).prop_map(Tree::Voices)];
    leaf.prop_recursive(5, 14, 2, |inner| {
        prop_oneof![
            4 => (0..17u8, 0..3u8, inner.clone()).prop_map(|(op, knob, a)| Tree::Unary(op, knob, a.into())),
            1 => (0..4u8, inner.clone(), inner).prop_map(|(op, a, b)| Tree::Binary(op, a.into(), b.into())),
        ]
    })
}

#[derive(Clone, Debug)]
enum Change {
    Patch(Tree),
    Turn(u8, u8),
    Start(u8),
    Release(u8),
    /// A short note, this many milliseconds into the window.
    Hit(u8),
    Choke,
}

fn changes() -> impl Strategy<Value = Change> {
    prop_oneof![
        2 => trees().prop_map(Change::Patch),
        3 => (0..3u8, 0..4u8).prop_map(|(knob, value)| Change::Turn(knob, value)),
        2 => (1..9u8).prop_map(Change::Start),
        1 => (1..9u8).prop_map(Change::Release),
        3 => (0..40u8).prop_map(Change::Hit),
        1 => Just(Change::Choke),
    ]
}

struct State {
    tree: Tree,
    knobs: [u8; 3],
    /// Held notes, and short ones that steal from each other.
    voices: [Voices<u8>; 2],
}

static ROOM: LazyLock<Room> = LazyLock::new(|| Room::new(0.1));
static CLICK: LazyLock<Sound> = LazyLock::new(|| Sound::new(48_000, vec![vec![1.0; 900]]).unwrap());

fn build(tree: &Tree, knobs: [u8; 3], voices: &mut [Voices<u8>; 2]) -> Boxed {
    match tree {
        Tree::Oscillator(wave, knob) => {
            let value = knobs[usize::from(*knob)];
            oscillator(if *wave && value > 1 { Wave::Square } else { Wave::Sine }, f64::from(value))
                .named(["a", "b", "c"][usize::from(*knob)])
                .boxed()
        }
        Tree::Voices(1) => voices[0].each(|key| square(f64::from(key))).named("v").boxed(),
        Tree::Voices(2) => {
            voices[1].each(|_| player(&CLICK).rate(1.0 + f64::from(knobs[1]))).named("v").boxed()
        }
        Tree::Voices(3) => voices[1]
            .each(|_| noise(1).gain(adsr(0.01, 0.0, 1.0, 0.02)).delay(0.01).ring_out(0.02))
            .boxed(),
        Tree::Voices(_) => voices[0]
            .each(|key| {
                sine(f64::from(key)).detune(f64::from(knobs[0])).gain(adsr(0.01, 0.05, 0.5, 0.03))
            })
            .boxed(),
        Tree::Unary(op, knob, input) => {
            let (input, value) = (build(input, knobs, voices), knobs[usize::from(*knob)]);
            let (name, number) = (["x", "y", "z"][usize::from(*knob)], f64::from(value));
            match op {
                0..=3 => input.gain(number).named(name).boxed(),
                4 => (value > 0).then_some(input).boxed(),
                5 => input
                    .fan_out(|tap| (tap, (value > 1).then_some(tap), tap.delay(number).named(name)))
                    .boxed(),
                6 => input
                    .feedback(0.01, |echo| echo.gain(number).named(name))
                    .ring_out(0.04)
                    .boxed(),
                7 => input.crossfade(0.05).boxed(),
                8 => input.cut().boxed(),
                9 => input.gain(adsr(0.01, 0.05, 0.5, 0.03).gate(value > 1)).boxed(),
                10 => input.split(|left, right| merge(right, left)).boxed(),
                11 => {
                    (input, sine(number).gain(adsr(0.01, 0.0, 1.0, 0.02)).gated(value > 1)).boxed()
                }
                12 => input.gain(glide(number, 0.03)).named(name).boxed(),
                13 => input.reverb(&ROOM, number).boxed(),
                14 => input.reverb(&ROOM, number).named(name).boxed(),
                15 => input.feedback(0.01, |echo| echo.gain(0.5)).named(name).boxed(),
                _ => input.place(number, 0.0, 1.0).facing(Orientation::yaw(number)).boxed(),
            }
        }
        Tree::Binary(op, a, b) => {
            let (a, b) = (build(a, knobs, voices), build(b, knobs, voices));
            match op {
                0 => a.gain(b).named("x").boxed(),
                1 => a.lowpass(b.around(f64::from(knobs[1]))).boxed(),
                2 => either(knobs[2] > 1, a, b).boxed(),
                _ => (a, b).boxed(),
            }
        }
    }
}

fn scene(state: State) -> impl Scene<Change, State = State> {
    looping_with(state, |state, env: &Env<Change>| {
        match env.trigger.clone() {
            Some(Change::Patch(tree)) => state.tree = tree,
            Some(Change::Turn(knob, value)) => state.knobs[usize::from(knob)] = value,
            Some(Change::Start(key)) => state.voices[0].start(env.now, key),
            Some(Change::Release(key)) => state.voices[0].release(env.now, key),
            Some(Change::Hit(wait)) => {
                state.voices[1].play(env.time + f64::from(wait) / 1e3, 0.01, 0)
            }
            Some(Change::Choke) => state.voices[1].stop_where(env.now, |_| true),
            None => {}
        }
        speaker(build(&state.tree, state.knobs, &mut state.voices))
    })
}

fn blank() -> State {
    State { tree: Tree::Voices(0), knobs: [1, 2, 3], voices: [64, 2].map(Voices::new) }
}

/// A digest of each node with all that is near it, which does not depend on ids.
fn fingerprint(graph: &Topology) -> Vec<u64> {
    let hasher = BuildHasherDefault::<DefaultHasher>::default();
    let mut digests: BTreeMap<NodeId, u64> = BTreeMap::new();
    for (id, node) in graph.nodes() {
        let values = (0..node.values.len() as u8)
            .map(|param| (graph.value(id, param, u64::MAX).unwrap() * 1e4).round() as i64);
        // A delay line that was once longer stays so.
        let described = (
            if node.kind.name() == "delay" { String::new() } else { format!("{:?}", node.kind) },
            node.channels,
            graph.is_running(id),
            values.collect::<Vec<_>>(),
        );
        digests.insert(id, hasher.hash_one(described));
    }
    for _ in 0..8 {
        let mut near: BTreeMap<NodeId, Vec<u64>> =
            digests.iter().map(|(&id, &digest)| (id, vec![digest])).collect();
        for edge in graph.edges() {
            near.get_mut(&edge.to).unwrap().push(hasher.hash_one((
                digests[&edge.from],
                edge.output,
                edge.port,
            )));
            near.get_mut(&edge.from).unwrap().push(hasher.hash_one(digests[&edge.to]));
        }
        near.values_mut().for_each(|near| near.sort_unstable());
        digests = near.into_iter().map(|(id, near)| (id, hasher.hash_one(near))).collect();
    }
    let mut digests: Vec<u64> = digests.into_values().collect();
    digests.sort_unstable();
    digests
}

fn assert_as_if_afresh(graph: &Topology, last: State) {
    let mut voices = blank().voices;
    last.voices[0].notes().for_each(|&key| voices[0].start(0.0, key));
    let mut afresh = Hand::new(scene(State { voices, ..last }));
    afresh.until(0.2);
    let afresh = afresh.graph();
    assert!(
        fingerprint(graph) == fingerprint(&afresh),
        "{}\n{}",
        graph.dot(u64::MAX),
        afresh.dot(u64::MAX)
    );
}

/// Seconds for which a tail can ring on through the delays of a tree.
const LONGEST_TAIL: f64 = 16.0;

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn any_changes_give_valid_instructions_and_the_last_graph(script in prop::collection::vec((changes(), 0..3u8), 1..25)) {
        let mut hand = Hand::new(scene(blank()));
        for (change, rest) in script {
            let env = hand.env().with_trigger(change);
            hand.stepper.step(env).unwrap();
            (0..rest).for_each(|_| drop(hand.step()));
        }
        hand.skip(LONGEST_TAIL);
        hand.until(hand.time() + 0.5);
        prop_assert!(hand.step().instructions.is_empty());
        assert_as_if_afresh(&hand.graph(), hand.stepper.into_state());
    }

    #[test]
    fn so_do_live_changes_with_misses_and_stalls(
        headroom in prop_oneof![Just(0.002), Just(0.02), Just(0.15)],
        script in prop::collection::vec((changes(), 0.0..0.03, prop_oneof![6 => Just(0.0), 3 => 0.0..0.09, 1 => Just(0.4)]), 1..25),
    ) {
        let mut setup = Setup::default();
        setup.easing = Box::new(Fixed(headroom));
        let (mut simulation, handle) = Simulation::start(scene(blank()), setup);
        simulation.run(0.3);
        for (change, rest, stall) in script {
            handle.triggers().try_send_stamped(simulation.instant(simulation.now()), change).unwrap();
            simulation.stall(stall);
            simulation.run(rest);
        }
        simulation.run(0.5);
        simulation.stall(LONGEST_TAIL);
        simulation.run(0.5);
        let graph = simulation.graph();
        assert_as_if_afresh(&graph, simulation.stop(handle).unwrap());
    }
}
