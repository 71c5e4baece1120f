//! How a pitched note is made: a wave and its layers, through a moving lowpass and an envelope.

use upbeat::prelude::*;

/// Attack, decay and release in seconds, and the sustain level, in the order of [`adsr`].
pub type Stages = [f64; 4];

pub struct Patch {
    wave: Wave,
    level: f64,
    loudness: Stages,
    /// The cutoff's lowest and highest frequency, for middle C played hard.
    cutoff: (f64, f64),
    /// The cutoff's attack, decay and sustain.
    brightness: [f64; 3],
    resonance: f64,
    layers: [Option<Layer>; 2],
    /// The level and decay of a noise around the third harmonic: breath, bow or hammer.
    noise: Option<(f64, f64)>,
    vibrato: f64,
}

/// A second oscillator: detuned for width, or an overtone that dies away.
struct Layer {
    wave: Wave,
    ratio: f64,
    level: f64,
    decay: Option<f64>,
}

impl Patch {
    /// `level` is in decibels, and makes all programs about equally loud.
    pub fn new(wave: Wave, level: f64, loudness: Stages) -> Self {
        Self {
            wave,
            level: decibels(level),
            loudness,
            cutoff: (9_000.0, 9_000.0),
            brightness: [0.0, 0.0, 1.0],
            resonance: -3.0,
            layers: [None, None],
            noise: None,
            vibrato: 0.0,
        }
    }

    /// Bright at once, and dull after `seconds`, as a struck or plucked string is.
    pub fn dulling(self, from: f64, to: f64, seconds: f64) -> Self {
        Self { cutoff: (to, from), brightness: [0.0, seconds, 0.0], ..self }
    }

    /// Opens over `seconds` and settles a little lower, as a blown or bowed note does.
    pub fn opening(self, from: f64, to: f64, seconds: f64) -> Self {
        Self { cutoff: (from, to), brightness: [seconds, 0.6, 0.7], ..self }
    }

    pub fn resonant(self, resonance: f64) -> Self {
        Self { resonance, ..self }
    }

    /// Adds the same wave, some cents away.
    pub fn doubled(self, cents: f64, level: f64) -> Self {
        let wave = self.wave.clone();
        let ratio = (cents / 1_200.0).exp2();
        self.with(Layer { wave, ratio, level, decay: None })
    }

    /// Adds a sine at a multiple of the pitch, which dies away over `seconds`.
    pub fn overtone(self, ratio: f64, level: f64, seconds: f64) -> Self {
        self.with(Layer { wave: Wave::Sine, ratio, level, decay: Some(seconds) })
    }

    pub fn noisy(self, level: f64, seconds: f64) -> Self {
        Self { noise: Some((level, seconds)), ..self }
    }

    pub fn vibrato(self, cents: f64) -> Self {
        Self { vibrato: cents, ..self }
    }

    fn with(mut self, layer: Layer) -> Self {
        self.layers = [Some(layer), self.layers[0].take()];
        self
    }

    /// The sound of one note, as its channel's wheels stand now.
    pub fn voice(&self, note: Note, channel: Channel) -> impl Signal<Channels = Mono> + use<> {
        let hertz = note.hertz();
        let [attack, decay, sustain, release] = self.loudness;
        let pressure = channel.pressure().max(note.pressure);
        let depth = self.vibrato + (50.0 * channel.modulation()).max(25.0 * pressure);
        // No two keys wobble in step, and vibrato comes in after the attack.
        let wobble =
            || sine(5.0 + f64::from(note.key % 7) / 8.0).gain(envelope(0.0).ramp(1.0, 0.3));
        let tone = |wave: &Wave, ratio: f64| {
            let vibrato = (depth > 0.0).then(|| wobble().gain(glide(depth, 0.02)));
            let bend = glide(channel.bend(), super::SMOOTHING);
            oscillator(wave.clone(), hertz * ratio).detune(vibrato.around(bend))
        };
        // Unlike `percussion`, this does not keep the voice alive beyond its release.
        let dying = |level, seconds| adsr(0.0, seconds, 0.0, release).peak(level);
        let layers = self.layers.each_ref().map(|layer| {
            let layer = layer.as_ref().filter(|layer| hertz * layer.ratio < 18_000.0)?;
            let tone = || tone(&layer.wave, layer.ratio);
            Some(match layer.decay {
                Some(decay) => {
                    Either::Left(tone().gain(dying(layer.level * note.velocity.sqrt(), decay)))
                }
                None => Either::Right(tone().gain(layer.level)),
            })
        });
        let hiss = self.noise.map(|(level, decay)| {
            let around = (3.0 * hertz).clamp(600.0, 6_000.0);
            noise(note.key.into()).bandpass(around).gain(dying(level, decay))
        });

        // Harder and higher notes are brighter, and a higher string dies sooner.
        let height = (hertz / 261.6).sqrt();
        let tracked = |cutoff: f64| (cutoff * height).max(1.5 * hertz).min(16_000.0);
        let (low, high) = self.cutoff;
        let [opens, settles, rests] = self.brightness;
        let high = high * (low / high).powf(0.6 * (1.0 - note.velocity));
        let decay = if sustain == 0.0 { decay / height } else { decay };
        (tone(&self.wave, 1.0), layers, hiss)
            .lowpass(adsr(opens, settles, rests, release).range(tracked(low), tracked(high)))
            .q(self.resonance)
            .gain(adsr(attack, decay, sustain, release).peak(self.level * super::strength(note)))
    }
}
