//! Starts and stops, which may come in any order and as often as a scene likes.

use super::{Ending, Interpreter, find, instance::Role, playhead::Cue};
use crate::{js::Thrown, web_node::WebNode};
use std::cmp::Reverse;
use upbeat_score::{BLOCK, instruction::NodeId, node::Kind};
use wasm_bindgen::JsCast;
use web_sys::AudioScheduledSourceNode;

impl Interpreter {
    pub(super) fn start(&mut self, id: NodeId, at: u64, offset: f64) -> Thrown {
        let time = self.timebase.time(at);
        let state = find(&mut self.nodes, id)?;
        match state.node.kind {
            Kind::Player { .. } => self.cue(id, Cue::Start(offset), at),
            Kind::Oscillator(_) | Kind::Constant => self.start_instance(id, at),
            _ => state.switches().try_for_each(|switch| switch.start(time, offset)),
        }
    }

    pub(super) fn stop(&mut self, id: NodeId, at: u64) -> Thrown {
        let time = self.timebase.time(at);
        let state = find(&mut self.nodes, id)?;
        match state.node.kind {
            Kind::Player { .. } => self.cue(id, Cue::Stop, at),
            Kind::Oscillator(_) | Kind::Constant => {
                state.cues.retain(|&(frame, _)| frame >= self.now);
                self.cue(id, Cue::Stop, at)?;
                self.end_runs(id, at, at)
            }
            _ => state.switches().try_for_each(|switch| switch.stop(time)),
        }
    }

    fn start_instance(&mut self, id: NodeId, at: u64) -> Thrown {
        self.stop(id, at)?;
        let state = find(&mut self.nodes, id)?;
        let next_cue = state.cues.iter().map(|&(frame, _)| frame).find(|&frame| frame > at);
        // An oscillator that starts within a block is given, in Chromium, the frequencies from the
        // block's beginning, which bends the phase of a glide. So a new one, whose gates are still
        // shut, starts with the block and stands at 0 Hz until its frame.
        let is_new_oscillator = state.born == at && matches!(state.node.kind, Kind::Oscillator(_));
        let early = if is_new_oscillator { at % BLOCK as u64 } else { 0 };
        let web = WebNode { waits: early > 0, ..self.factory.make(&state.node, at)? };
        let source: AudioScheduledSourceNode = web.output.clone().unchecked_into();
        self.add_instance(id, web, Role::Plain, at)?;
        source.start_with_when(self.timebase.time(at - early))?;
        next_cue.map_or(Ok(()), |cue| self.end_runs(id, at, cue))
    }

    /// Ends on frame `at` whatever is running on frame `during`.
    fn end_runs(&mut self, id: NodeId, during: u64, at: u64) -> Thrown {
        let instances = &mut find(&mut self.nodes, id)?.instances;
        for instance in instances.iter_mut().filter(|it| (it.from..it.until).contains(&during)) {
            instance.until = at;
            instance.finish(self.timebase.time(at))?;
            self.endings.push(Reverse((at, Ending::Instances(id))));
        }
        Ok(())
    }
}
