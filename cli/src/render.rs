//! `upbeat render`.

use crate::terminal::{self, say};
use crate::{interrupt, wav_output::WavOutput};
use clap::{Args, ValueEnum};
use std::path::PathBuf;
use upbeat::files::{Encoding, Levels, load_score};
use upbeat::{Error, score::Bounce};

/// Render a score or a MIDI file to a WAV file
#[derive(Args)]
pub struct Render {
    /// A score or a Standard MIDI File
    input: PathBuf,
    /// The WAV file to write
    #[arg(short, long, value_name = "OUT.wav")]
    output: PathBuf,
    /// Bits in a sample
    #[arg(long, default_value = "32")]
    bits: Bits,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Bits {
    /// Integers, with dither
    #[value(name = "16")]
    Sixteen,
    /// Integers
    #[value(name = "24")]
    TwentyFour,
    /// Floats, which are never clipped
    #[value(name = "32")]
    Float,
}

impl Render {
    pub fn run(self) -> Result<(), Error> {
        let score = load_score(&self.input)?;
        terminal::warn(&self.input, score.warnings());
        interrupt::catch()?;
        let (format, frames) = (score.format(), score.frames());
        let output = WavOutput::new(&self.output, format, self.encoding(), frames)?;
        let (mut bounce, mut rest) = (Bounce::new(format), score.instructions().peekable());
        let (mut due, mut end) = (Vec::new(), 0);
        let (draft, levels) = output.fill(|block| {
            end += (block.len() / format.channels()) as u64;
            due.clear();
            due.extend(std::iter::from_fn(|| {
                rest.next_if(|next| next.at < end.next_multiple_of(128))
            }));
            bounce.play(&mut &due[..], block)
        })?;
        terminal::warn(&self.input, &bounce.take_warnings());
        draft.commit()?;
        self.report(score.duration(), levels);
        Ok(())
    }

    fn encoding(&self) -> Encoding {
        match self.bits {
            Bits::Sixteen => Encoding::Int16,
            Bits::TwentyFour => Encoding::Int24,
            Bits::Float => Encoding::Float32,
        }
    }

    fn report(&self, seconds: f64, levels: Levels) {
        let peak = match levels.peak {
            0.0 => "silent".into(),
            peak => format!("peak {:.1} dBFS", 20.0 * peak.log10()),
        };
        let over = match (levels.over, self.bits) {
            (over @ 1.., Bits::Float) => format!("{over} samples over full scale, not clipped"),
            (over, _) => format!("{over} samples clipped"),
        };
        say(format_args!(
            "{}: {}, {peak}, {over}",
            self.output.display(),
            terminal::clock(seconds)
        ));
        if levels.not_finite > 0 {
            say(format_args!(
                "warning: {} samples were not finite, and are silent",
                levels.not_finite
            ));
        }
    }
}
