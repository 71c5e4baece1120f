//! The graph as a picture.

use super::graph::Topology;
use crate::instruction::{Edge, NodeId, Port};
use crate::node::{Kind, Loop, Node, Wave};
use rustc_hash::FxHashMap;

impl Topology {
    /// Graphviz DOT, with each parameter's value on frame `at`. Connections to parameters are
    /// dashed, and sources that are not running are grey.
    pub fn dot(&self, at: u64) -> String {
        let mut text = String::from("digraph {\n");
        let mut indices = FxHashMap::default();
        for (index, (id, node)) in self.nodes().enumerate() {
            indices.insert(id, (index, &node.kind));
            text += &format!("    {index} [ {}]\n", self.node_attributes(id, node, at));
        }
        for edge in self.edges() {
            let (from, sender) = indices[&edge.from];
            let (to, receiver) = indices[&edge.to];
            text +=
                &format!("    {from} -> {to} [ {}]\n", edge_attributes(&edge, sender, receiver));
        }
        text + "}\n"
    }

    fn node_attributes(&self, id: NodeId, node: &Node, at: u64) -> String {
        let mut lines: Vec<String> = node.label.iter().map(|label| label.to_string()).collect();
        lines.push(match setting(&node.kind) {
            Some(setting) => format!("{} ({setting})", node.kind.name()),
            None => node.kind.name().into(),
        });
        for (param, spec) in (0..=u8::MAX).zip(node.kind.params()) {
            let value = self.value(id, param, at).unwrap_or_default() as f32;
            if value != spec.default || (param == 0 && id != NodeId::SPEAKER) {
                lines.push(format!("{} {value}", spec.name));
            }
        }
        let lines: Vec<_> = lines.iter().map(|line| escape(line)).collect();
        let style = match node.kind.is_source() {
            true if self.is_running(id) => "shape = ellipse",
            true => "shape = ellipse color = grey fontcolor = grey",
            false => "shape = box",
        };
        format!("label = \"{}\" {style} ", lines.join("\\n"))
    }
}

fn edge_attributes(edge: &Edge, sender: &Kind, receiver: &Kind) -> String {
    let mut attributes = match (edge.port, receiver) {
        (Port::Param(param), _) => {
            let name = escape(receiver.params()[usize::from(param)].name);
            format!("label = \"{name}\" style = dashed ")
        }
        (Port::Input(input), Kind::Merge) => format!("headlabel = \"{input}\" "),
        (Port::Input(input), Kind::Described(described)) => match described.description().inputs {
            [_] => String::new(),
            names => format!("headlabel = \"{}\" ", escape(names[usize::from(input)])),
        },
        (Port::Input(_), _) => String::new(),
    };
    if *sender == Kind::Split {
        attributes += &format!("taillabel = \"{}\" ", edge.output);
    }
    attributes
}

/// The setting that says most about a node.
fn setting(kind: &Kind) -> Option<String> {
    Some(match kind {
        Kind::Oscillator(Wave::Periodic { .. }) => "periodic".into(),
        Kind::Oscillator(wave) => format!("{wave:?}").to_lowercase(),
        Kind::Filter(response) => response.name().into(),
        Kind::Player { sound, repeat: Loop::Off } | Kind::Convolver { sound, .. } => {
            format!("{:.3} s", sound.duration())
        }
        Kind::Player { sound, .. } => format!("{:.3} s, looped", sound.duration()),
        Kind::Delay { max } => format!("up to {max} s"),
        Kind::Media(selector) => (*selector).into(),
        Kind::Custom(custom) => custom.name.into(),
        Kind::Worklet(worklet) => worklet.name.into(),
        Kind::Described(described) => {
            let settings = described.settings().map(|(name, value)| format!("{name} {value}"));
            settings.reduce(|all, next| format!("{all}, {next}"))?
        }
        _ => return None,
    })
}

/// Graphviz reads backslash escapes and HTML entities inside a quoted label.
fn escape(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    text.replace(char::is_control, "\u{fffd}")
}
