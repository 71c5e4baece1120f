//! Which layer of this frame is which of the last.
//!
//! A layer keeps its voices for as long as it stands in the same place. One that has moved, as in a
//! branch, takes over the voices of one that has gone. Which have gone is known only when the walk
//! is over, so such a layer is walked last.

use super::stealing::{Occupant, Steal};
use super::voice::NoteState;
use crate::diff::scope::combine;
use crate::diff::slot::{Key, SlotId};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::panic::Location;
use upbeat_score::instruction::NodeId;

/// One use of a pool's notes in a graph.
#[derive(Clone, Copy)]
pub(crate) struct Layer {
    /// A digest of the pool and the voices' type. Only layers that share it can share voices.
    pub family: Key,
    /// Where in the program it was made.
    pub site: &'static Location<'static>,
    pub channels: usize,
    pub limit: usize,
    pub steal: Steal,
}

/// A layer's voices.
pub(in crate::diff) struct LayerVoices {
    /// What its voices' keys are made from.
    pub key: Key,
    /// Each note's serial number and state, in the pool's order.
    pub states: Vec<(u64, NoteState)>,
    layer: Layer,
    /// The gain that sums them.
    sum: NodeId,
    seen: u64,
}

/// What a released voice waits for.
#[derive(Clone, Copy, Default)]
pub(in crate::diff) struct Ending {
    /// When the last of its envelopes ends.
    pub envelopes: u64,
    /// When the last of its sounds that do not loop ends.
    pub sounds: u64,
    /// Whether it has an ADSR, and so is meant to stop for its release and not play its sounds out.
    pub has_release: bool,
    /// Seconds that it rings on after that.
    pub tail: f32,
}

/// Walks a layer, given its voices. `D` is the diff.
type Play<D> = Box<dyn FnOnce(&mut D, LayerVoices) + Send>;

/// Every layer's voices, and what is gathered while one is walked.
pub(in crate::diff) struct Voicing<D> {
    /// What the voice being walked must wait for.
    pub ending: Ending,
    /// The sources that are heard in it.
    pub sources: Vec<SlotId>,
    /// Scratch space for counting voices.
    pub occupants: Vec<Occupant>,
    layers: FxHashMap<(NodeId, Key), LayerVoices>,
    /// Those that have gone, and that no other has taken over.
    gone: Vec<LayerVoices>,
    deferred: Vec<(LayerVoices, Play<D>)>,
    matched: VecDeque<(Play<D>, LayerVoices)>,
    /// The ends of voices that this walk made and that will never be heard.
    unheard: Vec<SlotId>,
    count: u64,
}

impl<D> Default for Voicing<D> {
    fn default() -> Self {
        Self {
            ending: Ending::default(),
            sources: Vec::new(),
            occupants: Vec::new(),
            layers: FxHashMap::default(),
            gone: Vec::new(),
            deferred: Vec::new(),
            matched: VecDeque::new(),
            unheard: Vec::new(),
            count: 0,
        }
    }
}

impl<D> Voicing<D> {
    /// Lends out a layer's voices, unless those may be another's and it must be [deferred](Self::defer).
    pub fn claim(&mut self, layer: Layer, sum: NodeId) -> Option<LayerVoices> {
        if let Some(known) = self.layers.get_mut(&(sum, layer.family))
            && known.layer.site == layer.site
        {
            return Some(LayerVoices { states: std::mem::take(&mut known.states), ..*known });
        }
        let has_kin = self.layers.values().any(|known| known.layer.family == layer.family);
        (!has_kin).then(|| self.fresh(layer, sum))
    }

    pub fn give_back(&mut self, playing: LayerVoices, stamp: u64) {
        let place = (playing.sum, playing.layer.family);
        match self.layers.get_mut(&place) {
            Some(known) => *known = LayerVoices { seen: stamp, ..playing },
            None => _ = self.layers.insert(place, LayerVoices { seen: stamp, ..playing }),
        }
    }

    pub fn defer(&mut self, layer: Layer, sum: NodeId, play: Play<D>) {
        let fresh = self.fresh(layer, sum);
        self.deferred.push((fresh, play));
    }

    /// The next layer that waited for the end of the walk, and its voices.
    pub fn next_deferred(&mut self, stamp: u64) -> Option<(Play<D>, LayerVoices)> {
        if self.matched.is_empty() && !self.deferred.is_empty() {
            self.match_deferred(stamp);
        }
        self.matched.pop_front()
    }

    /// Forgets the layers that have left the graph, and returns their notes' states.
    pub fn take_unclaimed(&mut self, stamp: u64) -> Vec<NoteState> {
        let gone = self.layers.extract_if(|_, playing| playing.seen != stamp);
        self.gone.extend(gone.map(|(_, playing)| playing));
        self.gone.drain(..).flat_map(|playing| playing.states).map(|(_, state)| state).collect()
    }

    pub fn note_unheard(&mut self, voice: SlotId) {
        self.unheard.push(voice);
    }

    pub fn take_unheard(&mut self) -> Vec<SlotId> {
        std::mem::take(&mut self.unheard)
    }

    fn fresh(&mut self, layer: Layer, sum: NodeId) -> LayerVoices {
        self.count += 1;
        LayerVoices {
            key: combine(layer.family, self.count),
            states: Vec::new(),
            layer,
            sum,
            seen: 0,
        }
    }

    /// A layer is one that has gone if it was made in the same place in the program, or else if it
    /// stands where that stood. Failing both, as many as went pair off in order. Any other starts
    /// afresh, and joins its notes where they have got to.
    fn match_deferred(&mut self, stamp: u64) {
        // There are few, and a sort would add kilobytes to every page.
        let mut gone: Vec<LayerVoices> = Vec::new();
        for (_, playing) in self.layers.extract_if(|_, playing| playing.seen != stamp) {
            gone.insert(gone.partition_point(|other| other.sum <= playing.sum), playing);
        }
        let mut waiting: Vec<&mut LayerVoices> =
            self.deferred.iter_mut().map(|(new, _)| new).collect();

        pair_off(&mut waiting, &mut gone, |new, old| new.layer.site == old.layer.site);
        pair_off(&mut waiting, &mut gone, |new, old| new.sum == old.sum);
        let mut surplus: FxHashMap<Key, isize> = FxHashMap::default();
        waiting.iter().for_each(|new| *surplus.entry(new.layer.family).or_default() += 1);
        gone.iter().for_each(|old| *surplus.entry(old.layer.family).or_default() -= 1);
        pair_off(&mut waiting, &mut gone, |new, _| surplus[&new.layer.family] == 0);

        self.gone.append(&mut gone);
        self.matched.extend(self.deferred.drain(..).map(|(playing, play)| (play, playing)));
    }
}

/// Hands each waiting layer the voices of the first that has gone and `fits`.
fn pair_off(
    waiting: &mut Vec<&mut LayerVoices>,
    gone: &mut Vec<LayerVoices>,
    fits: impl Fn(&LayerVoices, &LayerVoices) -> bool,
) {
    waiting.retain_mut(|new| {
        let is_match = |old: &LayerVoices| old.layer.family == new.layer.family && fits(new, old);
        let Some(old) = gone.iter().position(is_match).map(|index| gone.remove(index)) else {
            return true;
        };
        new.key = old.key;
        new.states = old.states;
        false
    });
}
