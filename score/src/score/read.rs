//! Lines to a checked [`Score`].

use super::field::{Field, unknown};
use super::fields::{Fields, Known};
use super::json::is_cut_off;
use super::packed::{Action, Event, NodeIndex, Packed};
use super::{Catalogue, Score, VERSION, kinds, kinds::Assets, lines::Lines, names::Names};
use super::{malformed, over_limit, quote};
use crate::instruction::{Op, ParamId, Port};
use crate::{Error, ErrorKind, Format, limits, node::Kind, shared::Sound};
use crate::{topology::drop_cancelled, validator::Validator};
use std::io::Read;

type Load<'a> = &'a mut dyn FnMut(&str) -> Result<Sound, Error>;

const HEADER: &str = r#"{"upbeat":1,"sample_rate":48000,"channels":2}"#;
const MOST_WARNINGS: usize = 20;

#[derive(Clone, Copy, PartialEq)]
enum Verb {
    Ramp,
    Approach,
    Set,
    Curve,
    Cancel,
    Connect,
    Disconnect,
    Start,
    Stop,
    Destroy,
    Adjust,
    End,
    Create,
    Buffer,
}

const EDGE: Known = Known::new(&["at", "op", "from", "to", "param", "output", "input"]);

/// Each op and its fields.
const OPS: [(&str, Verb, Known); 14] = [
    ("ramp", Verb::Ramp, Known::new(&["at", "op", "node", "param", "value", "duration", "shape"])),
    (
        "approach",
        Verb::Approach,
        Known::new(&["at", "op", "node", "param", "value", "time_constant"]),
    ),
    ("set", Verb::Set, Known::new(&["at", "op", "node", "param", "value"])),
    ("curve", Verb::Curve, Known::new(&["at", "op", "node", "param", "values", "duration"])),
    ("cancel", Verb::Cancel, Known::new(&["at", "op", "node", "param"])),
    ("connect", Verb::Connect, EDGE),
    ("disconnect", Verb::Disconnect, EDGE),
    ("start", Verb::Start, Known::new(&["at", "op", "node", "offset"])),
    ("stop", Verb::Stop, Known::new(&["at", "op", "node"])),
    ("destroy", Verb::Destroy, Known::new(&["at", "op", "node"])),
    ("adjust", Verb::Adjust, Known::new(&["at", "op", "node", "max", "loop"])),
    ("end", Verb::End, Known::new(&["at", "op"])),
    // The fields of these two depend on more than the op.
    ("create", Verb::Create, Known::new(&[])),
    ("buffer", Verb::Buffer, Known::new(&[])),
];

pub(super) fn read(
    source: &mut dyn Read,
    catalogue: &Catalogue,
    load: Load<'_>,
) -> Result<Score, Error> {
    let mut lines = Lines::new(source).map_err(on_line(1))?;
    let mut reader: Option<Reader> = None;
    for number in 1.. {
        let Some(line) = lines.next().map_err(on_line(number))? else { break };
        if number as usize > limits::SCORE_LINES {
            return Err(on_line(number)(over_limit("lines in a score", limits::SCORE_LINES)));
        }
        match &mut reader {
            _ if line.text.is_empty() => {}
            None => reader = Some(Reader::new(line.text, catalogue).map_err(on_line(number))?),
            Some(reader) if !line.ended && is_cut_off(line.text) => {
                reader.warn(number, "this last line is cut off; what comes before it plays");
            }
            Some(reader) => reader.line(number, line.text, load).map_err(on_line(number))?,
        }
    }
    let empty = || malformed(format!("line 1: it is empty; a score begins like {HEADER}"));
    reader.ok_or_else(empty)?.finish()
}

fn on_line(number: u32) -> impl Fn(Error) -> Error {
    move |error| error.context(format_args!("line {number}"))
}

struct Reader {
    format: Format,
    frames: Option<u64>,
    packed: Packed,
    names: Names,
    assets: Assets,
    catalogue: Catalogue,
    warnings: Vec<Error>,
}

impl Reader {
    fn new(header: &str, catalogue: &Catalogue) -> Result<Self, Error> {
        let hint = |error: Error| malformed(format!("{error}; a score begins like {HEADER}"));
        let fields = Fields::parse(header).map_err(hint)?;
        let version = fields.need("upbeat").map_err(hint)?;
        if version.number()? > VERSION as f64 {
            let cause = format!(
                "the score is of format version {}, which is newer than this Upbeat reads ({VERSION})",
                version.number()?
            );
            return Err(Error::new(ErrorKind::Unsupported, cause));
        } else if version.number()? != VERSION as f64 {
            return Err(version.expected("the format's version, 1"));
        }
        fields
            .only("the header", Known::new(&["upbeat", "sample_rate", "channels", "duration"]))?;
        let format = Format::new(
            fields.need("sample_rate")?.whole(limits::SAMPLE_RATES)?,
            fields.need("channels")?.whole(1..=limits::CHANNELS as u32)? as usize,
        )?;
        let duration = fields.get("duration").map(Field::seconds).transpose()?;
        Ok(Self {
            format,
            frames: duration.map(|seconds| format.frames(seconds)),
            packed: Packed::new(),
            names: Names::new(),
            assets: Assets::default(),
            catalogue: catalogue.clone(),
            warnings: Vec::new(),
        })
    }

    fn warn(&mut self, line: u32, cause: &str) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(on_line(line)(malformed(cause)));
        }
    }

    fn line(&mut self, line: u32, text: &str, load: Load<'_>) -> Result<(), Error> {
        let mut fields = Fields::new();
        fields.fill(text)?;
        let op = fields.need("op")?.text()?;
        let Some(&(_, verb, known)) = OPS.iter().find(|(name, ..)| *name == op) else {
            return Err(unknown("op", &op, &OPS.map(|(name, ..)| name)));
        };
        match verb {
            Verb::Buffer => return self.assets.define(&fields, load),
            Verb::Create => {}
            _ => fields.only(&op, known)?,
        }
        let at = self.frames(fields.need("at")?)?;
        let (node, action) = match verb {
            Verb::End => {
                self.frames = Some(self.frames.map_or(at, |frames| frames.min(at)));
                return Ok(());
            }
            Verb::Create => (self.create(line, &fields)?, Action::Create),
            Verb::Connect | Verb::Disconnect => self.wire(verb == Verb::Connect, &fields)?,
            _ => {
                let node = self.names.find(&fields.need("node")?.text()?)?;
                (node, self.action(verb, node, &fields)?)
            }
        };
        self.packed.events.push(Event { at, line, node, action });
        Ok(())
    }

    #[inline(always)]
    fn frames(&self, field: Field<'_>) -> Result<u64, Error> {
        Ok(self.format.frames(field.seconds()?))
    }

    fn create(&mut self, line: u32, fields: &Fields<'_>) -> Result<NodeIndex, Error> {
        let name = fields.need("node")?.text()?;
        if let Some(index) = self.names.get(&name) {
            let first = self.packed.events.iter().find(|event| event.node == index && index != 0);
            return Err(malformed(match first {
                Some(first) => {
                    format!("{} is created twice: line {} did so", quote(&name), first.line)
                }
                None => "`speaker` always exists, and cannot be created".into(),
            }));
        }
        if self.packed.nodes.len() > limits::SCORE_NODES {
            return Err(over_limit("nodes in a score", limits::SCORE_NODES));
        }
        let mut node = self
            .assets
            .node(fields, &self.catalogue)
            .map_err(|error| error.context(quote(&name)))?;
        if let Kind::Recorder(_) = node.kind {
            self.warn(line, "this recorder only passes its input on: a score writes no files");
        }
        self.assets.hold(name.len() / size_of::<f32>())?;
        let (id, label) =
            self.names.add(&name, node.kind.name(), self.packed.nodes.len() as NodeIndex);
        node.label = label;
        Ok(self.packed.add_node(id, node))
    }

    fn wire(&self, connect: bool, fields: &Fields<'_>) -> Result<(NodeIndex, Action), Error> {
        let end = |name| self.names.find(&fields.need(name)?.text()?);
        let from = end("from")?;
        let to = end("to")?;
        let index = |name| fields.or(name, 0, |field| field.whole(0..=limits::CHANNELS as u32 - 1));
        let port = match (fields.get("param"), index("input")?) {
            (None, input) => Port::Input(input as u8),
            (Some(param), 0) => Port::Param(self.param(to, param)?),
            _ => return Err(malformed("a connection ends at a `param` or an `input`, not both")),
        };
        Ok((from, Action::Wire { connect, output: index("output")? as u8, to, port }))
    }

    #[inline(always)]
    fn param(&self, node: NodeIndex, field: Field<'_>) -> Result<ParamId, Error> {
        let name = field.text()?;
        let kind = self.packed.kind(node);
        let index = kind.params().iter().position(|param| param.name == name);
        index.map(|index| index as ParamId).ok_or_else(|| {
            let known: Vec<_> = kind.params().iter().map(|param| param.name).collect();
            let what = format!("parameter of {} {}", kind.name(), self.names.quoted(node));
            unknown(&what, &name, &known)
        })
    }

    fn action(
        &mut self,
        verb: Verb,
        node: NodeIndex,
        fields: &Fields<'_>,
    ) -> Result<Action, Error> {
        let param = || self.param(node, fields.need("param")?);
        let value = || fields.need("value")?.single();
        let duration = || self.frames(fields.need("duration")?);
        Ok(match verb {
            Verb::Ramp => {
                let shapes = [("linear", false), ("exponential", true)];
                match fields.or("shape", false, |shape| shape.choice(&shapes))? {
                    false => Action::Linear(param()?, value()?, duration()?),
                    true => Action::Exponential(param()?, value()?, duration()?),
                }
            }
            Verb::Approach => {
                Action::Approach(param()?, value()?, fields.need("time_constant")?.number()?)
            }
            Verb::Set => Action::Set(param()?, value()?),
            Verb::Cancel => Action::Cancel(param()?),
            Verb::Curve => {
                let action = Action::Curve(param()?, self.packed.curves.len() as u32, duration()?);
                let values = fields.need("values")?.singles()?;
                self.assets.hold(values.len())?;
                self.packed.curves.push(values.into());
                action
            }
            Verb::Start => match fields.or("offset", 0.0, Field::number)? {
                offset
                    if offset == 0.0
                        || matches!(
                            self.packed.kind(node),
                            Kind::Player { .. } | Kind::Described(_)
                        ) =>
                {
                    Action::Start(offset)
                }
                _ => {
                    return Err(malformed(
                        "only a player or a described source starts at an `offset`",
                    ));
                }
            },
            Verb::Adjust => {
                self.packed.settings.push(kinds::setting(fields)?);
                Action::Adjust(self.packed.settings.len() as u32 - 1)
            }
            Verb::Stop => Action::Stop,
            _ => Action::Destroy,
        })
    }

    /// Puts the lines in time order, and checks the graph that they build.
    fn finish(mut self) -> Result<Score, Error> {
        let mut events = std::mem::take(&mut self.packed.events);
        drop_cancelled(&mut events, |event| {
            let cancels = matches!(event.action, Action::Cancel(_));
            event.action.param().map(|param| ((event.node, param), event.at, cancels))
        });
        events.sort_by_key(|event| event.at);

        let mut validator = Validator::strict(self.format);
        let mut repeats = Vec::new();
        for event in &events {
            let instruction = self.packed.unpack(event);
            if matches!(&instruction.op, Op::Connect(edge) if validator.is_connected(edge)) {
                self.warn(event.line, "this connection exists already, so it adds nothing");
                repeats.push(event.line);
            } else if let Err(error) = validator.step(&instruction) {
                let error = self.out_of_its_time(event, &events, &validator).unwrap_or(error);
                return Err(on_line(event.line)(error));
            }
        }
        let mut repeats = repeats.into_iter().peekable();
        events.retain(|event| repeats.next_if_eq(&event.line).is_none());

        let frames = self.frames.or(events.last().map(|event| event.at)).unwrap_or(0);
        self.packed.events = events;
        Ok(Score {
            format: self.format,
            frames,
            packed: self.packed.into(),
            warnings: self.warnings,
        })
    }

    /// The error, with names and lines, if an event uses a node that does not exist just then.
    fn out_of_its_time(
        &self,
        event: &Event,
        all: &[Event],
        validator: &Validator,
    ) -> Option<Error> {
        let used = match event.action {
            Action::Create => return None,
            Action::Wire { to, .. } => [event.node, to],
            _ => [event.node; 2],
        };
        let absent =
            |index: &NodeIndex| validator.node(self.packed.nodes[*index as usize].id).is_none();
        let index = used.into_iter().find(absent)?;
        let find = |wanted: fn(&Action) -> bool| {
            all.iter().find(|other| other.node == index && wanted(&other.action))
        };
        let (when, other) = match find(|action| matches!(action, Action::Create))? {
            create if create.at > event.at => ("before it is created", create),
            _ => ("after it is destroyed", find(|action| matches!(action, Action::Destroy))?),
        };
        let name = self.names.quoted(index);
        let seconds = |at| self.format.seconds(at);
        Some(malformed(format!(
            "{name} is used at {} s, {when} at {} s (line {})",
            seconds(event.at),
            seconds(other.at),
            other.line
        )))
    }
}
