//! Instructions to lines.

use super::text::{List, Object};
use super::{VERSION, names, over_limit};
use crate::dsp::SettingValue;
use crate::instruction::{Edge, Instruction, Move, NodeId, Op, ParamId, Port};
use crate::node::{Kind, Node, ParamSpec, params};
use crate::{Error, Format, limits, shared::Sound};
use rustc_hash::FxHashMap;
use std::{fmt, io::Write};

type Store = Box<dyn FnMut(&str, &Sound) -> Result<Option<String>, Error> + Send>;

/// Writes a score while it is being played. What has been written is always a playable score.
pub struct Writer<W> {
    out: W,
    encoder: Encoder,
}

impl<W: Write> Writer<W> {
    /// Writes the header. If the length is not yet known, give it to [`end`](Self::end) later.
    pub fn new(out: W, format: Format, frames: Option<u64>) -> Result<Self, Error> {
        let mut writer = Self { out, encoder: Encoder::new(format) };
        let mut header = Object::new(&mut writer.encoder.text);
        header.raw("upbeat", VERSION).raw("sample_rate", format.sample_rate());
        header.raw("channels", format.channels());
        if let Some(frames) = frames {
            header.number("duration", format.seconds(frames));
        }
        drop(header);
        writer.send().map(|()| writer)
    }

    /// Keeps sounds out of the text. `store` is given each one once, with its id, and returns the
    /// name of the file that it has put it in, relative to the score, or `None` to leave it inline.
    #[must_use]
    pub fn sounds_beside(
        mut self,
        store: impl FnMut(&str, &Sound) -> Result<Option<String>, Error> + Send + 'static,
    ) -> Self {
        self.encoder.store = Some(Box::new(store));
        self
    }

    /// Adds the next instructions, in the order sent, with one write to the output.
    pub fn write(&mut self, batch: &[Instruction]) -> Result<(), Error> {
        let encoded = batch.iter().try_for_each(|instruction| self.encoder.add(instruction));
        self.send().and(encoded)
    }

    /// Ends the score at a frame, whatever was sent for later.
    pub fn end(&mut self, frames: u64) -> Result<(), Error> {
        line(&mut self.encoder.text, self.encoder.format.seconds(frames), "end");
        self.send()
    }

    /// Flushes the output.
    pub fn flush(&mut self) -> Result<(), Error> {
        Ok(self.out.flush()?)
    }

    /// The output, to take what has been written so far.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.out
    }

    /// Gives the output back.
    pub fn into_inner(self) -> W {
        self.out
    }

    fn send(&mut self) -> Result<(), Error> {
        let sent = self.out.write_all(self.encoder.text.as_bytes());
        self.encoder.text.clear();
        Ok(sent?)
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("format", &self.encoder.format).finish_non_exhaustive()
    }
}

struct Encoder {
    format: Format,
    text: String,
    nodes: Nodes,
    sounds: FxHashMap<Sound, String>,
    store: Option<Store>,
}

/// The name and parameters of each node that is alive.
struct Nodes(FxHashMap<NodeId, (String, &'static [ParamSpec])>);

impl Nodes {
    fn name(&self, line: &mut Object<'_>, field: &str, id: NodeId) {
        match self.0.get(&id) {
            Some((name, _)) => line.text(field, name),
            None => line.text(field, &format!("#{}", id.0)),
        };
    }

    fn param(&self, line: &mut Object<'_>, id: NodeId, param: ParamId) {
        match self.0.get(&id).and_then(|(_, params)| params.get(usize::from(param))) {
            Some(spec) => line.text("param", spec.name),
            None => line.raw("param", param),
        };
    }
}

impl Encoder {
    fn new(format: Format) -> Self {
        let speaker = (NodeId::SPEAKER, (names::SPEAKER.into(), params::SPEAKER));
        let nodes = Nodes([speaker].into_iter().collect());
        Self { format, text: String::new(), nodes, sounds: FxHashMap::default(), store: None }
    }

    fn add(&mut self, instruction: &Instruction) -> Result<(), Error> {
        let at = self.format.seconds(instruction.at);
        match &instruction.op {
            Op::Create(id, node) => return self.create(at, *id, node),
            Op::Connect(edge) => self.wire(at, "connect", edge),
            Op::Disconnect(edge) => self.wire(at, "disconnect", edge),
            Op::Destroy(id) => {
                self.nodes.name(&mut line(&mut self.text, at, "destroy"), "node", *id);
                self.nodes.0.remove(id);
            }
            Op::Start { node, offset } => {
                let mut line = line(&mut self.text, at, "start");
                self.nodes.name(&mut line, "node", *node);
                if *offset != 0.0 {
                    line.number("offset", *offset);
                }
            }
            Op::Stop(id) => self.nodes.name(&mut line(&mut self.text, at, "stop"), "node", *id),
            Op::Move(id, param, change) => self.change(at, *id, *param, change),
            Op::Adjust(id, setting) => {
                let mut line = line(&mut self.text, at, "adjust");
                self.nodes.name(&mut line, "node", *id);
                line.setting(*setting);
            }
        }
        Ok(())
    }

    fn create(&mut self, at: f64, id: NodeId, node: &Node) -> Result<(), Error> {
        let mut buffers = Vec::new();
        for (setting, sound) in sounds(&node.kind) {
            buffers.push((setting, self.buffer(sound)?));
        }
        let name = names::name_of(id, node);
        let mut line = line(&mut self.text, at, "create");
        line.text("node", &name).kind(&node.kind);
        if node.channels > 0 {
            line.raw("channels", node.channels);
        }
        for (setting, buffer) in buffers {
            line.text(setting, &buffer);
        }
        line.settings(&node.kind);
        for (index, (spec, &value)) in node.kind.params().iter().zip(&node.values).enumerate() {
            if index == 0 || value.to_bits() != spec.default.to_bits() {
                line.number(spec.name, value);
            }
        }
        self.nodes.0.insert(id, (name, node.kind.params()));
        Ok(())
    }

    /// A sound's id. The first use writes its `buffer` line.
    fn buffer(&mut self, sound: &Sound) -> Result<String, Error> {
        if let Some(id) = self.sounds.get(sound) {
            return Ok(id.clone());
        }
        let id = format!("sound{}", self.sounds.len() + 1);
        let file = self.store.as_mut().map_or(Ok(None), |store| store(&id, sound))?;
        let start = self.text.len();
        let mut line = Object::new(&mut self.text);
        line.text("op", "buffer").text("id", &id);
        if let Some(file) = file {
            line.text("file", &file);
        } else {
            let lists: Vec<_> =
                (0..sound.channels()).map(|index| List(sound.channel(index)).to_string()).collect();
            line.raw("sample_rate", sound.sample_rate());
            line.raw("samples", format_args!("[{}]", lists.join(",")));
        }
        drop(line);
        if self.text.len() - start > limits::LINE_BYTES {
            self.text.truncate(start);
            let excess = over_limit("bytes in a line", limits::LINE_BYTES);
            return Err(excess.context(format_args!("{sound:?} is too long to write inline")));
        }
        self.sounds.insert(sound.clone(), id.clone());
        Ok(id)
    }

    fn wire(&mut self, at: f64, op: &str, edge: &Edge) {
        let mut line = line(&mut self.text, at, op);
        self.nodes.name(&mut line, "from", edge.from);
        self.nodes.name(&mut line, "to", edge.to);
        if edge.output > 0 {
            line.raw("output", edge.output);
        }
        match edge.port {
            Port::Input(0) => {}
            Port::Input(input) => _ = line.raw("input", input),
            Port::Param(param) => self.nodes.param(&mut line, edge.to, param),
        }
    }

    fn change(&mut self, at: f64, id: NodeId, param: ParamId, change: &Move) {
        let op = match change {
            Move::Set(_) => "set",
            Move::Linear { .. } | Move::Exponential { .. } => "ramp",
            Move::Approach { .. } => "approach",
            Move::Curve { .. } => "curve",
            Move::Cancel => "cancel",
        };
        let mut line = line(&mut self.text, at, op);
        self.nodes.name(&mut line, "node", id);
        self.nodes.param(&mut line, id, param);
        let seconds = |frames| self.format.seconds(frames);
        match *change {
            Move::Set(value) => line.number("value", value),
            Move::Linear { value, frames } => {
                line.number("value", value).number("duration", seconds(frames))
            }
            Move::Exponential { value, frames } => {
                line.number("value", value).number("duration", seconds(frames));
                line.text("shape", "exponential")
            }
            Move::Approach { value, time_constant } => {
                line.number("value", value).number("time_constant", time_constant)
            }
            Move::Curve { ref values, frames } => {
                line.raw("values", List(values)).number("duration", seconds(frames))
            }
            Move::Cancel => &mut line,
        };
    }
}

/// The sounds that a kind holds, each with the name of its setting.
fn sounds(kind: &Kind) -> Vec<(&'static str, &Sound)> {
    match kind {
        Kind::Player { sound, .. } | Kind::Convolver { sound, .. } => vec![("buffer", sound)],
        Kind::Described(described) => {
            let held = described.settings().filter_map(|(name, value)| match value {
                SettingValue::Sound(sound) => Some((name, sound)),
                _ => None,
            });
            held.collect()
        }
        _ => Vec::new(),
    }
}

fn line<'a>(text: &'a mut String, at: f64, op: &str) -> Object<'a> {
    let mut line = Object::new(text);
    line.number("at", at).text("op", op);
    line
}
