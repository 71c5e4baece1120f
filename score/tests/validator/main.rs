//! The validator on batches in the order sent. `Topology`'s tests cover time order.

mod generator;

use generator::{FRAMES, batches, format};
use petgraph::{algo::is_cyclic_directed, graph::DiGraph};
use upbeat_score::instruction::{Edge, Instruction, NodeId, Op, Port, Setting};
use upbeat_score::node::{Kind, Node};
use upbeat_score::{ErrorKind, validator::Validator};

/// Whether there is a cycle with no delay on any frame, found by playing the instructions out.
fn has_cycle(sent: &[Instruction]) -> bool {
    let mut delays = Vec::new();
    let mut spans: Vec<(Edge, u64, u64)> = Vec::new();
    for &Instruction { at, ref op } in sent {
        let uncut = |edge: &Edge| spans.iter().position(|s| s.0 == *edge && s.2 == u64::MAX);
        match op {
            Op::Create(id, node) if matches!(node.kind, Kind::Delay { .. }) => delays.push(*id),
            Op::Connect(edge) if uncut(edge).is_none() => spans.push((*edge, at, u64::MAX)),
            Op::Disconnect(edge) => uncut(edge).into_iter().for_each(|index| spans[index].2 = at),
            Op::Destroy(id) => {
                let its = spans.iter_mut().filter(|span| [span.0.from, span.0.to].contains(id));
                its.for_each(|span| span.2 = span.2.min(at));
            }
            _ => {}
        }
    }
    spans.retain(|(edge, ..)| !(delays.contains(&edge.to) && matches!(edge.port, Port::Input(_))));
    spans.iter().any(|&(_, frame, _)| {
        let present = spans.iter().filter(|(_, from, until)| (*from..*until).contains(&frame));
        let ends = present.map(|(edge, ..)| (edge.from.0 as u32, edge.to.0 as u32));
        is_cyclic_directed(&DiGraph::<(), ()>::from_edges(ends))
    })
}

#[test]
fn a_batch_is_refused_for_a_cycle_exactly_when_some_frame_has_one() {
    let mut refusals = 0;
    for seed in 0..100 {
        let mut validator = Validator::new(format());
        let mut sent = Vec::new();
        for batch in batches(seed) {
            match validator.admit(&batch) {
                Ok(()) => sent.extend(batch),
                Err(error) if error.to_string().contains("cycle") => {
                    assert!(has_cycle(&[&sent[..], &batch].concat()), "seed {seed}: {error}");
                    refusals += 1;
                }
                Err(_) => {}
            }
        }
        assert!(!has_cycle(&sent), "seed {seed}");
    }
    assert!(refusals > 40, "only {refusals} cycles were tried");
}

#[test]
fn a_batch_that_is_refused_or_undone_leaves_no_trace_and_forgetting_the_past_changes_nothing() {
    for seed in 0..100 {
        let mut spared = Validator::new(format());
        let mut tried = spared.clone();
        let all = batches(seed);
        for (index, batch) in all.iter().enumerate() {
            if tried.admit(&all[index * 7 % all.len()]).is_ok() {
                tried.undo();
            }
            tried.forget(all[index..].iter().flatten().map(|next| next.at).min().unwrap());
            let mut next = spared.clone();
            let is_valid = next.admit(batch).is_ok();
            assert_eq!(tried.admit(batch).is_ok(), is_valid, "seed {seed}, batch {index}");
            if is_valid {
                spared = next;
            }
        }
    }
}

#[test]
fn memory_counts_until_the_frame_that_frees_it_is_forgotten() {
    let long = Box::new(Node::new(Kind::Delay { max: 180.0 }, 20));
    let create = |id| [Instruction { at: 0, op: Op::Create(NodeId(id), long.clone()) }];
    for op in [Op::Destroy(NodeId(1)), Op::Adjust(NodeId(1), Setting::Max(1.0))] {
        let mut validator = Validator::new(format());
        validator.admit(&create(1)).unwrap();
        validator.admit(&[Instruction { at: FRAMES, op }]).unwrap();
        validator.forget(FRAMES - 1);
        assert_eq!(validator.admit(&create(2)).unwrap_err().kind(), ErrorKind::Limit);
        validator.forget(FRAMES);
        validator.admit(&create(2)).unwrap();
    }
}
