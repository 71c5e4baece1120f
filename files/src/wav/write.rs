use super::{EXTENSIBLE, FLOAT, INTEGER};
use crate::Draft;
use std::io::{Seek, SeekFrom, Write};
use std::path::Path;
use upbeat_score::{Error, ErrorKind, Format, shared::Sound};

/// How a WAV file stores a sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// Exactly, even beyond full scale.
    #[default]
    Float32,
    /// Rounded to 24 bits, and clipped.
    Int24,
    /// Rounded to 16 bits with triangular dither, and clipped. Exact silence stays silent.
    Int16,
}

impl Encoding {
    fn bytes(self) -> usize {
        match self {
            Self::Float32 => 4,
            Self::Int24 => 3,
            Self::Int16 => 2,
        }
    }
}

/// How loud the samples given to a [`WavWriter`] were.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Levels {
    /// The largest finite magnitude.
    pub peak: f32,
    /// Samples beyond full scale. An integer encoding clips them, and a float one keeps them.
    pub over: u64,
    /// Samples that were infinite or not a number, and were written as silence.
    pub not_finite: u64,
}

/// Streams interleaved samples into a WAV file.
#[derive(Debug)]
pub struct WavWriter<W> {
    out: W,
    format: Format,
    encoding: Encoding,
    /// The frames that the header promises.
    promised: Option<u64>,
    samples: u64,
    levels: Levels,
    dither: u64,
    bytes: Vec<u8>,
}

/// A file's sizes are 32 bits wide, and its header needs some of that.
const MOST_BYTES: u64 = u32::MAX as u64 - 128;

impl<W: Write> WavWriter<W> {
    /// Writes the header, or refuses `frames` that a WAV file cannot hold. Without `frames`, the
    /// header gives no length until [`update_header`](Self::update_header).
    pub fn new(
        out: W,
        format: Format,
        encoding: Encoding,
        frames: Option<u64>,
    ) -> Result<Self, Error> {
        let levels = Levels::default();
        let bytes = Vec::new();
        let mut writer =
            Self { out, format, encoding, promised: frames, samples: 0, levels, dither: 0, bytes };
        writer.check_room(frames.unwrap_or(0))?;
        writer.out.write_all(&writer.header(frames))?;
        Ok(writer)
    }

    /// Appends samples.
    pub fn write(&mut self, samples: &[f32]) -> Result<(), Error> {
        let total = self.samples + samples.len() as u64;
        self.check_room(total / self.format.channels() as u64)?;
        for block in samples.chunks(1 << 16) {
            if self.measure(block) {
                self.encode(block);
            } else {
                let finite = |&sample: &f32| if sample.is_finite() { sample } else { 0.0 };
                let mended: Vec<_> = block.iter().map(finite).collect();
                self.levels.not_finite += block.iter().filter(|x| !x.is_finite()).count() as u64;
                self.measure(&mended);
                self.encode(&mended);
            }
            self.out.write_all(&self.bytes)?;
            self.samples += block.len() as u64;
        }
        Ok(())
    }

    /// The levels so far.
    pub fn levels(&self) -> Levels {
        self.levels
    }

    /// Flushes the output and gives it back. It fails if the header promised another length.
    pub fn finish(mut self) -> Result<W, Error> {
        if let Some(promised) = self.promised {
            if promised * self.format.channels() as u64 != self.samples {
                let cause = format!("{} frames were written, not {promised}", self.frames());
                return Err(Error::new(ErrorKind::Invalid, cause));
            }
            let padding = self.samples as usize % 2 * self.encoding.bytes() % 2;
            self.out.write_all(&[0][..padding])?;
        }
        self.out.flush()?;
        Ok(self.out)
    }

    fn frames(&self) -> u64 {
        self.samples / self.format.channels() as u64
    }

    fn frame_bytes(&self) -> u64 {
        (self.format.channels() * self.encoding.bytes()) as u64
    }

    fn check_room(&self, frames: u64) -> Result<(), Error> {
        let most = MOST_BYTES / self.frame_bytes();
        if frames <= most {
            return Ok(());
        }
        let wanted = self.format.seconds(frames);
        let most = self.format.seconds(most).floor();
        let cause =
            format!("{wanted:.0} s is too long for a WAV file, whose 4 GiB hold {most} s of this");
        Err(Error::new(ErrorKind::Limit, cause))
    }

    /// Adds to the levels, unless a sample is not finite.
    fn measure(&mut self, samples: &[f32]) -> bool {
        // Magnitudes order as their bits do, and integer comparisons vectorise.
        let magnitudes = || samples.iter().map(|sample| sample.abs().to_bits() as i32);
        let peak = f32::from_bits(magnitudes().fold(0, i32::max) as u32);
        if peak.is_finite() {
            self.levels.peak = self.levels.peak.max(peak);
            if peak > 1.0 {
                self.levels.over += samples.iter().filter(|x| x.abs() > 1.0).count() as u64;
            }
        }
        peak.is_finite()
    }

    fn encode(&mut self, samples: &[f32]) {
        fn fill<const N: usize>(out: &mut [u8], from: &[f32], mut one: impl FnMut(f32) -> [u8; N]) {
            out.as_chunks_mut().0.iter_mut().zip(from).for_each(|(to, &from)| *to = one(from));
        }
        self.bytes.resize(samples.len() * self.encoding.bytes(), 0);
        match self.encoding {
            Encoding::Float32 => fill(&mut self.bytes, samples, f32::to_le_bytes),
            Encoding::Int24 => fill(&mut self.bytes, samples, |sample| {
                let level = (sample * 8_388_608.0).round().clamp(-8_388_608.0, 8_388_607.0);
                let [low, middle, high, _] = (level as i32).to_le_bytes();
                [low, middle, high]
            }),
            Encoding::Int16 => fill(&mut self.bytes, samples, |sample| {
                let noise = if sample == 0.0 { 0.0 } else { triangular(&mut self.dither) };
                ((f64::from(sample) * 32_768.0 + noise).round() as i16).to_le_bytes()
            }),
        }
    }

    fn header(&self, frames: Option<u64>) -> Vec<u8> {
        let channels = self.format.channels() as u16;
        let rate = self.format.sample_rate();
        let frame = self.frame_bytes() as u16;
        let bits = self.encoding.bytes() as u16 * 8;
        let tag = if self.encoding == Encoding::Float32 { FLOAT } else { INTEGER };
        let mut format =
            [if channels > 2 { EXTENSIBLE } else { tag }, channels].map(u16::to_le_bytes).concat();
        format.extend([rate, rate * u32::from(frame)].map(u32::to_le_bytes).concat());
        format.extend([frame, bits].map(u16::to_le_bytes).concat());
        if channels > 2 {
            // Web Audio's quad and 5.1 layouts; other counts name no speakers.
            let speakers = match channels {
                4 => 0x33,
                6 => 0x3f,
                _ => 0,
            };
            format.extend([22, bits, speakers, 0, tag].map(u16::to_le_bytes).concat());
            format.extend(b"\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71");
        } else if tag == FLOAT {
            format.extend([0, 0]);
        }

        let size = |size: Option<u64>| size.map_or(u32::MAX, |size| size as u32).to_le_bytes();
        let data = frames.map(|frames| frames * u64::from(frame));
        let mut body = [b"WAVEfmt ", &size(Some(format.len() as u64))[..], &format].concat();
        if tag == FLOAT {
            body.extend([*b"fact", size(Some(4)), size(frames)].concat());
        }
        body.extend([*b"data", size(data)].concat());
        let whole = data.map(|data| body.len() as u64 + data + data % 2);
        [b"RIFF", &size(whole)[..], &body].concat()
    }
}

impl<W: Write + Seek> WavWriter<W> {
    /// Makes the header give the length written so far. Writing can go on afterwards.
    pub fn update_header(&mut self) -> Result<(), Error> {
        let header = self.header(Some(self.frames()));
        let data = self.samples * self.encoding.bytes() as u64;
        self.out.seek(SeekFrom::Start(header.len() as u64 + data))?;
        self.out.write_all(&[0][..data as usize % 2])?;
        self.out.rewind()?;
        self.out.write_all(&header)?;
        self.out.seek(SeekFrom::Current(data as i64))?;
        Ok(self.out.flush()?)
    }
}

/// The next of a fixed sequence of values between -1 and 1, most of them near 0.
fn triangular(state: &mut u64) -> f64 {
    let mut uniform = || {
        *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (*state >> 32) as f64 / 4_294_967_296.0
    };
    uniform() - uniform()
}

/// Writes a sound to a WAV file. If that fails, a file that was there stays as it was.
pub fn save_wav(
    path: impl AsRef<Path>,
    sound: &Sound,
    encoding: Encoding,
) -> Result<Levels, Error> {
    let format = Format::new(sound.sample_rate(), sound.channels())?;
    let frames = Some(sound.frames() as u64);
    let mut writer = WavWriter::new(Draft::create(path)?, format, encoding, frames)?;
    let mut block = Vec::new();
    for start in (0..sound.frames()).step_by(8_192) {
        block.clear();
        for frame in start..sound.frames().min(start + 8_192) {
            block.extend((0..sound.channels()).map(|channel| sound.channel(channel)[frame]));
        }
        writer.write(&block)?;
    }
    let levels = writer.levels();
    writer.finish()?.commit().map(|()| levels)
}
