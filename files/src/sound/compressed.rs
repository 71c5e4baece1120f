//! Everything but plain WAV, through symphonia.

use crate::allowance::Allowance;
use crate::malformed;
use std::io::ErrorKind::UnexpectedEof;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error as Fault;
use symphonia::core::formats::{FormatReader, TrackType, probe::Hint};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use upbeat_score::{Error, ErrorKind, Format, shared::Sound};

const FORMATS: &str = "WAV, AIFF, FLAC, Ogg Vorbis, MP3 and AAC";

/// `keep` is the part to keep, in seconds, if not all.
pub(super) fn decode(
    file: Box<dyn MediaSource + '_>,
    keep: Option<Range<f64>>,
    allowance: &Allowance,
) -> Result<Sound, Error> {
    // A decoder's assertion about a damaged file must not end the caller's show.
    let Gathered { format, mut channels } =
        catch_unwind(AssertUnwindSafe(|| decode_all(file, allowance)))
            .unwrap_or_else(|_| Err(malformed("the sound is too damaged to decode")))?;
    let keep = keep.unwrap_or(0.0..f64::INFINITY);
    for channel in &mut channels {
        let frame = |seconds| format.frames(seconds).min(channel.len() as u64) as usize;
        let start = frame(keep.start);
        let end = frame(keep.end);
        channel.truncate(end);
        channel.drain(..start);
        channel.shrink_to_fit();
    }
    Sound::new(format.sample_rate(), channels)
}

fn decode_all(file: Box<dyn MediaSource + '_>, allowance: &Allowance) -> Result<Gathered, Error> {
    let stream = MediaSourceStream::new(file, Default::default());
    let mut reader = symphonia::default::get_probe()
        .probe(&Hint::new(), stream, Default::default(), Default::default())
        .map_err(explain)?;
    let (mut track, mut decoder) = open_track(&*reader)?;
    let mut whole = None::<Gathered>;
    let mut planes = Vec::new();
    let mut damage = None;
    loop {
        allowance.check()?;
        let packet = match reader.next_packet() {
            Ok(Some(packet)) if packet.track_id == track => packet,
            Ok(Some(_)) => continue,
            Ok(None) => break,
            Err(Fault::IoError(error)) if error.kind() == UnexpectedEof => break,
            // Ogg files may be joined end to end.
            Err(Fault::ResetRequired) => {
                (track, decoder) = open_track(&*reader)?;
                continue;
            }
            Err(fault) => return Err(explain(fault)),
        };
        match decoder.decode(&packet) {
            Ok(audio) => {
                audio.copy_to_vecs_planar(&mut planes);
                let format = Format::new(audio.spec().rate(), planes.len())?;
                whole
                    .get_or_insert_with(|| Gathered::new(format))
                    .add(format, &planes, allowance)?;
            }
            // A damaged packet becomes silence, so that what follows keeps its time.
            Err(fault @ (Fault::DecodeError(_) | Fault::IoError(_))) => {
                damage = Some(fault);
                whole.iter_mut().try_for_each(|whole| whole.rest(packet.dur.get(), allowance))?;
            }
            Err(fault) => return Err(explain(fault)),
        }
    }
    whole.ok_or_else(|| damage.map_or(malformed("it holds no sound"), explain))
}

fn open_track(reader: &dyn FormatReader) -> Result<(u32, Box<dyn AudioDecoder>), Error> {
    let track = reader.default_track(TrackType::Audio);
    let found = track.and_then(|track| Some((track.id, track.codec_params.as_ref()?.audio()?)));
    let (id, codec) = found.ok_or_else(|| malformed("it has no audio track"))?;
    let decoder = symphonia::default::get_codecs().make_audio_decoder(codec, &Default::default());
    Ok((id, decoder.map_err(explain)?))
}

fn explain(fault: Fault) -> Error {
    match fault {
        Fault::IoError(error) if error.kind() == UnexpectedEof => {
            malformed(format!("it is cut short, or is not a sound; Upbeat reads {FORMATS}"))
        }
        Fault::IoError(error) => error.into(),
        Fault::Unsupported(what) => Error::new(
            ErrorKind::Unsupported,
            format!("its format is not supported ({what}); Upbeat reads {FORMATS}"),
        ),
        fault => Error::wrap(ErrorKind::Malformed, fault),
    }
}

struct Gathered {
    format: Format,
    channels: Vec<Vec<f32>>,
}

impl Gathered {
    fn new(format: Format) -> Self {
        Self { format, channels: vec![Vec::new(); format.channels()] }
    }

    fn add(
        &mut self,
        format: Format,
        planes: &[Vec<f32>],
        allowance: &Allowance,
    ) -> Result<(), Error> {
        if format != self.format {
            let cause = "its sample rate or channel count changes part of the way through";
            return Err(Error::new(ErrorKind::Unsupported, cause));
        }
        self.grown_by(planes[0].len() as u64, allowance)?;
        self.channels.iter_mut().zip(planes).for_each(|(channel, more)| channel.extend(more));
        Ok(())
    }

    fn rest(&mut self, frames: u64, allowance: &Allowance) -> Result<(), Error> {
        let length = self.grown_by(frames, allowance)?;
        self.channels.iter_mut().for_each(|channel| channel.resize(length, 0.0));
        Ok(())
    }

    fn grown_by(&self, frames: u64, allowance: &Allowance) -> Result<usize, Error> {
        let length = frames.saturating_add(self.channels[0].len() as u64);
        allowance.check_size(length, self.channels.len()).map(|()| length as usize)
    }
}
