//! One connection, and the fader that stands in it while it fades.

use crate::diff::moment::{FADE, Walk};
use crate::diff::outbox::Outbox;
use crate::diff::slot::{SlotId, Target};
use upbeat_score::instruction::{Edge, Move, NodeId, Op, Port};
use upbeat_score::node::{Kind, Node};

/// A connection out of a slot.
#[derive(Clone, Copy)]
pub(in crate::diff) struct Link {
    pub edge: Edge,
    pub to: SlotId,
    pub channels: usize,
    pub seen: u64,
    /// The time of the latest instruction about it.
    pub since: u64,
    /// Seconds to fade, if the graph says, and to ring on.
    pub fade: Option<f32>,
    pub tail: f32,
    pub fader: Option<Fader>,
}

#[derive(Clone, Copy)]
pub(in crate::diff) struct Fader {
    pub id: NodeId,
    pub opens: bool,
    pub starts: u64,
    pub ends: u64,
}

impl Link {
    #[inline]
    pub fn joins(&self, output: u8, to: Target) -> bool {
        self.to == to.slot && self.edge.port == to.port && self.edge.output == output
    }

    pub fn is_input(&self) -> bool {
        matches!(self.edge.port, Port::Input(_))
    }

    /// Its fader, if it is on its way out.
    pub fn closing(&self) -> Option<Fader> {
        self.fader.filter(|fader| !fader.opens)
    }

    /// How long a fade of it takes in this frame.
    pub fn fade_frames(&self, walk: &Walk) -> u64 {
        walk.format.frames(self.fade.map(f64::from).or(walk.moment.fade).unwrap_or(FADE))
    }

    /// Connects it through a fader at this level.
    pub fn insert_fader(&mut self, outbox: &mut Outbox, level: f32) -> Fader {
        let id = outbox.fresh_id();
        let mut node = Node::new(Kind::Gain, self.channels);
        node.values[0] = level;
        node.label = Some("fade".into());
        outbox.say(self.since, Op::Create(id, Box::new(node)));
        outbox.say(self.since, Op::Connect(Edge { to: id, port: Port::Input(0), ..self.edge }));
        outbox.say(self.since, Op::Connect(Edge { from: id, output: 0, ..self.edge }));
        *self.fader.insert(Fader { id, opens: false, starts: self.since, ends: self.since })
    }

    /// Fades it in or out from frame `starts`, which is no sooner than `since`.
    pub fn fade(&mut self, outbox: &mut Outbox, opens: bool, starts: u64, frames: u64) {
        let fader = self.fader.unwrap_or_else(|| {
            outbox.say(self.since, Op::Disconnect(self.edge));
            self.insert_fader(outbox, 1.0)
        });
        if fader.starts > starts {
            outbox.say(starts, Op::Move(fader.id, 0, Move::Cancel));
        }
        outbox.say(starts, Op::Move(fader.id, 0, Move::Linear { value: f32::from(opens), frames }));
        self.fader = Some(Fader { opens, starts, ends: starts + frames, ..fader });
    }

    /// Takes its fader out, and the connection with it.
    pub fn destroy_fader(&mut self, outbox: &mut Outbox, at: u64) {
        let Some(fader) = self.fader.take() else { return };
        if fader.starts > at {
            outbox.say(at, Op::Move(fader.id, 0, Move::Cancel));
        }
        outbox.say(at, Op::Destroy(fader.id));
    }
}
