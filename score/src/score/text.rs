//! One line of a score, put together field by field.

use super::kinds::{DISTANCE_MODELS, WAVES};
use crate::dsp::SettingValue;
use crate::instruction::Setting;
use crate::kit;
use crate::node::{Kind, Loop, Oversample, Space, Wave};
use std::fmt::{self, Display, Write};

/// A JSON object that is being added to a string. Dropping it ends the line.
pub(super) struct Object<'a> {
    text: &'a mut String,
    separator: char,
}

impl<'a> Object<'a> {
    pub fn new(text: &'a mut String) -> Self {
        Self { text, separator: '{' }
    }

    /// Adds a field whose value displays as JSON.
    pub fn raw(&mut self, name: &str, value: impl Display) -> &mut Self {
        let separator = std::mem::replace(&mut self.separator, ',');
        write!(self.text, "{separator}{}:{value}", Text(name)).expect("a string takes any text");
        self
    }

    pub fn text(&mut self, name: &str, value: &str) -> &mut Self {
        self.raw(name, Text(value))
    }

    pub fn number<T: Float>(&mut self, name: &str, value: T) -> &mut Self {
        self.raw(name, Number(value))
    }

    /// A user's node is `custom`, so that no node which the kit gains later can be taken for it.
    pub fn kind(&mut self, kind: &Kind) -> &mut Self {
        match kind {
            Kind::Described(described) if !kit::contains(described.description()) => {
                self.text("kind", "custom").text("processor", kind.name())
            }
            _ => self.text("kind", kind.name()),
        }
    }

    /// Adds a kind's settings, but for its sounds.
    pub fn settings(&mut self, kind: &Kind) -> &mut Self {
        match kind {
            Kind::Oscillator(Wave::Periodic { real, imag }) => {
                self.raw("wave", format_args!(r#"{{"real":{},"imag":{}}}"#, List(real), List(imag)))
            }
            Kind::Oscillator(wave) => self.text("wave", name_in(&WAVES, wave)),
            Kind::Player { repeat: Loop::Off, .. } => self,
            Kind::Player { repeat, .. } => self.setting(Setting::Repeat(*repeat)),
            Kind::Noise { seed } => self.raw("seed", seed),
            Kind::Media(selector) => self.text("selector", selector),
            Kind::Filter(response) => self.text("type", response.name()),
            Kind::Iir { feedforward, feedback } => {
                self.raw("feedforward", List(feedforward)).raw("feedback", List(feedback))
            }
            Kind::Delay { max } => self.setting(Setting::Max(*max)),
            Kind::Convolver { normalize: false, .. } => self.raw("normalize", false),
            Kind::Shaper { curve, oversample: Oversample::None } => self.raw("curve", List(curve)),
            Kind::Shaper { curve, oversample } => {
                self.raw("curve", List(curve)).raw("oversample", *oversample as u8)
            }
            Kind::Spatial(space) => self.space(space),
            Kind::Analyser(analyser) => self.raw("size", analyser.size()),
            Kind::Custom(custom) => self.text("processor", custom.name),
            Kind::Worklet(worklet) => self.text("processor", worklet.name),
            Kind::Described(described) => {
                described.settings().fold(self, |line, (name, value)| match value {
                    SettingValue::Number(number) => line.number(name, *number),
                    SettingValue::Table(table) => line.raw(name, List(table)),
                    SettingValue::Sound(_) => line,
                })
            }
            _ => self,
        }
    }

    pub fn setting(&mut self, setting: Setting) -> &mut Self {
        match setting {
            Setting::Max(max) => self.number("max", max),
            Setting::Repeat(Loop::Off) => self.raw("loop", false),
            Setting::Repeat(Loop::Whole) => self.raw("loop", true),
            Setting::Repeat(Loop::Between(start, end)) => self.raw("loop", List(&[start, end])),
        }
    }

    fn space(&mut self, space: &Space) -> &mut Self {
        self.text("distance_model", name_in(&DISTANCE_MODELS, &space.distance_model))
            .number("ref_distance", space.ref_distance)
            .number("max_distance", space.max_distance)
            .number("rolloff", space.rolloff)
            .number("cone_inner", space.cone_inner)
            .number("cone_outer", space.cone_outer)
            .number("cone_gain", space.cone_gain)
    }
}

impl Drop for Object<'_> {
    fn drop(&mut self) {
        self.text.push_str("}\n");
    }
}

fn name_in<T: PartialEq>(table: &[(&'static str, T)], value: &T) -> &'static str {
    table.iter().find(|(_, other)| other == value).map_or("", |(name, _)| name)
}

struct Text<'a>(&'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.bytes().any(|byte| matches!(byte, b'"' | b'\\' | ..b' ')) {
            return serde_json::Value::from(self.0).fmt(f);
        }
        write!(f, "\"{}\"", self.0)
    }
}

pub(super) trait Float: Copy + Into<f64> + Display + fmt::LowerExp {}
impl Float for f32 {}
impl Float for f64 {}

/// The shortest digits that read back to the same bits.
struct Number<T>(T);

impl<T: Float> Display for Number<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.into().abs() {
            0.0 | 1e-6..1e7 => Display::fmt(&self.0, f),
            _ => write!(f, "{:e}", self.0),
        }
    }
}

pub(super) struct List<'a, T>(pub &'a [T]);

impl<T: Float> Display for List<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('[')?;
        for (index, &value) in self.0.iter().enumerate() {
            write!(f, "{}{}", if index > 0 { "," } else { "" }, Number(value))?;
        }
        f.write_char(']')
    }
}
