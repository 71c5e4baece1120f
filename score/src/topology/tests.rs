use super::*;
use crate::instruction::{Edge, Instruction, Move, NodeId, Op, Port};
use crate::node::{Kind, Node, Space, Wave};
use crate::{Error, ErrorKind, Format, limits};
use petgraph::{algo::is_cyclic_directed, graph::DiGraph};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn format() -> Format {
    Format::new(48_000, 2).unwrap()
}

fn create(id: u64, kind: Kind) -> Op {
    let channels = usize::from(!kind.is_source());
    Op::Create(NodeId(id), Box::new(Node::new(kind, channels)))
}

fn edge(from: u64, to: u64, port: Port) -> Edge {
    Edge { from: NodeId(from), output: 0, to: NodeId(to), port }
}

fn feed(from: u64, to: u64) -> Op {
    Op::Connect(edge(from, to, Port::Input(0)))
}

fn modulate(from: u64, to: u64) -> Op {
    Op::Connect(edge(from, to, Port::Param(0)))
}

fn build(ops: impl IntoIterator<Item = Op>) -> Result<Topology, Error> {
    let mut topology = Topology::new(format());
    ops.into_iter().try_for_each(|op| topology.apply(&Instruction { at: 0, op }))?;
    Ok(topology)
}

fn refusal(ops: impl IntoIterator<Item = Op>) -> String {
    build(ops).unwrap_err().to_string()
}

#[test]
fn a_cycle_must_pass_through_a_delays_input_and_not_its_time() {
    let half = || [create(1, Kind::Gain), create(2, Kind::Delay { max: 1.0 }), feed(2, 1)];
    assert_eq!(build(half().into_iter().chain([feed(1, 2)])).unwrap().edges().count(), 2);
    assert!(refusal(half().into_iter().chain([modulate(1, 2)])).contains("cycle"));
}

#[test]
fn a_spatial_node_cannot_move_the_listener_that_it_depends_on() {
    let nodes = || [create(1, Kind::Spatial(Space::default())), create(2, Kind::Gain), feed(1, 2)];
    assert!(refusal(nodes().into_iter().chain([modulate(2, 0)])).contains("listener"));
    let steady = [create(3, Kind::Constant), modulate(3, 0), feed(3, 1), feed(2, 0)];
    assert_eq!(build(nodes().into_iter().chain(steady)).unwrap().edges().count(), 4);
}

#[test]
fn moves_that_no_back_end_could_play_name_node_and_parameter() {
    let faults = [
        Move::Set(f32::NAN),
        Move::Linear { value: f32::INFINITY, frames: 1 },
        Move::Approach { value: 0.0, time_constant: f64::NAN },
        Move::Curve { values: [1.0].into(), frames: 1 },
    ];
    for change in faults {
        let message = refusal([create(7, Kind::Pan), Op::Move(NodeId(7), 0, change)]);
        assert!(message.starts_with("pan 7: a move of `pan`"), "{message}");
    }
}

#[test]
fn nodes_and_delay_memory_are_limited_and_come_back_when_destroyed() {
    let crowd = |count| (1..=count as u64).map(|id| create(id, Kind::Gain));
    assert_eq!(build(crowd(limits::NODES)).unwrap().nodes().count(), limits::NODES + 1);
    assert_eq!(build(crowd(limits::NODES + 1)).unwrap_err().kind(), ErrorKind::Limit);

    let long = |id| create(id, Kind::Delay { max: 180.0 });
    assert!(refusal((1..=16).map(long)).contains("512 MiB"));
    assert!(build((1..=16).flat_map(|id| [long(id), Op::Destroy(NodeId(id))])).is_ok());
}

#[test]
fn connections_are_limited() {
    let sources = (1..=1_001).map(|id| create(id, Kind::Constant));
    let buses = (2_000..3_000).map(|id| create(id, Kind::Gain));
    let links = (1..=1_001).flat_map(|from| (2_000..3_000).map(move |to| feed(from, to)));
    assert!(refusal(sources.chain(buses).chain(links)).contains("1000000 connections"));
}

#[test]
fn a_crowded_bus_keeps_exactly_the_voices_that_are_alive() {
    let voices = (2..30_000).flat_map(|id| {
        let spent = (id >= 10_002).then(|| Op::Destroy(NodeId(id - 10_000)));
        [create(id, Kind::Constant), feed(id, 1)].into_iter().chain(spent)
    });
    let topology = build([create(1, Kind::Gain)].into_iter().chain(voices)).unwrap();
    assert!(topology.edges().map(|edge| edge.from.0).eq(20_000..30_000));
}

#[test]
fn a_sent_list_is_sorted_and_loses_only_what_a_later_cancel_drops() {
    let change = |at, change| Instruction { at, op: Op::Move(NodeId(1), 0, change) };
    let sent = [
        Instruction { at: 0, op: create(1, Kind::Gain) },
        change(90, Move::Set(1.0)),
        change(50, Move::Set(2.0)),
        change(49, Move::Set(3.0)),
        change(50, Move::Cancel),
        change(50, Move::Set(4.0)),
        Instruction { at: 60, op: Op::Destroy(NodeId(1)) },
    ];
    assert_eq!(validate(format(), &sent).unwrap(), [0, 3, 4, 5, 6].map(|n| sent[n].clone()));

    let again = [&sent[..], &[Instruction { at: 70, op: create(1, Kind::Gain) }]].concat();
    let message = validate(format(), &again).unwrap_err().to_string();
    assert_eq!(message, "instruction 7, frame 70: node 1 is created twice");
}

#[test]
fn dot_gives_values_at_the_time_and_keeps_names_as_text() {
    let mut node = Node::new(Kind::Oscillator(Wave::Square), 0);
    node.label = Some("a\"] 9 -> 9 [x=\"\\N&lt;\n".into());
    let glide = Op::Move(NodeId(1), 0, Move::Linear { value: 240.0, frames: 100 });
    let dot = build([Op::Create(NodeId(1), node.into()), feed(1, 0), glide]).unwrap().dot(50);
    let label = r#"label = "a\"] 9 -> 9 [x=\"\\N&amp;lt;�\noscillator (square)\nfrequency 340""#;
    assert!(dot.contains(label) && dot.contains("\n    1 -> 0 ["), "{dot}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 8,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Long enough for the places of removed edges to be used again many times.
    #[test]
    fn cycles_are_found_as_a_search_of_the_whole_graph_finds_them(
        steps in prop::collection::vec((0..12u64, 0..12u64, any::<bool>(), 0..8u8), 3_000),
    ) {
        let kind = |id| if id % 4 == 0 { Kind::Delay { max: 1.0 } } else { Kind::Gain };
        let mut topology = build((1..=12).map(|id| create(id, kind(id)))).unwrap();
        let mut model: Vec<Edge> = Vec::new();
        for (from, to, param, roll) in steps {
            let mut apply = |op| topology.apply(&Instruction { at: 0, op });
            let edge = edge(from + 1, to + 1, if param { Port::Param(0) } else { Port::Input(0) });
            if roll == 0 {
                apply(Op::Destroy(edge.from))?;
                apply(create(edge.from.0, kind(edge.from.0)))?;
                model.retain(|other| other.from != edge.from && other.to != edge.from);
            } else if model.contains(&edge) {
                apply(Op::Disconnect(edge))?;
                model.retain(|other| *other != edge);
            } else {
                let direct = |edge: &&Edge| !edge.to.0.is_multiple_of(4) || edge.port != Port::Input(0);
                let links = model.iter().chain([&edge]).filter(direct).map(|e| (e.from.0 as u32, e.to.0 as u32));
                let cyclic = is_cyclic_directed(&DiGraph::<(), ()>::from_edges(links));
                prop_assert_eq!(apply(Op::Connect(edge)).is_err(), cyclic);
                model.extend((!cyclic).then_some(edge));
            }
            prop_assert!(topology.edges().eq(model.iter().copied()));
        }
    }
}
