//! Reading a `create` line's kind, settings and starting values, and the sounds that they use.

use super::catalogue::Catalogue;
use super::field::{Field, unknown};
use super::fields::{Fields, Known};
use super::{malformed, over_limit, quote};
use crate::dsp::{Described, Description, SettingSpec, SettingType, SettingValue};
use crate::instruction::Setting;
use crate::node::{DistanceModel, FilterType, Kind, Loop, Node, Oversample, Space, Wave};
use crate::shared::{Analyser, Recorder, Sink, Sound};
use crate::{Error, ErrorKind, Format, kit, limits};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(super) const WAVES: [(&str, Wave); 4] = [
    ("sine", Wave::Sine),
    ("square", Wave::Square),
    ("sawtooth", Wave::Sawtooth),
    ("triangle", Wave::Triangle),
];

pub(super) const DISTANCE_MODELS: [(&str, DistanceModel); 3] = [
    ("linear", DistanceModel::Linear),
    ("inverse", DistanceModel::Inverse),
    ("exponential", DistanceModel::Exponential),
];

const SPACE: &[&str] = &[
    "distance_model",
    "ref_distance",
    "max_distance",
    "rolloff",
    "cone_inner",
    "cone_outer",
    "cone_gain",
];

type Build = fn(&Fields<'_>, &mut Assets) -> Result<Kind, Error>;

/// Each kind that can be replayed, with its settings and how to read them.
const KINDS: [(&str, &[&str], Build); 18] = [
    ("oscillator", &["wave"], |f, _| Ok(Kind::Oscillator(f.or("wave", Wave::Sine, wave)?))),
    ("gain", &[], |_, _| Ok(Kind::Gain)),
    ("constant", &[], |_, _| Ok(Kind::Constant)),
    ("player", &["buffer", "loop"], |f, assets| {
        Ok(Kind::Player {
            sound: assets.sound(f.need("buffer")?)?,
            repeat: f.or("loop", Loop::Off, repeat)?,
        })
    }),
    ("noise", &["seed"], |f, _| {
        Ok(Kind::Noise { seed: f.or("seed", 0, |seed| seed.whole(0..=u32::MAX))? })
    }),
    ("filter", &["type"], |f, _| {
        let types = FilterType::ALL.map(|response| (response.name(), response));
        Ok(Kind::Filter(f.or("type", FilterType::Lowpass, |field| field.choice(&types))?))
    }),
    ("iir", &["feedforward", "feedback"], |f, _| {
        let side = |name| f.need(name)?.numbers().map(Into::into);
        Ok(Kind::Iir { feedforward: side("feedforward")?, feedback: side("feedback")? })
    }),
    ("delay", &["max"], |f, _| Ok(Kind::Delay { max: f.or("max", 1.0, Field::number)? })),
    ("convolver", &["buffer", "normalize"], |f, assets| {
        let normalize = f.or("normalize", true, Field::flag)?;
        Ok(Kind::Convolver { sound: assets.sound(f.need("buffer")?)?, normalize })
    }),
    ("compressor", &[], |_, _| Ok(Kind::Compressor)),
    ("limiter", &[], |_, _| Ok(Kind::Limiter)),
    ("shaper", &["curve", "oversample"], |f, _| {
        let oversample = f.or("oversample", Oversample::None, oversample)?;
        Ok(Kind::Shaper { curve: f.need("curve")?.singles()?.into(), oversample })
    }),
    ("pan", &[], |_, _| Ok(Kind::Pan)),
    ("spatial", SPACE, |f, _| space(f).map(Kind::Spatial)),
    ("split", &[], |_, _| Ok(Kind::Split)),
    ("merge", &[], |_, _| Ok(Kind::Merge)),
    ("analyser", &["size"], |f, assets| {
        let size = f.or("size", 2_048, |size| size.whole(32..=32_768))?.next_power_of_two();
        let analyser = assets.analysers.entry(size).or_insert_with(|| Analyser::new(size as usize));
        Ok(Kind::Analyser(analyser.clone()))
    }),
    ("recorder", &[], |_, _| Ok(Kind::Recorder(Recorder::new(Arc::new(Discard))))),
];

/// What a score's nodes share.
#[derive(Default)]
pub(super) struct Assets {
    sounds: FxHashMap<String, Sound>,
    /// Nobody can read a replayed analyser, so one of each size serves all.
    analysers: FxHashMap<u32, Analyser>,
    samples: usize,
}

impl Assets {
    /// Reads a `buffer` line.
    pub fn define(
        &mut self,
        fields: &Fields<'_>,
        load: &mut dyn FnMut(&str) -> Result<Sound, Error>,
    ) -> Result<(), Error> {
        fields.only("`buffer`", Known::new(&["op", "id", "file", "sample_rate", "samples"]))?;
        let id = fields.need("id")?.text()?;
        if self.sounds.contains_key(&*id) {
            return Err(malformed(format!("buffer {} is defined twice", quote(&id))));
        }
        let sound = match (fields.get("file"), fields.get("samples"), fields.get("sample_rate")) {
            (Some(file), None, None) => load(&file.text()?)?,
            (None, Some(samples), Some(rate)) => inline(samples, rate)?,
            _ => return Err(malformed("a buffer needs `file`, or `sample_rate` and `samples`")),
        };
        // Even an empty sound takes time to load, so there cannot be millions.
        self.hold((sound.frames() * sound.channels()).max(2_048))?;
        self.sounds.insert(id.into_owned(), sound);
        Ok(())
    }

    /// Counts samples or table entries that stay in memory with the score.
    pub fn hold(&mut self, samples: usize) -> Result<(), Error> {
        self.samples += samples;
        if self.samples > limits::SOUND_SAMPLES {
            return Err(over_limit(
                "samples in a score's sounds and curves",
                limits::SOUND_SAMPLES,
            ));
        }
        Ok(())
    }

    /// Reads a `create` line, but for its name.
    pub fn node(&mut self, fields: &Fields<'_>, catalogue: &Catalogue) -> Result<Node, Error> {
        let name = fields.need("kind")?.text()?;
        let mut known = Vec::with_capacity(16);
        known.extend(["at", "op", "node", "kind"]);
        let mut settings = Vec::new();
        let kind = if let Some((_, names, build)) = KINDS.iter().find(|(kind, ..)| *kind == name) {
            settings.extend(*names);
            build(fields, self)?
        } else {
            let kind = match &*name {
                "custom" => {
                    known.push("processor");
                    catalogue.find(&fields.need("processor")?.text()?)?
                }
                _ => Kind::Described(kit::find(&name).ok_or_else(|| refusal(&name))?),
            };
            match kind {
                Kind::Described(described) => {
                    settings.extend(described.description().settings.iter().map(|spec| spec.name));
                    Kind::Described(self.described(described.description(), fields)?)
                }
                kind => kind,
            }
        };
        let mut node = Node::new(kind, 0);
        let params = node.kind.params();
        let takes_input = !node.kind.is_source();
        known.extend(takes_input.then_some("channels"));
        known.extend(settings.iter().copied().chain(params.iter().map(|param| param.name)));
        fields.only(&name, Known::new(&known))?;
        if takes_input {
            node.channels = fields.need("channels")?.whole(1..=limits::CHANNELS as u32)? as usize;
        }
        for (value, param) in node.values.iter_mut().zip(params) {
            *value = fields.or(param.name, param.default, Field::single)?;
        }
        node.check()?;
        self.hold(match &node.kind {
            Kind::Shaper { curve, .. } => curve.len(),
            Kind::Oscillator(Wave::Periodic { real, imag }) => real.len() + imag.len(),
            _ => 0,
        })?;
        Ok(node)
    }

    fn described(
        &mut self,
        description: &'static Description,
        fields: &Fields<'_>,
    ) -> Result<Described, Error> {
        let read = |spec: &SettingSpec| {
            let Some(field) = fields.get(spec.name) else { return Ok(None) };
            Ok(Some(match spec.takes {
                SettingType::Number { .. } => SettingValue::Number(field.number()?),
                SettingType::Sound => SettingValue::Sound(self.sound(field)?),
                SettingType::Table => {
                    let table = field.singles()?;
                    self.hold(table.len())?;
                    SettingValue::Table(table.into())
                }
            }))
        };
        let values = description.settings.iter().map(read).collect::<Result<_, Error>>()?;
        Ok(Described::new(description, values))
    }

    fn sound(&self, field: Field<'_>) -> Result<Sound, Error> {
        let id = field.text()?;
        let lacking = || format!("unknown buffer {}: no earlier line defines it", quote(&id));
        self.sounds.get(&*id).cloned().ok_or_else(|| malformed(lacking()))
    }
}

/// Reads an `adjust` line's setting.
pub(super) fn setting(fields: &Fields<'_>) -> Result<Setting, Error> {
    match (fields.get("max"), fields.get("loop")) {
        (Some(max), None) => max.number().map(Setting::Max),
        (None, Some(field)) => repeat(field).map(Setting::Repeat),
        _ => Err(malformed("`adjust` needs one setting: a delay's `max` or a player's `loop`")),
    }
}

fn refusal(kind: &str) -> Error {
    let reason = match kind {
        "microphone" | "media" => "the score does not hold the sound that it took in",
        "worklet" => "the score does not hold its code",
        _ => {
            let known = KINDS.iter().map(|(name, ..)| *name).chain(kit::NAMES.iter().copied());
            return unknown("kind", kind, &known.collect::<Vec<_>>());
        }
    };
    Error::new(ErrorKind::Unsupported, format!("a `{kind}` node cannot be replayed: {reason}"))
}

fn inline(samples: Field<'_>, rate: Field<'_>) -> Result<Sound, Error> {
    const EXPECTED: &str = "a list of finite numbers for each channel";
    // Counted before they are parsed, since an empty list takes far more room than its text.
    if samples.raw.bytes().filter(|&byte| byte == b'[').count() > limits::CHANNELS + 1 {
        return Err(over_limit("channels in `samples`", limits::CHANNELS));
    }
    Sound::new(rate.whole(limits::SAMPLE_RATES)?, samples.json(EXPECTED, serde_json::from_str)?)
}

fn wave(field: Field<'_>) -> Result<Wave, Error> {
    if !field.raw.starts_with('{') {
        return field.choice(&WAVES);
    }
    let terms = Fields::parse(field.raw)?;
    terms.only("`wave`", Known::new(&["real", "imag"]))?;
    let side = |name| terms.or(name, Vec::new(), Field::singles).map(Into::into);
    Ok(Wave::Periodic { real: side("real")?, imag: side("imag")? })
}

fn repeat(field: Field<'_>) -> Result<Loop, Error> {
    field.json("true, false or [start, end]", |raw| match raw {
        "true" => Ok(Loop::Whole),
        "false" => Ok(Loop::Off),
        _ => serde_json::from_str(raw).map(|(start, end)| Loop::Between(start, end)),
    })
}

fn oversample(field: Field<'_>) -> Result<Oversample, Error> {
    match field.whole(1..=4) {
        Ok(1) => Ok(Oversample::None),
        Ok(2) => Ok(Oversample::Twice),
        Ok(4) => Ok(Oversample::FourTimes),
        _ => Err(field.expected("1, 2 or 4")),
    }
}

fn space(fields: &Fields<'_>) -> Result<Space, Error> {
    let usual = Space::default();
    let number = |name, usual| fields.or(name, usual, Field::number);
    let model = |field: Field<'_>| field.choice(&DISTANCE_MODELS);
    Ok(Space {
        distance_model: fields.or("distance_model", usual.distance_model, model)?,
        ref_distance: number("ref_distance", usual.ref_distance)?,
        max_distance: number("max_distance", usual.max_distance)?,
        rolloff: number("rolloff", usual.rolloff)?,
        cone_inner: number("cone_inner", usual.cone_inner)?,
        cone_outer: number("cone_outer", usual.cone_outer)?,
        cone_gain: number("cone_gain", usual.cone_gain)?,
    })
}

/// Where a replayed recorder's samples go: a score writes no files.
struct Discard;

impl Sink for Discard {
    fn write(&self, _: Format, _: &[f32]) -> Result<(), Error> {
        Ok(())
    }

    fn flush(&self) -> Result<(), Error> {
        Ok(())
    }
}
