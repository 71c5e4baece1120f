use upbeat::native::MidiIn;
use upbeat::score::Bounce;
use upbeat::{Output, Playback};
use upbeat_examples::keyboard;
use upbeat_testkit::{Jack, PulseAudio, Room, listen, unless_stalled, wait_until};

#[test]
fn a_live_performance_saves_as_a_score_that_renders_to_what_was_heard() {
    Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        let jack = Jack::start(room, 48_000);
        let tune = [(0, 60, 9_000), (5_000, 64, 12_000), (11_000, 67, 3_000)];
        let _player = jack.sequencer("player", 19_000, &tune);
        unless_stalled(4_096, || {
            let recording = pulse.record();
            let path = room.path("take.jsonl");
            let playback = Playback::new().output(Output::default().buffer_size(4096));
            let handle = playback.save_score(&path).play(keyboard::scene()).unwrap();
            let midi = MidiIn::open("player", handle.triggers()).unwrap();
            wait_until("it is heard", || listen::peak(&recording.next(0.1)) > 0.01);
            recording.wait(1.0);
            drop(midi);
            wait_until("it has died away", || listen::peak(&recording.next(0.2)) == 0.0);
            let stats = handle.stats();
            handle.stop().unwrap();

            let score = upbeat::files::load_score(&path).unwrap();
            let instructions: Vec<_> = score.instructions().collect();
            let mut rendered = vec![0.0; 2 * score.frames() as usize];
            Bounce::new(score.format()).play(&mut &instructions[..], &mut rendered).unwrap();
            for channel in [0, 1] {
                let heard = recording.channel(channel);
                let rendered = listen::channel(&rendered, channel, 2);
                assert!(listen::trim(&rendered).len() > 48_000);
                let [heard, rendered] = [&heard, &rendered].map(|sound| listen::trim(sound));
                if heard != rendered {
                    let at = heard.iter().zip(rendered).position(|(a, b)| a != b);
                    return Err(format!(
                        "channel {channel} differs at frame {at:?}, with {stats:?}"
                    ));
                }
            }
            Ok(())
        });
    });
}
