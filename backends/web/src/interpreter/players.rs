//! Players. Each start is a new instance, and so is each change of loop, from where the playhead is.
//!
//! Cues and moves come in any order, and each can shift the playhead for those after it. So the
//! instances that have not begun are planned afresh whenever the player is touched.

use super::instance::{Instance, Role};
use super::playhead::Cue;
use super::{Ending, Interpreter, factory::set_loop, find};
use crate::js::Thrown;
use std::cmp::Reverse;
use upbeat_score::instruction::NodeId;
use upbeat_score::node::Loop;
use wasm_bindgen::JsCast;
use web_sys::AudioBufferSourceNode;

/// An instance that is wanted.
struct Run {
    from: u64,
    until: u64,
    offset: f64,
    repeat: Loop,
}

impl Run {
    fn is_played_by(&self, instance: &Instance) -> bool {
        let Role::Player { offset, repeat } = instance.role else { return false };
        instance.from == self.from && repeat == self.repeat && (offset - self.offset).abs() < 1e-9
    }
}

impl Interpreter {
    pub(super) fn cue(&mut self, id: NodeId, cue: Cue, at: u64) -> Thrown {
        let cues = &mut find(&mut self.nodes, id)?.cues;
        cues.insert(cues.partition_point(|&(frame, _)| frame <= at), (at, cue));
        self.touched.push(id);
        Ok(())
    }

    /// The next frame on which [`advance`](Self::advance) must be called to change a loop.
    pub fn next_loop_change(&self) -> Option<u64> {
        self.loop_changes.iter().map(|&(at, _)| at).min()
    }

    pub(super) fn plan_player(&mut self, id: NodeId) -> Thrown {
        let now = self.now;
        let state = find(&mut self.nodes, id)?;
        state.catch_up(now);
        let Some(mut playhead) = state.playhead.clone() else { return Ok(()) };
        let mut runs: Vec<Run> = Vec::new();
        // The end and the loop of the instance that has begun already.
        let mut present_until = state.dies;
        let mut present_repeat = playhead.repeat;
        self.loop_changes.retain(|change| change.1 != id);
        let is_repeat = |&(_, cue): &(u64, Cue)| matches!(cue, Cue::Repeat(_));
        let last_repeat = state.cues.iter().rfind(|cue| is_repeat(cue)).map(|cue| cue.0);
        for together in state.cues.chunk_by(|a, b| a.0 == b.0) {
            let at = together[0].0;
            if at >= state.dies {
                break;
            }
            if Some(at) <= last_repeat {
                playhead.advance(at, &state.timelines);
            }
            playhead.frame = at;
            together.iter().for_each(|&(_, cue)| playhead.follow(cue, &state.timelines));
            if at > state.modulated_from && together.iter().all(is_repeat) {
                // A signal moves the playhead, so only the browser knows where that is.
                match at > now {
                    true => self.loop_changes.push((at, id)),
                    false => present_repeat = playhead.repeat,
                }
                continue;
            }
            *runs.last_mut().map_or(&mut present_until, |run| &mut run.until) =
                runs.last().map_or(present_until, |run| run.until).min(at);
            if let Some(offset) = playhead.offset(&state.timelines) {
                runs.push(Run { from: at, until: state.dies, offset, repeat: playhead.repeat });
            }
        }

        let mut kept = Vec::new();
        for mut instance in std::mem::take(&mut state.instances) {
            let until = if instance.until < now.max(1) {
                instance.until
            } else if instance.from < now {
                if let Role::Player { repeat, .. } = &mut instance.role
                    && std::mem::replace(repeat, present_repeat) != present_repeat
                {
                    set_loop(instance.web.output.unchecked_ref(), present_repeat);
                }
                present_until
            } else if let Some(index) = runs.iter().position(|run| run.is_played_by(&instance)) {
                runs.remove(index).until
            } else {
                // It is never to be heard.
                0
            };
            let _ = self.end_player(id, &mut instance, until);
            kept.push(instance);
        }
        find(&mut self.nodes, id)?.instances = kept;
        runs.iter().try_for_each(|run| self.add_run(id, run))
    }

    fn add_run(&mut self, id: NodeId, run: &Run) -> Thrown {
        let web = self.factory.make(&find(&mut self.nodes, id)?.node, run.from)?;
        let source: AudioBufferSourceNode = web.output.clone().unchecked_into();
        set_loop(&source, run.repeat);
        let role = Role::Player { offset: run.offset, repeat: run.repeat };
        self.add_instance(id, web, role, run.from)?;
        source.start_with_when_and_grain_offset(self.timebase.time(run.from), run.offset)?;
        let Some(mut instance) = find(&mut self.nodes, id)?.instances.pop() else { return Ok(()) };
        // It may have been given the node's end, but the browser has not.
        instance.until = u64::MAX;
        let ended = self.end_player(id, &mut instance, run.until);
        find(&mut self.nodes, id)?.instances.push(instance);
        ended
    }

    fn end_player(&mut self, id: NodeId, instance: &mut Instance, until: u64) -> Thrown {
        if instance.until == until {
            return Ok(());
        }
        instance.end_on(until);
        if until == u64::MAX {
            // A stop cannot be withdrawn, only put off.
            return instance.finish(upbeat_score::limits::SECONDS);
        }
        self.endings.push(Reverse((until, Ending::Instances(id))));
        instance.finish(self.timebase.time(until))
    }
}
