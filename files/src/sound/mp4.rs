//! Which part of an MP4 file's audio is meant to be heard.
//!
//! An AAC encoder puts 20 to 50 ms in front of a sound and pads its end. The file says how much,
//! but symphonia does not read that, so a drum would be late and a loop would have a gap.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

/// Far more than the index of the longest sound allowed.
const MOST_INDEX_BYTES: u64 = 1 << 26;

/// The seconds to keep, if this is an MP4 file with an edit list of one plain edit.
pub(super) fn edit(file: &mut (impl Read + Seek)) -> Option<Range<f64>> {
    let movie = read_movie(file)?;
    let is_audio = |track: &&[u8]| {
        find(track, &[b"mdia", b"hdlr"]).is_some_and(|handler| handler.get(8..12) == Some(b"soun"))
    };
    let track =
        boxes(&movie).filter(|(id, _)| *id == b"trak").map(|(_, body)| body).find(is_audio)?;
    let list = find(track, &[b"edts", b"elst"]).filter(|list| number(list, 4) == Some(1))?;
    let (length, start) = match list.first()? {
        0 => (number(list, 8)?, number(list, 12)?),
        _ => (number(list, 12)?, number(list, 20)?),
    };
    let start =
        f64::from(i32::try_from(start).ok()?) / timescale(find(track, &[b"mdia", b"mdhd"])?)?;
    let length = f64::from(length) / timescale(find(&movie, &[b"mvhd"])?)?;
    // A file that was written as a stream gives no length.
    Some(start..if length > 0.0 { start + length } else { f64::INFINITY })
}

fn read_movie(file: &mut (impl Read + Seek)) -> Option<Vec<u8>> {
    let mut at = 0;
    let mut head = [0; 16];
    let mut movie = Vec::new();
    loop {
        file.seek(SeekFrom::Start(at)).and_then(|_| file.read_exact(&mut head)).ok()?;
        let size = match number(&head, 0)? {
            1 => u64::from_be_bytes(*head.last_chunk()?),
            size => size.into(),
        };
        if size < 8 || (at == 0 && head[4..8] != *b"ftyp") {
            return None;
        } else if head[4..8] == *b"moov" {
            file.seek(SeekFrom::Start(at + 8)).ok()?;
            file.take(MOST_INDEX_BYTES.min(size - 8)).read_to_end(&mut movie).ok()?;
            return Some(movie);
        }
        at = at.checked_add(size)?;
    }
}

/// Each box's id and body.
fn boxes(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let whole = bytes.split_off(..number(bytes, 0)? as usize)?;
        whole.get(4..)?.split_at_checked(4)
    })
}

fn find<'a>(bytes: &'a [u8], path: &[&[u8; 4]]) -> Option<&'a [u8]> {
    path.iter().try_fold(bytes, |bytes, id| Some(boxes(bytes).find(|(other, _)| other == id)?.1))
}

fn timescale(header: &[u8]) -> Option<f64> {
    number(header, if *header.first()? == 0 { 12 } else { 20 }).filter(|&n| n > 0).map(f64::from)
}

fn number(bytes: &[u8], at: usize) -> Option<u32> {
    bytes.get(at..)?.first_chunk().copied().map(u32::from_be_bytes)
}
