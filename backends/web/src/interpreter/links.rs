//! Connections that land on their frame.
//!
//! Web Audio cannot schedule a connection, so each passes through a gate that steps open and shut.
//! The gate stays until the connection has ended: Chromium may render between a `connect` and a
//! `disconnect`, so trading a gate for a plain wire would now and then double or drop a block.

use super::part::{Made, Part};
use super::unit::{Unit, describe};
use super::{Interpreter, Spent, find, gain};
use crate::js::Thrown;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use upbeat_score::instruction::{Edge, NodeId, Port};
use upbeat_score::node::Kind;
use web_sys::{AudioNode, GainNode};

pub struct Link {
    gate: GainNode,
    /// When it closes, unless it has been opened again since.
    closes: Option<u64>,
}

impl Link {
    fn take_from(&self, edge: Edge, part: &Part) -> Thrown {
        let output = &part.made.output;
        output.connect_with_audio_node_and_output(&self.gate, edge.output.into()).map(drop)
    }

    fn give_to(&self, edge: Edge, part: &Part) -> Thrown {
        match edge.port {
            Port::Input(input) => {
                let to = &part.made.input;
                self.gate
                    .connect_with_audio_node_and_output_and_input(to, 0, input.into())
                    .map(drop)
            }
            Port::Param(param) => {
                let param = part.made.params.get(usize::from(param));
                self.gate
                    .connect_with_audio_param(param.ok_or("no signal can reach that parameter")?)
            }
        }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        let _ = self.gate.disconnect();
    }
}

impl Interpreter {
    pub(super) fn connect(&mut self, edge: Edge, at: u64) -> Thrown {
        if !self.links.contains_key(&edge) {
            self.add_link(edge)?;
        }
        let Some(link) = self.links.get_mut(&edge) else { return Ok(()) };
        link.closes = None;
        link.gate.gain().set_value_at_time(1.0, self.timebase.time(at)).map(drop)
    }

    pub(super) fn disconnect(&mut self, edge: Edge, at: u64) -> Thrown {
        let open = |link: &&mut Link| link.closes.is_none_or(|closes| closes > at);
        let Some(link) = self.links.get_mut(&edge).filter(open) else { return Ok(()) };
        link.closes = Some(at);
        self.spent.push(Reverse((at, Spent::Link(edge))));
        link.gate.gain().set_value_at_time(0.0, self.timebase.time(at)).map(drop)
    }

    fn add_link(&mut self, edge: Edge) -> Thrown {
        find(&mut self.units, edge.to)?;
        let from = find(&mut self.units, edge.from)?;
        let gate = gain(&self.factory.context, from.node.output_channels(), 0.0)?;
        let link = self.links.entry(edge).or_insert(Link { gate, closes: None });
        from.sends.insert(edge);
        self.touched.push(edge.from);
        let taken = from.parts.iter().try_for_each(|part| link.take_from(edge, part));
        let to = find(&mut self.units, edge.to)?;
        to.receives.insert(edge);
        let retired = match edge.port {
            Port::Input(_) => to.parts.len().saturating_sub(1),
            Port::Param(_) => 0,
        };
        to.parts[retired..].iter().try_for_each(|part| link.give_to(edge, part)).and(taken)
    }

    pub(super) fn free_link_if_closed(&mut self, edge: Edge) {
        if self.links.get(&edge).and_then(|link| link.closes).is_some_and(|at| self.is_past(at)) {
            self.free_link(edge);
        }
    }

    pub(super) fn free_link(&mut self, edge: Edge) {
        let Some(link) = self.links.remove(&edge) else { return };
        if let Some(from) = self.units.get_mut(&edge.from) {
            from.sends.remove(&edge);
            self.touched.push(edge.from);
            for part in &from.parts {
                let _ = part.made.output.disconnect_with_audio_node(&link.gate);
            }
        }
        if let Some(to) = self.units.get_mut(&edge.to) {
            to.receives.remove(&edge);
        }
    }

    /// Gives a unit another browser node, with all of the unit's connections.
    pub(super) fn add_part(&mut self, id: NodeId, made: Made, from: u64) -> Thrown {
        if let Some(life) = &made.life {
            life.begin(self.timebase.time(from))?;
        }
        let unit = find(&mut self.units, id)?;
        unit.add_part(made, from);
        self.touched.push(id);
        let part = &unit.parts[unit.parts.len() - 1];
        if unit.parked {
            part.made.output.connect_with_audio_node(&self.sink)?;
        }
        let linked = |edge| self.links.get(edge).map(|link| (*edge, link));
        unit.sends.iter().filter_map(linked).try_for_each(|(e, link)| link.take_from(e, part))?;
        unit.receives.iter().filter_map(linked).try_for_each(|(e, link)| link.give_to(e, part))
    }

    pub(super) fn free_parts(&mut self, id: NodeId) {
        let Some(mut parts) = self.units.get_mut(&id).map(|u| std::mem::take(&mut u.parts)) else {
            return;
        };
        for part in parts.extract_if(.., |part| self.is_past(part.until)) {
            for edge in &self.units[&id].receives {
                if let Port::Param(param) = edge.port
                    && let Some(param) = part.made.params.get(usize::from(param))
                {
                    let _ = self.links[edge].gate.disconnect_with_audio_param(param);
                }
            }
        }
        self.units.entry(id).and_modify(|unit| unit.parts = parts);
    }

    /// Chromium adds a block to a cycle, at a place that depends on the order in which it visits
    /// the nodes. So a delay in a cycle becomes a writer and a reader, and the browser sees none.
    pub(super) fn break_cycles(&mut self) {
        for id in std::mem::take(&mut self.plain_delays) {
            if !self.is_in_cycle(id) {
                self.plain_delays.push(id);
            } else if let Err(thrown) = self.split_delay(id) {
                self.warn(id, &thrown);
            }
        }
    }

    fn is_in_cycle(&self, id: NodeId) -> bool {
        let (mut seen, mut unvisited) = (FxHashSet::default(), vec![id]);
        while let Some(unit) = unvisited.pop().and_then(|next| self.units.get(&next)) {
            unvisited.extend(unit.sends.iter().map(|edge| edge.to).filter(|&to| seen.insert(to)));
        }
        seen.contains(&id)
    }

    fn split_delay(&mut self, id: NodeId) -> Thrown {
        let unit = find(&mut self.units, id)?;
        let (Kind::Delay { max }, [plain]) = (&unit.node.kind, &mut unit.parts[..]) else {
            return Ok(());
        };
        let made = self.factory.worklets.delay(
            describe(&unit.node),
            unit.node.channels,
            *max,
            &self.sink,
        )?;
        for edge in unit.receives.iter().filter(|edge| matches!(edge.port, Port::Input(_))) {
            self.links[edge].gate.disconnect()?;
        }
        let (from, until) = (plain.from.max(self.now), plain.until);
        if plain.from < self.now {
            // What it holds already still comes out.
            plain.until = until.min(from + self.factory.format.frames(*max));
            self.spent.push(Reverse((plain.until, Spent::Parts(id))));
        } else {
            unit.parts.clear();
        }
        if let Some(life) = made.life.as_ref().filter(|_| until < u64::MAX) {
            life.end(self.timebase.time(until))?;
        }
        self.add_part(id, made, from)
    }
}

/// Connects a unit to the sink for just as long as it sends nowhere else.
pub fn park_if_loose(unit: &mut Unit, sink: &AudioNode) -> Thrown {
    let loose = unit.sends.is_empty() && unit.node.outputs() > 0;
    if std::mem::replace(&mut unit.parked, loose) == loose {
        return Ok(());
    }
    unit.parts.iter().map(|part| &part.made.output).try_for_each(|output| match loose {
        true => output.connect_with_audio_node(sink).map(drop),
        false => output.disconnect_with_audio_node(sink),
    })
}
