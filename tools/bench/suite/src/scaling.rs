//! How costs change with the size of the graph, and with its age.

use crate::rig::Rig;
use crate::{Result, heading, median, verdict};
use std::collections::VecDeque;
use upbeat::score::{Edge, Instruction, Kind, Node, NodeId, Op, Port};
use upbeat::signal::{FilterType, Wave};

/// Nodes in a voice: a sawtooth, a filter, a gain and a pan.
const NODES: u64 = 4;

/// Voices into the speaker, of which the oldest can be replaced.
struct Choir {
    rig: Rig,
    firsts: VecDeque<u64>,
    ids: u64,
    batch: Vec<Instruction>,
}

impl Choir {
    fn new(voices: u64) -> Result<Self> {
        let mut choir =
            Self { rig: Rig::new(), firsts: VecDeque::new(), ids: 1, batch: Vec::new() };
        (0..voices).for_each(|_| choir.add(0));
        choir.block(0)?;
        Ok(choir)
    }

    fn add(&mut self, at: u64) {
        let first = self.ids;
        let hertz = 110.0 + (self.ids % 331) as f32;
        let nodes: [_; NODES as usize] = [
            (Kind::Oscillator(Wave::Sawtooth), hertz),
            (Kind::Filter(FilterType::Lowpass), 4.0 * hertz),
            (Kind::Gain, 0.001),
            (Kind::Pan, 0.3),
        ];
        let mut ops = Vec::new();
        let mut edges = Vec::new();
        for ((kind, value), id) in nodes.into_iter().zip(first..) {
            let mut node = Node::new(kind, usize::from(id > first));
            node.values[0] = value;
            ops.push(Op::Create(NodeId(id), Box::new(node)));
            let to = if id + 1 < first + NODES { NodeId(id + 1) } else { NodeId::SPEAKER };
            edges.push(Op::Connect(Edge { from: NodeId(id), output: 0, to, port: Port::Input(0) }));
        }
        let start = Op::Start { node: NodeId(first), offset: 0.0 };
        self.batch
            .extend(ops.into_iter().chain(edges).chain([start]).map(|op| Instruction { at, op }));
        self.firsts.push_back(first);
        self.ids += NODES;
    }

    /// Seconds for a block in which this many voices are replaced, on both threads together.
    fn block(&mut self, replaced: usize) -> Result<f64> {
        let at = self.rig.now() + 50;
        for _ in 0..replaced {
            self.add(at);
            let oldest = self.firsts.pop_front().unwrap_or_default();
            let destroy = |id| Instruction { at, op: Op::Destroy(NodeId(id)) };
            self.batch.extend((oldest..oldest + NODES).map(destroy));
        }
        let cost = self.rig.block(&std::mem::take(&mut self.batch))?;
        Ok(cost.control + cost.audio)
    }
}

pub fn run() -> Result {
    heading(&[
        "nodes",
        "ns for a node in a block",
        "µs to replace a voice",
        "the same, ten at once",
    ]);
    let mut rows = Vec::new();
    for nodes in [100, 1_000, 10_000] {
        let mut choir = Choir::new(nodes / NODES)?;
        let mut plain = Vec::new();
        let mut one = Vec::new();
        let mut ten = Vec::new();
        // Each change is set against the plain block just before it, so that drift cancels.
        for _ in 0..1_500 {
            for (extras, replaced) in [(&mut one, 1), (&mut ten, 10)] {
                choir.block(0)?;
                let before = choir.block(0)?;
                extras.push((choir.block(replaced)? - before) / replaced as f64);
                plain.push(before / nodes as f64);
            }
        }
        let [plain, one, ten] = [plain, one, ten].map(|mut times| 1e6 * median(&mut times));
        println!("| {nodes} | {:.1} | {one:.1} | {ten:.1} |", 1e3 * plain);
        rows.push([plain, one]);
    }
    println!();
    for (column, (what, most)) in
        [("a node", 2.0), ("replacing a voice", 3.0)].into_iter().enumerate()
    {
        let growth = rows[rows.len() - 1][column] / rows[0][column];
        let aim = format!("the cost of {what} grows by at most {most} times");
        verdict(&aim, format!("{growth:.2} times"), growth <= most);
    }
    Ok(())
}

pub fn endurance() -> Result {
    heading(&["notes so far", "median µs for a block of 64 voices and 10 new notes"]);
    let mut choir = Choir::new(64)?;
    for tenth in 1..=10 {
        let mut times = (0..10_000).map(|_| choir.block(10)).collect::<Result<Vec<_>>>()?;
        if [1, 5, 10].contains(&tenth) {
            println!("| {} | {:.1} |", tenth * 100_000, 1e6 * median(&mut times));
        }
    }
    Ok(())
}
