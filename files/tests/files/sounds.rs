use crate::{error_below_full_scale, seeded, sine};
use proptest::{prelude::*, sample::Index};
use std::sync::{Arc, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::{fs, path::PathBuf, pin::pin};
use upbeat_files::{Loader, SoundFile, decode_sound, load_sound, resample};
use upbeat_score::{ErrorKind, shared::Sound};

/// Each file, the frames of lead-in that it does not declare, and its least accuracy in decibels.
const FILES: [(&str, usize, f64); 7] = [
    ("tone.aiff", 0, 95.0),
    ("tone.flac", 0, 95.0),
    ("tone.ogg", 0, 35.0),
    ("tone.mp3", 0, 30.0),
    ("tone.m4a", 0, 35.0),
    ("tone.aac", 1_024, 35.0),
    ("mu-law.wav", 0, 45.0),
];

fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/files/sounds", name].iter().collect()
}

fn bytes(name: &str) -> Vec<u8> {
    fs::read(path(name)).unwrap()
}

#[test]
fn each_format_is_known_by_its_content_and_decodes_in_time() {
    let folder = tempfile::tempdir().unwrap();
    for (name, lead_in, least) in FILES {
        let disguised = folder.path().join("sound.txt");
        fs::copy(path(name), &disguised).unwrap();
        let sound = load_sound(disguised).unwrap();
        assert_eq!((sound.sample_rate(), sound.channels()), (16_000, 2), "{name}");
        assert!(lead_in > 0 || sound.frames() == 3_200, "{name}: {sound:?}");
        for (channel, hertz, level) in [(0, 440.0, 0.5), (1, 1_000.0, 0.25)] {
            let got = &sound.channel(channel)[lead_in..][..3_200];
            let accuracy = error_below_full_scale(got, sine(hertz, level, 16_000));
            assert!(accuracy > least, "{name}: {accuracy} dB");
        }
    }
}

#[test]
fn a_compressed_wav_with_no_sizes_loads_whole() {
    let mut streamed = bytes("mu-law.wav");
    let data = streamed.windows(4).position(|id| id == b"data").unwrap();
    streamed[4..8].fill(0);
    streamed[data + 4..data + 8].fill(0);
    assert_eq!(decode_sound(&streamed).unwrap().frames(), 3_200);
}

#[test]
fn what_is_no_sound_is_refused_by_name() {
    for name in ["README.md", "absent.wav", ""] {
        let message = load_sound(path(name)).unwrap_err().to_string();
        assert!(message.starts_with(&format!("{}: ", path(name).display())), "{message}");
    }
    assert!(decode_sound(b"").unwrap_err().to_string().contains("Upbeat reads WAV, AIFF"));
}

#[test]
fn resampling_keeps_pitch_level_and_timing_and_lets_nothing_alias() {
    let rates =
        [(44_100, 48_000), (48_000, 44_100), (8_000, 48_000), (96_000, 11_025), (8_001, 8_000)];
    for (from, to) in rates {
        let tone = |hertz| vec![sine(hertz, 1.0, from).take(from as usize * 3).collect()];
        let convert = |hertz| resample(&Sound::new(from, tone(hertz)).unwrap(), to).unwrap();
        let hertz = 0.45 * f64::from(from.min(to));
        let second = to as usize;
        let kept = convert(hertz);
        assert_eq!(kept.frames(), 3 * second);
        let expected = sine(hertz, 1.0, to).skip(second);
        let accuracy = error_below_full_scale(&kept.channel(0)[second..2 * second], expected);
        assert!(accuracy > 100.0, "{from} to {to}: {accuracy} dB");
        if from > to + 1 {
            let removed = convert(0.51 * f64::from(to));
            let rest = &removed.channel(0)[second..2 * second];
            assert!(error_below_full_scale(rest, std::iter::repeat(0.0)) > 100.0);
        }
    }
}

#[test]
fn sounds_of_no_frames_and_of_one_resample() {
    for (frames, expected) in [(0, 0), (1, 6)] {
        let sound = Sound::new(8_000, vec![vec![1.0; frames]]).unwrap();
        assert_eq!(resample(&sound, 48_000).unwrap().frames(), expected);
    }
}

#[test]
fn a_future_wakes_with_the_sounds_in_the_order_asked_for() {
    struct Bell(mpsc::Sender<()>);
    impl Wake for Bell {
        fn wake(self: Arc<Self>) {
            _ = self.0.send(());
        }
    }
    let files = [SoundFile::bytes("long", bytes("tone.aac")), path("tone.aiff").into()];
    let mut loading = pin!(Loader::new().sample_rate(8_000).load(files));
    let (ring, rung) = mpsc::channel();
    let waker = Waker::from(Arc::new(Bell(ring)));
    let sounds = loop {
        match loading.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(sounds) => break sounds.unwrap(),
            Poll::Pending => rung.recv_timeout(std::time::Duration::from_secs(60)).unwrap(),
        }
    };
    assert!(sounds[0].frames() > 2_000 && sounds[1].frames() == 1_600, "{sounds:?}");
}

#[test]
fn the_first_failure_names_its_file_and_a_cancel_says_so() {
    // Far more than can be decoded before either takes effect.
    let many = || std::iter::repeat_n(path("tone.ogg"), 100_000);
    let loading = Loader::new().load([path("absent.ogg")].into_iter().chain(many()));
    assert!(loading.wait().unwrap_err().to_string().contains("absent.ogg: "));

    let loading = Loader::new().load(many());
    assert!(loading.outcome().is_none());
    loading.cancel();
    assert!(loading.loaded() < 100_000);
    assert_eq!(loading.wait().unwrap_err().kind(), ErrorKind::Closed);
    assert!(Loader::new().load(many().take(0)).wait().unwrap().is_empty());
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_file_cut_short_gives_its_beginning_or_an_error(file in 0..FILES.len(), cut: Index) {
        let bytes = bytes(FILES[file].0);
        if let Ok(part) = decode_sound(&bytes[..cut.index(bytes.len())]) {
            prop_assert!(decode_sound(&bytes)?.channel(0).starts_with(part.channel(0)));
        }
    }
}
