//! Keeps every connection joined to every instance at its two ends.

use super::instance::{Instance, Role};
use super::{Ending, Interpreter, connection::Connection, find};
use crate::js::Thrown;
use crate::web_node::{WebNode, gain};
use std::cmp::Reverse;
use upbeat_score::instruction::{Edge, NodeId, Port};

impl Interpreter {
    pub(super) fn connect(&mut self, edge: Edge, at: u64) -> Thrown {
        if let Port::Param(_) = edge.port {
            let to = find(&mut self.nodes, edge.to)?;
            to.modulated_from = to.modulated_from.min(at);
            self.touched.push(edge.to);
        }
        if !self.connections.contains_key(&edge) {
            self.add_connection(edge)?;
        }
        let Some(connection) = self.connections.get_mut(&edge) else { return Ok(()) };
        // One that is made again before it was cut must not be shut by that cut.
        let at = connection.closes.take().map_or(at, |closes| closes.max(at));
        connection.gate.gain().set_value_at_time(1.0, self.timebase.time(at)).map(drop)
    }

    pub(super) fn disconnect(&mut self, edge: Edge, at: u64) -> Thrown {
        let open =
            |connection: &&mut Connection| connection.closes.is_none_or(|closes| closes > at);
        let Some(connection) = self.connections.get_mut(&edge).filter(open) else { return Ok(()) };
        connection.closes = Some(at);
        self.endings.push(Reverse((at, Ending::Connection(edge))));
        connection.gate.gain().set_value_at_time(0.0, self.timebase.time(at)).map(drop)
    }

    fn add_connection(&mut self, edge: Edge) -> Thrown {
        find(&mut self.nodes, edge.to)?;
        let from = find(&mut self.nodes, edge.from)?;
        let gate = gain(&self.factory.context, from.node.output_channels(), 0.0)?;
        let connection = self.connections.entry(edge).or_insert(Connection { gate, closes: None });
        from.sends.insert(edge);
        self.touched.push(edge.from);
        let taken =
            from.instances.iter().try_for_each(|instance| connection.take_from(edge, instance));
        let to = find(&mut self.nodes, edge.to)?;
        to.receives.insert(edge);
        to.instances.iter().try_for_each(|instance| connection.give_to(edge, instance)).and(taken)
    }

    pub(super) fn free_connection_if_closed(&mut self, edge: Edge) {
        if self
            .connections
            .get(&edge)
            .and_then(|connection| connection.closes)
            .is_some_and(|at| self.is_past(at))
        {
            self.free_connection(edge);
        }
    }

    pub(super) fn free_connection(&mut self, edge: Edge) {
        let Some(connection) = self.connections.remove(&edge) else { return };
        if let Some(from) = self.nodes.get_mut(&edge.from) {
            from.sends.remove(&edge);
            self.touched.push(edge.from);
            for instance in &from.instances {
                let _ = instance.web.output.disconnect_with_audio_node(&connection.gate);
            }
        }
        if let Some(to) = self.nodes.get_mut(&edge.to) {
            to.receives.remove(&edge);
        }
    }

    /// Gives a node another instance, with all of the node's connections.
    pub(super) fn add_instance(
        &mut self,
        id: NodeId,
        web: WebNode,
        role: Role,
        from: u64,
    ) -> Thrown {
        if let Some(life) = &web.life {
            life.begin(self.timebase.time(from))?;
        }
        let state = find(&mut self.nodes, id)?;
        let mut instance = Instance::new(web, role, &state.timelines, from);
        instance.until = state.dies;
        state.instances.push(instance);
        self.touched.push(id);
        let instance = &state.instances[state.instances.len() - 1];
        if state.parked {
            instance.web.output.connect_with_audio_node(&self.sink)?;
        }
        let joined = |edge| self.connections.get(edge).map(|connection| (*edge, connection));
        state
            .sends
            .iter()
            .filter_map(joined)
            .try_for_each(|(e, connection)| connection.take_from(e, instance))?;
        state
            .receives
            .iter()
            .filter_map(joined)
            .try_for_each(|(e, connection)| connection.give_to(e, instance))
    }

    pub(super) fn free_instances(&mut self, id: NodeId) {
        let Some(mut instances) = self.nodes.get_mut(&id).map(|u| std::mem::take(&mut u.instances))
        else {
            return;
        };
        for instance in instances.extract_if(.., |instance| self.is_past(instance.until)) {
            for edge in &self.nodes[&id].receives {
                self.connections[edge].withdraw_from(*edge, &instance);
            }
        }
        self.nodes.entry(id).and_modify(|state| state.instances = instances);
    }
}
