//! Making, fading and cutting connections.

use super::identity::combine;
use super::slot::{Fader, Link};
use super::{Diff, FADE, SlotId, Target};
use rustc_hash::FxHashSet;
use upbeat_score::instruction::{Edge, Move, Op, Port};
use upbeat_score::node::{Kind, Node};

/// A link that has yet to be made.
pub(super) struct Wanted {
    from: SlotId,
    link: Link,
    abrupt: bool,
}

impl Diff {
    /// Claims the link from an output of `from` to `to`.
    #[inline]
    pub(crate) fn link(&mut self, from: SlotId, output: u8, to: Target) {
        match self.slots[from].links.first_mut() {
            Some(link)
                if link.seen + 1 == self.stamp && link.joins(output, to) && to.tail <= 0.0 =>
            {
                (link.seen, link.fade, link.tail) = (self.stamp, to.fade, self.tail);
                self.claims.kept += 1;
            }
            _ => self.find_link(from, output, to),
        }
    }

    fn find_link(&mut self, from: SlotId, output: u8, to: Target) {
        if to.tail > 0.0 {
            self.tail = self.tail.max(self.format.frames(to.tail.into()));
        }
        let matches = |link: &Link| link.joins(output, to);
        let links = &mut self.slots[from].links;
        let Some(index) = links.iter().position(matches) else {
            let doubled =
                self.wanted.iter().any(|wanted| wanted.from == from && matches(&wanted.link));
            return if doubled {
                self.link_again(from, output, to)
            } else {
                self.want(from, output, to)
            };
        };
        let link = &mut links[index];
        let seen = std::mem::replace(&mut link.seen, self.stamp);
        (link.fade, link.tail) = (to.fade, self.tail);
        if seen + 1 == self.stamp {
            self.claims.kept += 1;
        } else if seen == self.stamp {
            self.link_again(from, output, to);
        } else {
            self.claims.new += 1;
            self.fade_link(from, index, true, 0);
        }
    }

    /// An edge cannot be doubled, so a signal that is mixed with itself goes round by a gain.
    #[cold]
    fn link_again(&mut self, from: SlotId, output: u8, to: Target) {
        let key = combine(self.slots[from].key, self.slots[to.slot].key);
        let channels = self.slots[from].node.output_channels();
        let detour = self.claim_key(key, Kind::Gain, channels, to.unnamed());
        self.link(from, output, detour.input());
        self.link(detour, 0, to);
    }

    #[cold]
    fn want(&mut self, from: SlotId, output: u8, to: Target) {
        self.claims.new += 1;
        let edge =
            Edge { from: self.slots[from].id, output, to: self.slots[to.slot].id, port: to.port };
        let since = self.earliest(from).max(self.earliest(to.slot));
        let link = Link {
            edge,
            to: to.slot,
            seen: self.stamp,
            since,
            fade: to.fade,
            tail: self.tail,
            fader: None,
        };
        let wanted = Wanted { from, link, abrupt: self.scope.abrupt };
        // Only a link from an older node can close a cycle with one that is on its way out, and
        // which those are is not known until the walk is over.
        if self.is_new(from) { self.add_link(wanted) } else { self.wanted.push(wanted) }
    }

    pub(super) fn add_wanted_links(&mut self) {
        for mut wanted in std::mem::take(&mut self.wanted) {
            while let Some((slot, index)) = self.stale_link_closing(&wanted) {
                self.cut_link(slot, index, wanted.link.since);
                wanted.link.since = wanted.link.since.max(self.last_cut);
            }
            if !wanted.abrupt {
                wanted.link.since = wanted.link.since.max(self.last_cut);
            }
            self.add_link(wanted);
        }
    }

    /// A departing link on a path that `wanted` would make into a cycle with no delay.
    fn stale_link_closing(&self, wanted: &Wanted) -> Option<(SlotId, usize)> {
        let mut visited = FxHashSet::default();
        let mut paths = vec![(wanted.link, None)];
        while let Some((link, stale)) = paths.pop() {
            let slot = &self.slots[link.to];
            let delayed =
                matches!((&slot.node.kind, link.edge.port), (Kind::Delay { .. }, Port::Input(_)));
            if delayed || !visited.insert(link.to) {
                continue;
            }
            if link.to == wanted.from {
                return stale;
            }
            paths.extend(slot.links.iter().enumerate().map(|(index, next)| {
                (*next, stale.or((next.seen != self.stamp).then_some((link.to, index))))
            }));
        }
        None
    }

    fn add_link(&mut self, Wanted { from, link, abrupt }: Wanted) {
        // A new node is hidden by the fade after it, unless it holds its input back until later.
        let exposed = !self.is_new(link.to)
            || matches!(
                self.slots[link.to].node.kind,
                Kind::Delay { .. } | Kind::Compressor | Kind::Limiter | Kind::Convolver { .. }
            );
        let index = self.slots[from].links.len();
        self.slots[from].links.push(link);
        if exposed && !abrupt && self.fade_frames(&link) > 0 {
            self.insert_fader(from, index, 0.0);
            self.fade_link(from, index, true, 0);
        } else {
            self.say(link.since, Op::Connect(link.edge));
        }
    }

    pub(super) fn fade_frames(&self, link: &Link) -> u64 {
        self.format.frames(link.fade.map(f64::from).or(self.moment.fade).unwrap_or(FADE))
    }

    /// Fades a link in or out, beginning `wait` frames from now. Returns when the fade ends.
    pub(super) fn fade_link(
        &mut self,
        from: SlotId,
        index: usize,
        opening: bool,
        wait: u64,
    ) -> u64 {
        let link = &mut self.slots[from].links[index];
        link.since = link.since.max(self.moment.now);
        let link = *link;
        let fader = link.fader.unwrap_or_else(|| {
            self.say(link.since, Op::Disconnect(link.edge));
            self.insert_fader(from, index, 1.0)
        });
        let (starts, frames) = (link.since + wait, self.fade_frames(&link));
        if fader.starts > starts {
            self.say(starts, Op::Move(fader.id, 0, Move::Cancel));
        }
        self.say(starts, Op::Move(fader.id, 0, Move::Linear { value: f32::from(opening), frames }));
        let ends = starts + frames;
        self.slots[from].links[index].fader = Some(Fader { opening, starts, ends, ..fader });
        self.schedule_chore(ends);
        ends
    }

    fn insert_fader(&mut self, from: SlotId, index: usize, level: f32) -> Fader {
        let (id, Link { edge, since, .. }) = (self.fresh_id(), self.slots[from].links[index]);
        let mut node = Node::new(Kind::Gain, self.slots[from].node.output_channels());
        node.values[0] = level;
        node.label = Some("fade".into());
        self.say(since, Op::Create(id, Box::new(node)));
        self.say(since, Op::Connect(Edge { to: id, port: Port::Input(0), ..edge }));
        self.say(since, Op::Connect(Edge { from: id, output: 0, ..edge }));
        *self.slots[from].links[index].fader.insert(Fader {
            id,
            opening: false,
            starts: since,
            ends: since,
        })
    }

    /// Removes a link at once. Later links of the slot move down.
    pub(super) fn cut_link(&mut self, from: SlotId, index: usize, at: u64) -> u64 {
        let link = self.slots[from].links.remove(index);
        let at = at.max(link.since);
        match link.fader {
            Some(fader) => self.destroy_fader(fader, at),
            None => self.say(at, Op::Disconnect(link.edge)),
        }
        self.keep_alive(from, at);
        self.keep_alive(link.to, at);
        if self.slots[from].dies.is_none() {
            self.last_cut = self.last_cut.max(at);
        }
        at
    }

    pub(super) fn destroy_fader(&mut self, fader: Fader, at: u64) {
        if fader.starts > at {
            self.say(at, Op::Move(fader.id, 0, Move::Cancel));
        }
        self.say(at, Op::Destroy(fader.id));
    }
}
