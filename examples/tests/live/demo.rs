use upbeat_testkit::{Process, PulseAudio, Room, listen, run, wait_until};

#[test]
fn the_demo_plays_where_there_is_a_device() {
    let room = Room::new();
    let pulse = PulseAudio::start(&room);
    let recording = pulse.record();
    let _demo = Process::spawn(room.command(env!("CARGO_BIN_EXE_demo")).current_dir(room.path("")));
    wait_until("it is heard", || listen::peak(&recording.next(0.2)) > 0.01);
}

#[test]
fn the_demo_writes_a_file_and_says_so_where_there_is_none() {
    let room = Room::new();
    let output = run(room.command(env!("CARGO_BIN_EXE_demo")).current_dir(room.path("")));
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    assert!(String::from_utf8_lossy(&output.stdout).contains("upbeat-demo.wav"));
    let sound = upbeat::files::load_sound(room.path("upbeat-demo.wav")).unwrap();
    assert!((0.1..=1.0).contains(&listen::peak(sound.channel(0))));
}
