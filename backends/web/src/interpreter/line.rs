//! A browser's `DelayNode` between two gains, so that another can take over from it on a frame.

use crate::js::{Options, Thrown};
use crate::web_node::{WebNode, gain};
use web_sys::{
    AudioParam, AudioScheduledSourceNode, BaseAudioContext, ConstantSourceNode, DelayNode,
};

pub struct Line {
    delay: DelayNode,
    pub inlet: AudioParam,
    pub outlet: AudioParam,
    /// The longest time, in seconds, that it gives together with the lines that it extends.
    pub reach: f64,
    /// The frames on which what it holds went in.
    pub fed: std::ops::Range<u64>,
    pub takes_input: bool,
    /// Whether it is heard only through a line that extends it.
    pub is_extended: bool,
    /// For an extension, the sources whose sum is its time.
    terms: Vec<ConstantSourceNode>,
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
            terms: Vec::new(),
        };
        Ok((WebNode { input: inlet.into(), ..WebNode::new(outlet, params) }, line))
    }

    /// A line in series with this one. Both are given the whole time: this one stops at its reach,
    /// and the new one gives the rest, or none.
    pub fn extend(&mut self, channels: usize, max: f64) -> Thrown<(WebNode, Self)> {
        let context = self.delay.context();
        let (mut web, mut line) = Self::new(&context, channels, max - self.reach)?;
        self.delay.connect_with_audio_node(&web.input)?;
        self.is_extended = true;
        // Chromium clamps a parameter's own value before it adds signals, so both terms are signals.
        for value in [0.0, -self.reach as f32] {
            let term = context.create_constant_source()?;
            term.offset().set_value(value);
            term.connect_with_audio_param(&line.delay.delay_time())?;
            AudioScheduledSourceNode::start(&term)?;
            line.terms.push(term);
        }
        web.params[0] = line.terms[0].offset();
        line.reach = max;
        line.fed = self.fed.clone();
        line.takes_input = false;
        Ok((web, line))
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        let _ = self.delay.disconnect();
        for term in &self.terms {
            let _ = AudioScheduledSourceNode::stop(term);
            let _ = term.disconnect();
        }
    }
}
