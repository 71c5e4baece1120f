//! Blocks in which the flow between two nodes reverses, and which are rendered in parts.

use crate::every_kind::kinds;
use crate::patch::*;
use upbeat_score::instruction::{Edge, NodeId, Op, Port};
use upbeat_score::node::Kind;

/// A signal goes through a node and a gain of one. With `reverse`, the two change places several
/// times, which must make no difference. A source takes the signal in its first parameter.
fn through_a_pair(kind: &Kind, values: &[f32], reverse: bool) -> Vec<f32> {
    let mut patch = Patch::default();
    let signal = patch.play(&[&tone(700.0, 2_000)]);
    let node = match kind.is_source() {
        true => patch.source(kind.clone(), values),
        false => patch.node(kind.clone(), 1, values),
    };
    let gain = patch.node(Kind::Gain, 1, &[]);
    let last = patch.node(Kind::Gain, 1, &[]);
    let port = if kind.is_source() { Port::Param(0) } else { Port::Input(0) };
    let edges = |[first, second]: [NodeId; 2]| {
        [edge(signal, first), edge(first, second), edge(second, last)]
            .map(|edge| if edge.to == node { Edge { port, ..edge } } else { edge })
    };
    let mut order = [node, gain];
    patch.chain(&[last, SPEAKER]);
    edges(order).into_iter().for_each(|edge| _ = patch.say(Op::Connect(edge)));
    for at in [333, 700, 701, 745, 1_500].into_iter().filter(|_| reverse) {
        edges(order).into_iter().for_each(|edge| _ = patch.at(at).say(Op::Disconnect(edge)));
        order.reverse();
        edges(order).into_iter().for_each(|edge| _ = patch.say(Op::Connect(edge)));
    }
    patch.mono(2_000)
}

#[test]
fn a_node_keeps_its_state_from_part_to_part_of_a_block() {
    for (kind, ranges) in kinds() {
        // A convolver and a `Dsp` take only whole blocks, and a delay would be on a cycle.
        let whole = ["convolver", "custom", "delay"].contains(&kind.name());
        if whole || kind.is_source() && kind.params().is_empty() {
            continue;
        }
        let values = Vec::from_iter(ranges.iter().map(|&(low, high)| 0.3 * low + 0.7 * high));
        let expected = through_a_pair(&kind, &values, false);
        let reversed = through_a_pair(&kind, &values, true);
        let errors = Vec::from_iter(reversed.iter().zip(&expected).map(|(a, b)| a - b));
        assert!(peak(&errors) < 2e-5 * peak(&expected), "{}: {}", kind.name(), peak(&errors));
    }
}

#[test]
fn two_reversals_in_one_block_with_a_short_delay_between_land_on_their_frames() {
    let input = noise(1, 600);
    let mut patch = Patch::default();
    let source = patch.play(&[&input]);
    let [a, b, c, d] = [2.0, 0.5, 4.0, 0.25].map(|level| patch.gain(level));
    let delay = patch.node(Kind::Delay { max: 0.01 }, 1, &[3.0 / RATE as f32]);
    patch.chain(&[source, a, b, delay, c, d, SPEAKER]);
    patch.at(300).unchain(&[delay, c, d, SPEAKER]).chain(&[delay, d, c, SPEAKER]);
    patch.at(333).unchain(&[source, a, b, delay]).chain(&[source, b, a, delay]);
    assert_follows(&patch.mono(600), 0.0, |n| n.checked_sub(3).map_or(0.0, |n| input[n].into()));
}
