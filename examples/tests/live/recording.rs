use std::f64::consts::TAU;
use upbeat::files::{Encoding, load_sound, wav_recorder};
use upbeat::{Output, prelude::*};
use upbeat_testkit::{PulseAudio, Room, listen, unless_stalled};

#[test]
fn a_recorder_writes_what_a_real_microphone_heard() {
    Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        let second =
            (0..48_000).flat_map(|n| [(TAU * 300.0 * f64::from(n) / 48e3).sin() as f32 / 2.0; 2]);
        let _speech = pulse.speak(&second.collect::<Vec<_>>().repeat(60));
        let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("microphone.wav");
        unless_stalled(4_096, || {
            let recorder = wav_recorder(&path, Encoding::default()).unwrap();
            let scene = looping(move |_: &Env| speaker(microphone().record(&recorder).gain(0.0)));
            let playback =
                Playback::new().output(Output::default().sample_rate(48_000).buffer_size(4_096));
            playback.play(scene.lasting(4.0)).unwrap().wait().unwrap();

            let sound = load_sound(&path).unwrap();
            assert!(sound.channels() == 2 && sound.duration() >= 4.0, "{sound:?}");
            let heard = &sound.channel(0)[3 * 48_000..4 * 48_000];
            let peak = listen::peak(heard);
            let roughness = listen::roughness(heard, 300.0, 48_000);
            if (peak - 0.5).abs() < 0.004 && roughness < 2e-4 {
                return Ok(());
            }
            Err(format!("a peak of {peak} and a roughness of {roughness}"))
        });
    });
}
