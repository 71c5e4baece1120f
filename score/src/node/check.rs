use super::{Kind, Loop, Node, Space, Wave};
use crate::{Error, ErrorKind, Format, limits};

impl Node {
    /// Refuses settings that no back end could play. Back ends may rely on a node having passed.
    pub fn check(&self) -> Result<(), Error> {
        self.check_channels()?;
        let params = self.kind.params();
        require(
            self.values.len() == params.len(),
            "it needs one starting value for each parameter",
        )?;
        if let Some((param, value)) = params.iter().zip(&self.values).find(|(_, v)| !v.is_finite())
        {
            return Err(Error::invalid(format!(
                "`{}` is {value}, not a finite number",
                param.name
            )));
        }
        match &self.kind {
            Kind::Speaker => require(false, "the speaker always exists and cannot be created"),
            Kind::Oscillator(Wave::Periodic { real, imag }) => check_wave(real, imag),
            Kind::Player { repeat: Loop::Between(start, end), .. } => {
                require(start.is_finite() && end.is_finite(), "loop points must be finite")
            }
            Kind::Iir { feedforward, feedback } => check_iir(feedforward, feedback),
            Kind::Delay { max } => {
                require(*max > 0.0, "a delay's `max` must be above zero")?;
                limit(*max, limits::DELAY_SECONDS, "a delay's longest time in seconds")
            }
            Kind::Convolver { sound, .. } => require(
                matches!(sound.channels(), 1 | 2 | 4),
                "an impulse response must have 1, 2 or 4 channels",
            ),
            Kind::Shaper { curve, .. } => {
                require(curve.len() >= 2, "a shaper's `curve` needs at least two values")?;
                require(curve.iter().all(|v| v.is_finite()), "a shaper's `curve` must be finite")
            }
            Kind::Spatial(space) => check_space(space),
            Kind::Described(described) => described.check_settings(),
            _ => Ok(()),
        }
    }

    /// As [`check`](Self::check), and then asks a described node, which may mind the sample rate.
    pub(crate) fn check_at(&self, format: Format) -> Result<(), Error> {
        self.check()?;
        let Kind::Described(described) = &self.kind else { return Ok(()) };
        described.check(format.sample_rate(), self.channels)
    }

    fn check_channels(&self) -> Result<(), Error> {
        let most = match self.kind {
            _ if self.kind.is_source() => {
                return require(self.channels == 0, "a source takes no `channels`");
            }
            Kind::Pan | Kind::Spatial(_) | Kind::Convolver { .. } | Kind::Compressor => 2,
            _ => limits::CHANNELS,
        };
        require(self.channels > 0, "`channels` must be at least 1")?;
        limit(self.channels as f64, most as f64, "`channels`")
    }
}

fn check_wave(real: &[f32], imag: &[f32]) -> Result<(), Error> {
    let terms = real.len().max(imag.len());
    require(
        real.len() == imag.len() || real.is_empty() || imag.is_empty(),
        "a wave's `real` and `imag` must be the same length",
    )?;
    require(terms >= 2, "a wave needs at least two terms, as the first is ignored")?;
    require(real.iter().chain(imag).all(|v| v.is_finite()), "a wave's terms must be finite")?;
    limit((terms - 1) as f64, limits::HARMONICS as f64, "the number of harmonics")
}

fn check_iir(feedforward: &[f64], feedback: &[f64]) -> Result<(), Error> {
    require(
        feedforward.iter().chain(feedback).all(|v| v.is_finite()),
        "coefficients must be finite",
    )?;
    require(
        feedforward.iter().any(|&v| v != 0.0),
        "`feedforward` needs a coefficient that is not zero",
    )?;
    require(
        feedback.first().is_some_and(|&v| v != 0.0),
        "the first of `feedback` must not be zero",
    )?;
    let longest = feedforward.len().max(feedback.len());
    limit(longest as f64, limits::IIR_COEFFICIENTS as f64, "the number of coefficients")
}

fn check_space(space: &Space) -> Result<(), Error> {
    let from_zero = 0.0..f64::INFINITY;
    require(from_zero.contains(&space.ref_distance), "`ref_distance` must be zero or more")?;
    require(
        space.max_distance > 0.0 && space.max_distance.is_finite(),
        "`max_distance` must be above zero",
    )?;
    require(from_zero.contains(&space.rolloff), "`rolloff` must be zero or more")?;
    require(
        space.cone_inner.is_finite() && space.cone_outer.is_finite(),
        "cone angles must be finite",
    )?;
    require((0.0..=1.0).contains(&space.cone_gain), "`cone_gain` must be from 0 to 1")
}

fn require(holds: bool, rule: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::invalid(rule)) }
}

fn limit(value: f64, most: f64, what: &str) -> Result<(), Error> {
    if value <= most {
        return Ok(());
    }
    let value = if value < 1e15 { value.to_string() } else { format!("{value:e}") };
    Err(Error::new(ErrorKind::Limit, format!("{what} is {value}; the limit is {most}")))
}
