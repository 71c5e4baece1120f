use crate::sine;
use std::io::{Cursor, Write};
use std::{fs, path::Path};
use upbeat_files::{Draft, Encoding, Levels, WavWriter, decode_sound, load_sound};
use upbeat_score::{ErrorKind, Format};

fn write(channels: usize, encoding: Encoding, samples: &[f32]) -> (Vec<u8>, Levels) {
    let format = Format::new(8_000, channels).unwrap();
    let frames = samples.len() / channels;
    let mut writer = WavWriter::new(Vec::new(), format, encoding, Some(frames as u64)).unwrap();
    writer.write(samples).unwrap();
    let levels = writer.levels();
    (writer.finish().unwrap(), levels)
}

fn by_hound<S: hound::Sample>(bytes: &[u8]) -> Vec<S> {
    hound::WavReader::new(bytes).unwrap().samples().map(Result::unwrap).collect()
}

/// A file from another writer, whose left channel is 0.5, -0.25, 0.125.
fn from_hound(bits: u16, float: bool, channels: u16) -> Vec<u8> {
    let sample_format = if float { hound::SampleFormat::Float } else { hound::SampleFormat::Int };
    let spec =
        hound::WavSpec { channels, sample_rate: 8_000, bits_per_sample: bits, sample_format };
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut bytes, spec).unwrap();
    for left in LEFT {
        for sample in (0..channels).map(|channel| if channel == 0 { left } else { -left }) {
            match float {
                true => writer.write_sample(sample),
                false => writer.write_sample((sample * 2f32.powi(i32::from(bits) - 1)) as i32),
            }
            .unwrap();
        }
    }
    writer.finalize().unwrap();
    bytes.into_inner()
}

const LEFT: [f32; 3] = [0.5, -0.25, 0.125];

#[test]
fn floats_are_written_exactly_and_their_levels_told() {
    let samples = [0.1, -2.5, 1.0, f32::NAN, 1.5, f32::NEG_INFINITY];
    for channels in [1, 2, 6] {
        let (bytes, levels) = write(channels, Encoding::Float32, &samples);
        assert_eq!(by_hound::<f32>(&bytes), [0.1, -2.5, 1.0, 0.0, 1.5, 0.0]);
        assert_eq!((levels.peak, levels.over, levels.not_finite), (2.5, 2, 2));
    }
}

#[test]
fn integers_clip_and_an_odd_size_is_padded() {
    let (bytes, _) = write(1, Encoding::Int24, &[0.5, 3.0, -3.0]);
    assert_eq!(by_hound::<i32>(&bytes), [1 << 22, (1 << 23) - 1, -1 << 23]);
    assert_eq!((bytes.len(), bytes[4]), (54, 46));
    assert_eq!(
        by_hound::<i16>(&write(1, Encoding::Int16, &[3.0, -3.0, 0.0]).0),
        [32_767, -32_768, 0]
    );
}

#[test]
fn dither_keeps_a_tone_that_is_smaller_than_one_step() {
    let tone: Vec<_> = sine(500.0, 0.4 / 32_768.0, 8_000).take(160_000).collect();
    let steps = by_hound::<i16>(&write(1, Encoding::Int16, &tone).0);
    let level = |hertz| {
        let products = steps.iter().zip(sine(hertz, 2.0, 8_000)).map(|(&a, b)| f32::from(a) * b);
        products.sum::<f32>() / steps.len() as f32
    };
    assert!((level(500.0) - 0.4).abs() < 0.01 && level(1_500.0).abs() < 0.01);
    assert!(steps.iter().all(|step| step.abs() <= 1));
}

#[test]
fn more_than_a_wav_file_holds_is_refused_before_anything_is_written() {
    let format = Format::new(48_000, 2).unwrap();
    let mut bytes = Vec::new();
    let error = WavWriter::new(&mut bytes, format, Encoding::Float32, Some(1 << 29)).unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("hold 11184 s"));
    assert!(bytes.is_empty());
    let short = WavWriter::new(bytes, format, Encoding::Int16, Some(1 << 29)).unwrap();
    assert!(short.finish().unwrap_err().to_string().starts_with("0 frames were written"));
}

#[test]
fn every_sample_width_loads() {
    for (bits, float) in [(8, false), (16, false), (24, false), (32, false), (32, true)] {
        for channels in [1, 2, 3] {
            let sound = decode_sound(&from_hound(bits, float, channels)).unwrap();
            assert_eq!((sound.channel(0), sound.channels()), (&LEFT[..], channels.into()));
            assert!(channels == 1 || sound.channel(1) == LEFT.map(|left| -left));
        }
    }
}

#[test]
fn wrong_sizes_and_odd_chunks_do_not_lose_or_add_samples() {
    let clean = from_hound(16, false, 2);
    let sized = |outer: u32, data: u32| {
        [b"RIFF", &outer.to_le_bytes(), &clean[8..40], &data.to_le_bytes(), &clean[44..]].concat()
    };
    let head = &clean[..12];
    let format = &clean[12..36];
    let data = &clean[36..];
    let forms = [
        sized(0, 0),
        sized(36, 0),
        sized(8, 12),
        sized(u32::MAX, u32::MAX),
        [&sized(1 << 30, 1 << 30)[..], &[1, 2, 3]].concat(),
        [&clean[..], b"LIST\x04\0\0\0INFO"].concat(),
        [head, b"note\x01\0\0\0x\0", format, data].concat(),
        [head, b"note\x01\0\0\0x", format, data].concat(),
        [head, data, format].concat(),
        [
            &b"RF64\xff\xff\xff\xffWAVEds64\x10\0\0\0\0\0\0\0\0\0\0\0\x0c\0\0\0\0\0\0\0"[..],
            &sized(0, u32::MAX)[12..],
            b"LIST\x04\0\0\0INFO",
        ]
        .concat(),
    ];
    for (index, form) in forms.iter().enumerate() {
        assert_eq!(decode_sound(form).unwrap().channel(0), LEFT, "form {index}");
    }
    let empty = [&sized(0, 0)[..44], b"LIST\x04\0\0\0INFO"].concat();
    assert_eq!(decode_sound(&empty).unwrap().frames(), 0);
    assert!(decode_sound(&clean[..30]).unwrap_err().to_string().contains("`fmt `"));
}

// Elsewhere a file of this size might not be sparse.
#[cfg(unix)]
#[test]
fn a_sound_too_long_to_hold_is_refused_unread() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&[&from_hound(8, false, 1)[..40], &[0xff; 4]].concat()).unwrap();
    file.as_file().set_len(1 << 29).unwrap();
    assert_eq!(load_sound(file.path()).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_draft_replaces_a_file_only_when_committed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("take.wav");
    let draft = |path: &Path| {
        let mut draft = Draft::create(path).unwrap();
        draft.write_all(b"new").unwrap();
        draft
    };
    fs::write(&path, "old").unwrap();
    drop(draft(&path));
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);

    #[cfg(unix)]
    let target = folder.path().join("link.wav");
    #[cfg(unix)]
    std::os::unix::fs::symlink(&path, &target).unwrap();
    #[cfg(not(unix))]
    let target = path.clone();
    draft(&target).commit().unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"new");
}
