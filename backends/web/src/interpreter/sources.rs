//! Starts and stops, which may come in any order and as often as a scene likes.

use super::{Interpreter, Made, Spent, Unit, find};
use crate::js::Thrown;
use std::cmp::Reverse;
use upbeat_score::{BLOCK, instruction::NodeId, node::Kind};
use wasm_bindgen::JsCast;
use web_sys::{AudioBufferSourceNode, AudioScheduledSourceNode};

/// Whether the browser schedules this kind itself, with a new node for each start.
pub fn is_scheduled(kind: &Kind) -> bool {
    matches!(kind, Kind::Oscillator(_) | Kind::Constant | Kind::Player { .. })
}

impl Interpreter {
    pub(super) fn start(&mut self, id: NodeId, at: u64, offset: f64) -> Thrown {
        let time = self.timebase.time(at);
        let unit = find(&mut self.units, id)?;
        if !is_scheduled(&unit.node.kind) {
            // Each start gets its own number, which an `f32` holds exactly.
            unit.starts = unit.starts % (1 << 23) + 1;
            let run = unit.starts as f32;
            return self.switch(id, run, at);
        }
        let next_cue = unit.cues.iter().copied().find(|&cue| cue > at);
        self.stop(id, at)?;
        let Unit { node, born, .. } = &*find(&mut self.units, id)?;
        // An oscillator that starts within a block is given, in Chromium, the frequencies from the
        // block's beginning, which bends the phase of a glide. So a new one, whose gates are still
        // shut, starts with the block and stands at 0 Hz until its frame.
        let is_new_oscillator = *born == at && matches!(node.kind, Kind::Oscillator(_));
        let early = if is_new_oscillator { at % BLOCK as u64 } else { 0 };
        let offset = match &node.kind {
            // Browsers differ on an offset that falls between frames.
            Kind::Player { sound, .. } => {
                let rate = f64::from(sound.sample_rate());
                (offset * rate).round() / rate
            }
            _ => offset,
        };
        let made = Made { waits: early > 0, ..self.factory.make(node)? };
        let source: AudioScheduledSourceNode = made.output.clone().unchecked_into();
        self.add_part(id, made, at)?;
        match source.dyn_ref::<AudioBufferSourceNode>() {
            Some(player) => player.start_with_when_and_grain_offset(time, offset.max(0.0))?,
            None => source.start_with_when(self.timebase.time(at - early))?,
        }
        next_cue.map_or(Ok(()), |cue| self.end_runs(id, at, cue))
    }

    pub(super) fn stop(&mut self, id: NodeId, at: u64) -> Thrown {
        let unit = find(&mut self.units, id)?;
        if !is_scheduled(&unit.node.kind) {
            return self.switch(id, 0.0, at);
        }
        unit.cues.retain(|&cue| cue >= self.now);
        unit.cues.insert(unit.cues.partition_point(|&cue| cue <= at), at);
        self.end_runs(id, at, at)
    }

    /// Ends on frame `at` whatever is running on frame `during`.
    fn end_runs(&mut self, id: NodeId, during: u64, at: u64) -> Thrown {
        let parts = &mut find(&mut self.units, id)?.parts;
        for part in parts.iter_mut().filter(|part| (part.from..part.until).contains(&during)) {
            part.until = at;
            part.finish(self.timebase.time(at))?;
            self.spent.push(Reverse((at, Spent::Parts(id))));
        }
        Ok(())
    }

    fn switch(&mut self, id: NodeId, value: f32, at: u64) -> Thrown {
        let unit = find(&mut self.units, id)?;
        // The others' switch is a gain.
        let value =
            if matches!(unit.node.kind, Kind::Noise { .. }) { value } else { value.min(1.0) };
        for switch in unit.parts.iter().filter_map(|part| part.made.switch.as_ref()) {
            switch.set_value_at_time(value, self.timebase.time(at))?;
        }
        Ok(())
    }
}
