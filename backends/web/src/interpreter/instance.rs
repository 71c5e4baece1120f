use super::{automation::Automation, line::Line};
use crate::{js::Thrown, web_node::WebNode};
use upbeat_score::{node::Loop, timeline::Timeline};
use wasm_bindgen::JsCast;
use web_sys::{AudioParam, AudioScheduledSourceNode};

/// A browser's node that stands for one of ours over a span of frames. A browser's source starts
/// only once and its delay cannot grow, so one of ours may need several.
pub struct Instance {
    pub web: WebNode,
    pub role: Role,
    pub automations: Vec<Automation>,
    pub from: u64,
    pub until: u64,
}

/// What must be known of an instance to change a setting.
pub enum Role {
    Plain,
    /// A player, with the seconds into its sound at which it begins.
    Player {
        offset: f64,
        repeat: Loop,
    },
    /// A delay that is in no cycle.
    Line(Line),
    /// A delay in a cycle, with the parameter that is its longest time.
    CycleLine(AudioParam),
}

impl Instance {
    pub fn new(web: WebNode, role: Role, timelines: &[Timeline], from: u64) -> Self {
        let automate = |(index, (param, timeline)): (_, (&AudioParam, _))| match index {
            0 if web.waits => Automation::waiting(param.clone(), from),
            _ => Automation::new(param.clone(), timeline, from),
        };
        let automations = web.params.iter().zip(timelines).enumerate().map(automate).collect();
        Self { web, role, automations, from, until: u64::MAX }
    }

    /// Whether connections to the node's inputs are to reach it.
    pub fn takes_input(&self) -> bool {
        !matches!(&self.role, Role::Line(line) if !line.takes_input)
    }

    /// Moves its last frame. Moves were written only as far as the old one.
    pub fn end_on(&mut self, until: u64) {
        if until > self.until {
            self.automations.iter_mut().for_each(|automation| automation.invalidate(self.until));
        }
        self.until = until;
    }

    /// Tells a source or a processor when to finish. Browsers free neither until it has.
    pub fn finish(&self, time: f64) -> Thrown {
        if let Some(source) = self.web.output.dyn_ref::<AudioScheduledSourceNode>() {
            source.stop_with_when(time)?;
        }
        self.web.life.as_ref().map_or(Ok(()), |life| life.end(time))
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        let _ = self.web.output.disconnect();
        if self.web.input != self.web.output {
            let _ = self.web.input.disconnect();
        }
    }
}
