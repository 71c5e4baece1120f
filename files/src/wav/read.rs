use super::{EXTENSIBLE, FLOAT, INTEGER};
use crate::allowance::Allowance;
use crate::malformed;
use std::io::{Read, Seek, SeekFrom};
use upbeat_score::{Error, Format, shared::Sound};

/// A WAV file's format, and how much data it really has.
pub(crate) struct Wav {
    /// The `fmt ` chunk.
    format: Vec<u8>,
    data_bytes: u64,
}

type Deal = fn(&[u8], &mut [Vec<f32>]);

/// Leaves `file` at the first sample if it is a WAV file.
///
/// Recorders that crashed or wrote to a pipe leave sizes of zero or far too much. As other players
/// do, this ignores the outer size, and takes the rest of the file when the data's size is unlikely.
pub(crate) fn probe(file: &mut (impl Read + Seek)) -> Result<Option<Wav>, Error> {
    let length = file.seek(SeekFrom::End(0))?;
    let head = read_at(file, 0, 12)?;
    if !matches!(
        head.split_at_checked(4),
        Some((b"RIFF" | b"RF64", [_, _, _, _, b'W', b'A', b'V', b'E']))
    ) {
        return Ok(None);
    }
    let mut at = 12;
    let mut format = None;
    let mut data = None;
    let mut long_size = None;
    // Silence looks like endless empty chunks, so the walk ends where ids stop being text.
    while let Some((id, size)) = chunk_at(file, at)? {
        at += 8;
        match &id {
            b"fmt " => format = Some(read_at(file, at, size.min(1_024))?),
            b"ds64" => {
                long_size = read_at(file, at + 8, 8)?.try_into().ok().map(u64::from_le_bytes)
            }
            b"data" => data = Some((at, long_size.unwrap_or(size))),
            _ => {}
        }
        if format.is_some() && data.is_some() {
            break;
        }
        // Some writers forget the byte that pads an odd size.
        at += size + u64::from(size % 2 == 1 && chunk_at(file, at + size)?.is_none());
    }
    let format = format.filter(|format| format.len() >= 16);
    let format = format.ok_or_else(|| malformed("the WAV file has no whole `fmt ` chunk"))?;
    let (start, size) = data.ok_or_else(|| malformed("the WAV file has no `data` chunk"))?;
    let rest = length.saturating_sub(start);
    let is_chunk = |chunk: Option<(_, u64)>| chunk.is_some_and(|(_, size)| size < rest);
    let unset = size == 0 && !is_chunk(chunk_at(file, start)?);
    file.seek(SeekFrom::Start(start))?;
    Ok(Some(Wav { format, data_bytes: if unset { rest } else { size.min(rest) } }))
}

fn read_at(file: &mut (impl Read + Seek), at: u64, most: u64) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::with_capacity(most as usize);
    file.seek(SeekFrom::Start(at))?;
    file.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn chunk_at(file: &mut (impl Read + Seek), at: u64) -> Result<Option<([u8; 4], u64)>, Error> {
    Ok(match *read_at(file, at, 8)?.as_chunks().0 {
        [id, size] if id.iter().all(|byte| matches!(byte, b' '..=b'~')) => {
            Some((id, u32::from_le_bytes(size).into()))
        }
        _ => None,
    })
}

impl Wav {
    /// Reads integer and float samples. Other encodings give `None`, and are left unread.
    pub fn read(
        &self,
        file: &mut impl Read,
        allowance: &Allowance,
    ) -> Result<Option<Sound>, Error> {
        let tag = if self.word(0) == EXTENSIBLE { self.word(24) } else { self.word(0) };
        let rate = u32::from(self.word(4)) | u32::from(self.word(6)) << 16;
        let count = Format::new(rate, self.word(2).into())?.channels();
        // Samples may be narrower than their slots, and the size of a frame may be wrong.
        let packed = self.word(14).div_ceil(8);
        let slot = self.word(12) / count as u16;
        let width = usize::from(if (packed, slot) == (3, 4) { slot } else { packed });
        let deal: Deal = match (tag, width) {
            (INTEGER, 1) => |from, to| deal(from, to, |[a]| (f32::from(a) - 128.0) / 128.0),
            (INTEGER, 2) => |from, to| deal(from, to, |[a, b]| integer([0, 0, a, b])),
            (INTEGER, 3) => |from, to| deal(from, to, |[a, b, c]| integer([0, a, b, c])),
            (INTEGER, 4) => |from, to| deal(from, to, integer),
            (FLOAT, 4) => |from, to| deal(from, to, f32::from_le_bytes),
            (FLOAT, 8) => |from, to| deal(from, to, |bytes| f64::from_le_bytes(bytes) as f32),
            _ => return Ok(None),
        };
        let frames = self.data_bytes / (width * count) as u64;
        allowance.check_size(frames, count)?;

        let frames = frames as usize;
        let mut channels: Vec<_> = (0..count).map(|_| Vec::with_capacity(frames)).collect();
        let mut block = vec![0; frames.min(8_192) * width * count];
        for start in (0..frames).step_by(8_192) {
            allowance.check()?;
            let block = &mut block[..(frames - start).min(8_192) * width * count];
            file.read_exact(block)?;
            deal(block, &mut channels);
        }
        Sound::new(rate, channels).map(Some)
    }

    /// A header with true sizes, to put in front of the data for a stricter reader.
    pub fn mended_header(&self) -> Vec<u8> {
        let size = |bytes: u64| u32::try_from(bytes).unwrap_or(u32::MAX).to_le_bytes();
        let format = self.format.len() as u64;
        let data = self.data_bytes;
        let head = [*b"RIFF", size(20 + format + data), *b"WAVE", *b"fmt ", size(format)];
        [head.as_flattened(), &self.format, b"data", &size(data)].concat()
    }

    fn word(&self, at: usize) -> u16 {
        self.format.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |w| u16::from_le_bytes(*w))
    }
}

fn integer(bytes: [u8; 4]) -> f32 {
    i32::from_le_bytes(bytes) as f32 / 2_147_483_648.0
}

/// Appends interleaved samples to their channels.
fn deal<const N: usize>(bytes: &[u8], channels: &mut [Vec<f32>], sample: impl Fn([u8; N]) -> f32) {
    let samples = bytes.as_chunks().0;
    let count = channels.len();
    for (index, channel) in channels.iter_mut().enumerate() {
        // The usual counts are spelt out so that their loops vectorise.
        match count {
            1 => channel.extend(samples.iter().map(|&one| sample(one))),
            2 => channel.extend(samples.as_chunks::<2>().0.iter().map(|two| sample(two[index]))),
            _ => channel.extend(samples.chunks_exact(count).map(|frame| sample(frame[index]))),
        }
    }
}
