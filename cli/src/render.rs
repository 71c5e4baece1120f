//! `upbeat render`.

use crate::piece::{Piece, check_distinct};
use crate::terminal::{self, say};
use crate::{instrument, interrupt, song::Song, wav_output::WavOutput};
use clap::{Args, ValueEnum};
use std::path::PathBuf;
use upbeat::files::{Draft, Encoding, Levels, score_writer};
use upbeat::score::{Bounce, Instruction, Score};
use upbeat::{Error, ErrorKind, Format, Offline};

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
    /// Render this long, in place of the input's own length
    #[arg(long, value_name = "SECONDS", value_parser = terminal::seconds)]
    duration: Option<f64>,
    /// The sample rate for a MIDI file [default: 48000]
    #[arg(long, value_name = "HZ")]
    sample_rate: Option<u32>,
    /// Also save the instructions, as a score that renders to the same samples
    #[arg(long, value_name = "OUT.jsonl")]
    save_score: Option<PathBuf>,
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

type Sent<'a> = &'a mut dyn FnMut(&[Instruction]) -> Result<(), Error>;

const MOST_WARNINGS: usize = 10;
/// Seconds between a song's frames. Every message has a frame of its own, so these can be few.
const SONG_PERIOD: f64 = 0.05;

impl Render {
    pub fn run(self) -> Result<(), Error> {
        check_distinct([Some(&*self.input), Some(&self.output), self.save_score.as_deref()])?;
        match Piece::load(&self.input)? {
            Piece::Score(score) => self.score(&score),
            Piece::Song(song) => self.song(song),
        }
    }

    fn score(&self, score: &Score) -> Result<(), Error> {
        let format = score.format();
        if self.sample_rate.is_some_and(|rate| rate != format.sample_rate()) {
            let cause = format!(
                "line 1: it sets {} Hz; --sample-rate is for MIDI files",
                format.sample_rate()
            );
            return Err(Error::new(ErrorKind::Invalid, cause).context(self.input.display()));
        }
        let mut bounce = Bounce::from_score(score);
        let mut rest = score.instructions().peekable();
        let frames = self.duration.map_or(score.frames(), |seconds| format.frames(seconds));
        self.write(format, frames, |block, sent| {
            bounce.render(block).map_err(|error| error.context(self.input.display()))?;
            if self.save_score.is_some() {
                let due = std::iter::from_fn(|| rest.next_if(|next| next.at < bounce.horizon()));
                sent(&Vec::from_iter(due))?;
            }
            Ok(bounce.take_warnings())
        })
    }

    fn song(&self, song: Song) -> Result<(), Error> {
        let format = Format::new(self.sample_rate.unwrap_or(48_000), 2)?;
        let offline = Offline::new(format.sample_rate()).period(SONG_PERIOD).script(song.messages);
        let seconds = self.duration.unwrap_or(song.seconds);
        let mut rendering = offline.start(instrument::scene(Some(seconds)))?;
        self.write(format, format.frames(seconds), |block, sent| {
            rendering.fill(block).map_err(|error| error.context(self.input.display()))?;
            sent(rendering.instructions()).map(|()| rendering.warnings())
        })
    }

    /// Writes the outputs. `render` fills a block, passes on its instructions and returns warnings.
    fn write(
        &self,
        format: Format,
        frames: u64,
        mut render: impl FnMut(&mut [f32], Sent<'_>) -> Result<Vec<Error>, Error>,
    ) -> Result<(), Error> {
        interrupt::catch()?;
        let wav = WavOutput::new(&self.output, format, self.encoding(), frames)?;
        let begin = |path| score_writer(Draft::create(path)?, path, format, Some(frames));
        let mut score = self.save_score.as_ref().map(begin).transpose()?;
        let mut warnings = Vec::new();
        let (wav, levels) = wav.fill(|block| {
            let mut save = |sent: &[_]| score.as_mut().map_or(Ok(()), |score| score.write(sent));
            warnings.extend(render(block, &mut save)?);
            warnings.truncate(MOST_WARNINGS);
            Ok(())
        })?;
        score.map_or(Ok(()), |score| score.into_inner().commit())?;
        wav.commit()?;
        terminal::warn(&self.input, &warnings);
        self.report(format.seconds(frames), levels);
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
