//! Fading out what a frame left out, and freeing it once it is silent.

use super::slot::{Link, Slot};
use super::{Diff, SlotId};
use rustc_hash::{FxHashMap, FxHashSet};
use upbeat_score::instruction::{Op, Port};
use upbeat_score::node::Kind;

/// A link, as its slot and its index there.
type LinkAt = (SlotId, usize);
/// The links into each node that has just left the graph.
type Feeding = FxHashMap<SlotId, Vec<LinkAt>>;

impl Diff {
    /// Starts the exit of every node and link that the last walk claimed and this one did not.
    pub(super) fn retire_unclaimed(&mut self) {
        let (stamp, now) = (self.stamp, self.moment.now);
        self.memories.retain(|_, memory| memory.seen == stamp);
        let left = |(id, slot): (SlotId, &Slot)| (slot.seen + 1 == stamp).then_some(id);
        for id in self.slots.iter().filter_map(left).collect::<Vec<_>>() {
            self.slots[id].dies = Some(now.max(self.slots[id].born));
            self.schedule_chore(now);
            if self.by_key.get(&self.slots[id].key) == Some(&id) {
                self.by_key.remove(&self.slots[id].key);
            }
        }

        // Links into a departing node stay as they are: the fade downstream hides them.
        let (mut exits, mut feeding) = (Vec::new(), Feeding::default());
        for (from, index) in self.slots.links_where(|_, link| link.seen + 1 == stamp) {
            let to = self.slots[from].links[index].to;
            match self.slots[to].dies {
                Some(_) => feeding.entry(to).or_default().push((from, index)),
                None => exits.push((from, index)),
            }
        }
        let mut cuts = Vec::new();
        for (from, index) in exits {
            let link = self.slots[from].links[index];
            let tail = self.tail_of(from, &link, &feeding);
            let silent = match self.slots[from].silent_from {
                Some(silent) => silent,
                None if tail == 0 && self.fade_frames(&link) == 0 => {
                    cuts.push((from, index));
                    now.max(link.since)
                }
                None => self.fade_link(from, index, false, tail),
            };
            if tail > 0 {
                self.starve(from, &feeding);
            }
            self.keep_alive(from, silent);
        }
        for (from, index) in cuts.into_iter().rev() {
            self.cut_link(from, index, now);
        }
        self.keep_feeders_alive();
    }

    /// Only a departing processor has a tail: anything else would go on sounding, not ring out.
    fn tail_of(&self, from: SlotId, link: &Link, feeding: &Feeding) -> u64 {
        let slot = &self.slots[from];
        let rings =
            slot.dies.is_some() && slot.silent_from.is_none() && !self.is_origin(from, feeding);
        if rings { link.tail.max(self.format.frames(self.moment.tail)) } else { 0 }
    }

    /// Whether a departing node makes sound by itself, as a custom node with no input does.
    fn is_origin(&self, slot: SlotId, feeding: &Feeding) -> bool {
        let is_input = |&(from, index): &LinkAt| {
            matches!(self.slots[from].links[index].edge.port, Port::Input(_))
        };
        match self.slots[slot].node.kind {
            Kind::Custom(_) | Kind::Worklet(_) => {
                !feeding.get(&slot).is_some_and(|links| links.iter().any(is_input))
            }
            ref kind => kind.is_source(),
        }
    }

    /// Fades out the sources that feed a departing part, so that only its tail is left.
    fn starve(&mut self, part: SlotId, feeding: &Feeding) {
        let (mut pending, mut visited) = (vec![part], FxHashSet::from_iter([part]));
        while let Some(slot) = pending.pop() {
            for &(from, index) in feeding.get(&slot).into_iter().flatten() {
                let (feeder, link) = (&self.slots[from], self.slots[from].links[index]);
                if matches!(link.edge.port, Port::Param(_))
                    || link.fader.is_some_and(|fader| !fader.opening)
                {
                    continue;
                }
                if feeder.dies.is_none() || self.is_origin(from, feeding) {
                    self.fade_link(from, index, false, 0);
                } else if visited.insert(from) {
                    pending.push(from);
                }
            }
        }
    }

    /// Puts off a departing node's end. Returns whether that changed anything.
    pub(super) fn keep_alive(&mut self, slot: SlotId, until: u64) -> bool {
        let dies = self.slots[slot].dies.as_mut().filter(|dies| **dies < until);
        dies.map(|dies| *dies = until).is_some()
    }

    /// A departing node must outlast what was sent about its links, and anything that it feeds.
    fn keep_feeders_alive(&mut self) {
        let inner =
            self.slots.links_where(|slot, link| slot.dies.or(self.slots[link.to].dies).is_some());
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(from, index) in &inner {
                let link = self.slots[from].links[index];
                let heard_until = match link.fader {
                    Some(fader) if !fader.opening => fader.ends,
                    _ => self.slots[link.to].dies.unwrap_or(0),
                };
                changed |= self.keep_alive(from, heard_until.max(link.since))
                    | self.keep_alive(link.to, link.since);
            }
        }
    }

    /// Removes faders that have finished and nodes that have gone silent.
    pub(super) fn do_chores(&mut self, now: u64, settled: u64) {
        let is_over =
            |(id, slot): (SlotId, &Slot)| slot.dies.filter(|&dies| dies <= settled).map(|_| id);
        let dead: Vec<SlotId> = self.slots.iter().filter_map(is_over).collect();
        let is_dead = |slot: SlotId| dead.binary_search(&slot).is_ok();
        let due = self.slots.links_where(|slot, link| {
            slot.dies.is_some_and(|dies| dies <= settled)
                || is_dead(link.to)
                || link.fader.is_some_and(|fader| fader.ends <= settled)
        });
        for (from, index) in due.into_iter().rev() {
            let link = self.slots[from].links[index];
            let doomed = is_dead(from) || is_dead(link.to);
            match link.fader {
                Some(fader) if fader.opening && !doomed => {
                    self.destroy_fader(fader, now);
                    self.say(now, Op::Connect(link.edge));
                    self.slots[from].links[index] = Link { fader: None, since: now, ..link };
                }
                // Destroying a node cuts its own links.
                None if is_dead(from) => {}
                _ => _ = self.cut_link(from, index, now),
            }
        }
        for id in dead {
            for param in 0..self.slots[id].params.len() {
                self.interrupt(id, param as u8, now);
            }
            self.say(now, Op::Destroy(self.slots[id].id));
            self.slots.remove(id);
        }
        let waits = self.slots.iter().flat_map(|(_, slot)| {
            slot.links.iter().filter_map(|link| Some(link.fader?.ends)).chain(slot.dies)
        });
        self.next_chore = waits.min().unwrap_or(u64::MAX);
    }
}
