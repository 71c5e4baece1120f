//! Delays, which change their form when they grow or become part of a cycle.

use super::instance::Role;
use super::state::describe;
use super::{Ending, Interpreter, find, line::Line};
use crate::js::Thrown;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use upbeat_score::instruction::{NodeId, Port};
use web_sys::AudioParam;

impl Interpreter {
    pub(super) fn create_delay(&mut self, id: NodeId, max: f64, at: u64) -> Thrown {
        let state = find(&mut self.nodes, id)?;
        state.maxes.push((at, max));
        self.plain_delays.push(id);
        let (web, line) = Line::new(&self.factory.context, state.node.channels, max)?;
        self.add_instance(id, web, Role::Line(line), at)
    }

    /// The worklet's line grows in place. A browser's cannot, so a new one takes the input from this
    /// frame on, while the old one plays out what it holds, extended if it is too short.
    pub(super) fn set_max(&mut self, id: NodeId, max: f64, at: u64) -> Thrown {
        let time = self.timebase.time(at);
        let state = find(&mut self.nodes, id)?;
        let place = state.maxes.partition_point(|&(frame, _)| frame <= at);
        state.maxes.insert(place, (at, max));
        // One that was sent earlier for a later frame has not extended what is made here.
        let reach = state.maxes[place..].iter().fold(0.0, |reach, later| later.1.max(reach));
        let past = state.maxes.partition_point(|&(frame, _)| frame <= self.now);
        state.maxes.drain(..past.saturating_sub(1));

        let channels = state.node.channels;
        let mut added = Vec::new();
        for instance in state.instances.iter_mut().filter(|instance| instance.until > at) {
            let line = match &mut instance.role {
                Role::Line(line) if line.fed.start <= at => line,
                Role::CycleLine(longest) => {
                    longest.set_value_at_time(max as f32, time)?;
                    continue;
                }
                _ => continue,
            };
            if line.fed.contains(&at) {
                if line.takes_input {
                    let (web, mut next) = Line::new(&self.factory.context, channels, reach)?;
                    next.fed = at..line.fed.end;
                    open(&next.inlet, time)?;
                    if next.fed.end < u64::MAX {
                        next.inlet.set_value_at_time(0.0, self.timebase.time(next.fed.end))?;
                    }
                    line.inlet.set_value_at_time(0.0, time)?;
                    added.push((web, next));
                }
                line.fed.end = at;
            }
            if line.reach < reach && !line.is_extended {
                let (web, extension) = line.extend(channels, reach)?;
                open(&extension.outlet, time)?;
                line.outlet.set_value_at_time(0.0, time)?;
                added.push((web, extension));
            }
        }
        for (web, line) in added {
            self.add_instance(id, web, Role::Line(line), at)?;
        }
        self.end_unfed_lines(id, at)
    }

    /// Frees each line that is no longer fed, once all that it holds on this frame has come out.
    fn end_unfed_lines(&mut self, id: NodeId, at: u64) -> Thrown {
        let state = find(&mut self.nodes, id)?;
        let longest = state.instances.iter().fold(0.0, |longest, instance| match &instance.role {
            Role::Line(line) => line.reach.max(longest),
            _ => longest,
        });
        for instance in state.instances.iter_mut().filter(|instance| instance.until > at) {
            if let Role::Line(line) = &instance.role
                && let Some(empty) = line.fed.end.checked_add(self.factory.format.frames(longest))
            {
                instance.end_on(empty.min(state.dies));
                self.endings.push(Reverse((instance.until, Ending::Instances(id))));
            }
        }
        Ok(())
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
        let mut seen = FxHashSet::default();
        let mut unvisited = vec![id];
        while let Some(state) = unvisited.pop().and_then(|next| self.nodes.get(&next)) {
            unvisited.extend(state.sends.iter().map(|edge| edge.to).filter(|&to| seen.insert(to)));
        }
        seen.contains(&id)
    }

    fn split_delay(&mut self, id: NodeId) -> Thrown {
        let state = find(&mut self.nodes, id)?;
        let (web, longest) =
            self.factory.worklets.delay(describe(&state.node), state.node.channels, &self.sink)?;
        for (index, &(at, max)) in state.maxes.iter().enumerate() {
            match index {
                0 => longest.set_value(max as f32),
                _ => drop(longest.set_value_at_time(max as f32, self.timebase.time(at))?),
            }
        }
        for edge in state.receives.iter().filter(|edge| matches!(edge.port, Port::Input(_))) {
            self.connections[edge].gate.disconnect()?;
        }
        // What the plain lines hold already still comes out.
        let now = self.now;
        state.instances.retain_mut(|instance| {
            let Role::Line(line) = &mut instance.role else { return true };
            line.takes_input = false;
            line.fed.end = line.fed.end.min(now);
            line.fed.start.max(state.born) < now
        });
        if let Some(life) = web.life.as_ref().filter(|_| state.dies < u64::MAX) {
            life.end(self.timebase.time(state.dies))?;
        }
        let from = state.born.max(now);
        self.add_instance(id, web, Role::CycleLine(longest), from)?;
        self.end_unfed_lines(id, now)
    }
}

/// Keeps a gain shut until a time.
fn open(gain: &AudioParam, time: f64) -> Thrown {
    gain.set_value(0.0);
    gain.set_value_at_time(1.0, time).map(drop)
}
