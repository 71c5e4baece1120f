//! Node names, and the ids and labels that they stand for.
//!
//! A written name is `label#id`, or `kind#id` without a label. Reading one gives that id and label
//! back, so that a saved score replays the very instructions that were saved.

use super::packed::NodeIndex;
use super::{malformed, quote};
use crate::{Error, instruction::NodeId, node::Node};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

pub(super) const SPEAKER: &str = "speaker";

pub(super) fn name_of(id: NodeId, node: &Node) -> String {
    format!("{}#{}", node.label.as_deref().unwrap_or(node.kind.name()), id.0)
}

pub(super) struct Names {
    indices: FxHashMap<Arc<str>, NodeIndex>,
    /// Ids that names have asked for. The others are counted out from `next`.
    claimed: FxHashSet<u64>,
    next: u64,
}

impl Names {
    pub fn new() -> Self {
        let indices = [(SPEAKER.into(), 0)].into_iter().collect();
        Self { indices, claimed: FxHashSet::default(), next: 1 }
    }

    pub fn get(&self, name: &str) -> Option<NodeIndex> {
        self.indices.get(name).copied()
    }

    #[inline]
    pub fn find(&self, name: &str) -> Result<NodeIndex, Error> {
        let lacking =
            || malformed(format!("unknown node {}: no earlier line creates it", quote(name)));
        self.get(name).ok_or_else(lacking)
    }

    /// Slow, and only for messages.
    pub fn quoted(&self, index: NodeIndex) -> String {
        quote(self.indices.iter().find(|(_, other)| **other == index).map_or("", |(name, _)| name))
    }

    /// Takes a new name, and gives the node's id and label.
    pub fn add(&mut self, name: &str, kind: &str, index: NodeIndex) -> (NodeId, Option<Arc<str>>) {
        let shared: Arc<str> = name.into();
        self.indices.insert(shared.clone(), index);
        if let Some((label, id)) = name.rsplit_once('#')
            && let Ok(id) = id.parse()
            && id >= self.next
            && self.claimed.insert(id)
        {
            return (NodeId(id), (label != kind).then(|| label.into()));
        }
        while self.claimed.contains(&self.next) {
            self.next += 1;
        }
        self.next += 1;
        (NodeId(self.next - 1), Some(shared))
    }
}
