//! A browser's `DelayNode` between two gains, so that another can take over from it on a frame.

use crate::js::{Options, Thrown};
use crate::web_node::{WebNode, gain};
use web_sys::{AudioParam, BaseAudioContext, ConstantSourceNode, DelayNode};

pub struct Line {
    delay: DelayNode,
    pub inlet: AudioParam,
    pub outlet: AudioParam,
    /// The longest time that it can give, in seconds.
    pub reach: f64,
    /// The frames on which what it holds went in.
    pub fed: std::ops::Range<u64>,
    pub takes_input: bool,
    /// Whether it is heard only through a line that extends it.
    pub is_extended: bool,
    /// Takes from its time what the lines before it give.
    lead: Option<ConstantSourceNode>,
}

impl Line {
    pub fn new(context: &BaseAudioContext, channels: usize, max: f64) -> Thrown<(WebNode, Self)> {
        // Our limit allows the three minutes that a browser's stops short of.
        let options = Options::mixing_to(channels).with("maxDelayTime", max.min(180.0 - 1e-9));
        let delay = DelayNode::new_with_options(context, options.typed())?;
        let inlet = gain(context, channels, 1.0)?;
        let outlet = gain(context, channels, 1.0)?;
        inlet.connect_with_audio_node(&delay)?.connect_with_audio_node(&outlet)?;
        let params = [delay.delay_time()];
        let line = Self {
            delay,
            inlet: inlet.gain(),
            outlet: outlet.gain(),
            reach: max,
            fed: 0..u64::MAX,
            takes_input: true,
            is_extended: false,
            lead: None,
        };
        Ok((WebNode { input: inlet.into(), ..WebNode::new(outlet, params) }, line))
    }

    /// A line in series with this one. Both are given the whole time: this one stops at its reach,
    /// and the new one gives the rest, or none.
    pub fn extend(&mut self, channels: usize, max: f64) -> Thrown<(WebNode, Self)> {
        let context = self.delay.context();
        let (web, mut line) = Self::new(&context, channels, max)?;
        self.delay.connect_with_audio_node(&web.input)?;
        self.is_extended = true;
        let lead = context.create_constant_source()?;
        lead.offset().set_value(-self.reach as f32);
        lead.connect_with_audio_param(&line.delay.delay_time())?;
        web_sys::AudioScheduledSourceNode::start(&lead)?;
        line.lead = Some(lead);
        line.fed = self.fed.clone();
        line.takes_input = false;
        Ok((web, line))
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        let _ = self.delay.disconnect();
        if let Some(lead) = &self.lead {
            let _ = web_sys::AudioScheduledSourceNode::stop(lead);
            let _ = lead.disconnect();
        }
    }
}
