use crate::{TONE, heard, room_with, run, tone, upbeat};
use std::io::{BufWriter, Write};
use std::{f64::consts::TAU, fs, process::Stdio, time::Duration};
use upbeat::files::{Encoding, decode_sound, load_sound, save_wav};
use upbeat_testkit::{Process, Room, wait_until};

fn files(room: &Room) -> Vec<String> {
    let entries = fs::read_dir(room.path("")).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

fn has_draft(room: &Room) -> bool {
    files(room).iter().any(|name| name.ends_with(".part"))
}

#[test]
fn a_score_renders_to_exactly_its_duration_whatever_it_is_called() {
    for name in ["TONE.JSONL", "tone", "tone.mid"] {
        let room = room_with(name, TONE);
        let printed = run(&room, &format!("render {name} -o out.wav"), 0);
        assert_eq!(printed, "out.wav: 0:01.0, peak -6.0 dBFS, 0 samples clipped\n");
        let [left, right] = heard(&room, "out.wav");
        assert!(left.len() == 48_000 && left == right);
        let expected = |frame: usize| 0.5 * (TAU * 440.0 * frame as f64 / 48_000.0).sin();
        assert!(left.iter().enumerate().all(|(n, &x)| (f64::from(x) - expected(n)).abs() < 1e-4));
    }
}

#[test]
fn floats_keep_what_is_over_full_scale_and_integers_report_clipping_it() {
    let room = room_with("loud.jsonl", TONE.replace("0.5", "2"));
    // A sine is above half its peak for two thirds of the time.
    let reports =
        [(32, "over full scale, not clipped", 2.0), (24, "clipped", 1.0), (16, "clipped", 1.0)];
    for (bits, report, peak) in reports {
        let printed = run(&room, &format!("render loud.jsonl -o out.wav --bits {bits}"), 0);
        let (count, rest) =
            printed.split("peak 6.0 dBFS, ").nth(1).unwrap().split_once(' ').unwrap();
        assert!(count.parse::<u32>().unwrap().abs_diff(64_000) <= 160, "{printed}");
        assert_eq!(rest, format!("samples {report}\n"));
        assert_eq!(
            hound::WavReader::open(room.path("out.wav")).unwrap().spec().bits_per_sample,
            bits
        );
        let sound = load_sound(room.path("out.wav")).unwrap();
        assert!((upbeat_testkit::listen::peak(sound.channel(0)) - peak).abs() < 1e-3);
    }
}

/// If this fails, scores that people have saved no longer sound as they did.
#[test]
fn the_version_one_score_of_every_op_and_kind_renders_as_it_always_has() {
    let score = include_str!("../../../score/src/score/tests/every-op-and-kind.jsonl");
    let room = room_with("all.jsonl", score);
    run(&room, "render all.jsonl -o out.wav", 0);
    let recorded = decode_sound(include_bytes!("every-op-and-kind.wav")).unwrap();
    for (index, channel) in heard(&room, "out.wav").iter().enumerate() {
        assert_eq!(channel.len(), recorded.frames());
        let errors = channel.iter().zip(recorded.channel(index)).map(|(a, b)| (a - b).abs());
        let worst = errors.fold(0.0, f32::max);
        assert!(worst < 1e-4, "channel {index} is off by {worst}");
    }
}

#[test]
fn sounds_are_found_beside_the_score_and_saved_beside_its_copy() {
    let room = Room::new();
    ["in", "out"].iter().for_each(|folder| fs::create_dir(room.path(folder)).unwrap());
    let samples: Vec<f32> = (0..48_000).map(|n| (n % 100) as f32 / 100.0).collect();
    let sound = upbeat::Sound::new(48_000, vec![samples.clone()]).unwrap();
    save_wav(room.path("in/ramp.wav"), &sound, Encoding::Float32).unwrap();
    let score = TONE
        .replacen('\n', "\n{\"op\":\"buffer\",\"id\":\"ramp\",\"file\":\"ramp.wav\"}\n", 1)
        .replace(r#""oscillator","frequency":440"#, r#""player","buffer":"ramp""#);
    fs::write(room.path("in/score.jsonl"), score.replace("0.5", "1")).unwrap();

    run(&room, "render in/score.jsonl -o first.wav --save-score out/copy.jsonl", 0);
    fs::remove_file(room.path("in/ramp.wav")).unwrap();
    run(&room, "render out/copy.jsonl -o second.wav", 0);
    assert!(heard(&room, "first.wav")[0] == samples && heard(&room, "second.wav")[0] == samples);
    let printed = run(&room, "render in/score.jsonl -o first.wav", 1);
    assert!(
        printed.starts_with("error: in/score.jsonl: line 2: in/ramp.wav: No such"),
        "{printed}"
    );
}

#[test]
fn a_fault_gives_status_one_and_leaves_the_outputs_as_they_were() {
    let faults = [
        (TONE.replace("frequency", "frequncy"), "in: line 2: `hum`: unknown field of oscillator"),
        (
            TONE.replace(r#""upbeat":1"#, r#""upbeat":2"#),
            "in: line 1: the score is of format version 2",
        ),
        (tone(20_000.0), "out.wav: 20000 s is too long for a WAV file"),
        ("RIFF....WAVE".into(), "in: this is a sound, not a score"),
        ("MThd".into(), "in: the MIDI file is cut short"),
    ];
    for (input, expected) in faults {
        let room = room_with("in", input);
        ["out.wav", "out.jsonl"].iter().for_each(|name| fs::write(room.path(name), "old").unwrap());
        let printed = run(&room, "render in -o out.wav --save-score out.jsonl", 1);
        assert!(printed.starts_with(&format!("error: {expected}")), "{printed}");
        assert!(
            room.read("out.wav") == "old" && room.read("out.jsonl") == "old" && !has_draft(&room)
        );
    }
}

#[test]
fn a_wrong_path_is_named_and_the_input_is_never_overwritten() {
    let room = room_with("in", TONE);
    let faults = [
        ("absent -o out.wav", "absent: No such file"),
        ("in -o absent/out.wav", "absent/out.wav: No such file"),
        ("in -o ./in", "./in: it is named twice"),
        ("in -o out --save-score out", "out: it is named twice"),
        ("in -o out.wav --sample-rate 8000", "in: line 1: it sets 48000 Hz"),
    ];
    for (arguments, expected) in faults {
        let printed = run(&room, &format!("render {arguments}"), 1);
        assert!(printed.starts_with(&format!("error: {expected}")), "{printed}");
    }
    assert_eq!(room.read("in"), TONE);
}

#[test]
fn a_cut_off_recording_renders_with_a_warning() {
    let text = TONE.replace(r#","duration":1"#, "")
        + "{\"at\":0.5,\"op\":\"stop\",\"node\":\"hum\"}\n{\"at\":9";
    let room = room_with("gig.jsonl", text);
    let printed = run(&room, "render gig.jsonl -o out.wav", 0);
    assert!(
        printed.starts_with("warning: gig.jsonl: line 8: this last line is cut off"),
        "{printed}"
    );
    assert_eq!(heard(&room, "out.wav")[0].len(), 24_000);
}

#[test]
fn a_disk_that_fills_part_way_gives_a_clear_error_and_keeps_the_old_file() {
    let room = room_with("in", TONE);
    fs::write(room.path("out.wav"), "old").unwrap();
    // A limit on file size makes writes fail as a full disk does, without needing to mount one.
    let script = r#"trap '' XFSZ; ulimit -f 100; exec "$0" render in -o out.wav"#;
    let mut shell = room.command("sh");
    shell.current_dir(room.path("")).args(["-c", script, env!("CARGO_BIN_EXE_upbeat")]);
    let output = upbeat_testkit::run(&mut shell);
    assert_eq!(output.status.code(), Some(1));
    assert!(output.stderr.starts_with(b"error: out.wav: File too large"), "{output:?}");
    assert!(room.read("out.wav") == "old" && !has_draft(&room));
    #[cfg(target_os = "linux")]
    assert!(run(&room, "render in -o /dev/full", 1).starts_with("error: /dev/full: No space left"));
}

#[test]
fn an_interrupted_render_leaves_nothing_behind() {
    // Hours of many voices: it cannot finish before the signal comes.
    let voices = (0..2_000).map(|n| {
        TONE.split_once('\n')
            .unwrap()
            .1
            .replace("hum", &format!("h{n}"))
            .replace("level", &format!("l{n}"))
    });
    let room = room_with("in", tone(10_000.0) + &voices.collect::<String>());
    fs::write(room.path("out.wav"), "old").unwrap();
    let mut render = Process::spawn(upbeat(&room, "render in -o out.wav").stderr(Stdio::null()));
    wait_until("the render has begun", || has_draft(&room));
    render.interrupt();
    assert_eq!(render.wait(Duration::from_secs(60)).unwrap().code(), Some(130));
    assert!(room.read("out.wav") == "old" && !has_draft(&room));
}

#[cfg(target_os = "linux")]
#[test]
fn twenty_minutes_of_120_000_notes_stream_through_in_under_200_mib() {
    let room = Room::new();
    let mut score = BufWriter::new(fs::File::create(room.path("in")).unwrap());
    writeln!(score, r#"{{"upbeat":1,"sample_rate":8000,"channels":1,"duration":1200}}"#).unwrap();
    for n in 0..120_000 {
        let on = f64::from(n) / 100.0;
        let off = f64::from(n + 9) / 100.0;
        writeln!(
            score,
            r#"{{"at":{on},"op":"create","node":"tone{n}","kind":"oscillator","frequency":440}}
            {{"at":{on},"op":"create","node":"level{n}","kind":"gain","channels":1,"gain":0.1}}
            {{"at":{on},"op":"connect","from":"tone{n}","to":"level{n}"}}
            {{"at":{on},"op":"connect","from":"level{n}","to":"speaker"}}
            {{"at":{on},"op":"start","node":"tone{n}"}}
            {{"at":{on},"op":"ramp","node":"level{n}","param":"gain","value":0,"duration":0.09}}
            {{"at":{off},"op":"destroy","node":"tone{n}"}}
            {{"at":{off},"op":"destroy","node":"level{n}"}}"#
        )
        .unwrap();
    }
    drop(score);

    let mut command = upbeat(&room, "render in -o /dev/stdout");
    let mut render = Process::spawn(command.stdout(Stdio::piped()).stderr(Stdio::null()));
    let id = render.child().id();
    let mut wav = render.child().stdout.take().unwrap();
    // With the last megabyte unread, the process is nearly done and must still be there.
    let mut skip =
        |bytes| std::io::copy(&mut std::io::Read::take(&mut wav, bytes), &mut std::io::sink());
    assert_eq!(skip(37_000_000).unwrap(), 37_000_000);
    let status = fs::read_to_string(format!("/proc/{id}/status")).unwrap();
    let peak = status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap();
    assert!(peak.parse::<u64>().unwrap() < 200 * 1_024, "{peak} KiB");
    assert_eq!(skip(u64::MAX).unwrap(), 1_400_058);
    assert!(render.wait(Duration::from_secs(60)).unwrap().success());
}

#[test]
fn the_graph_is_shown_as_it_stands_at_a_time() {
    let room = room_with("in", TONE.to_owned() + r#"{"at":0.5,"op":"destroy","node":"hum"}"#);
    let before = run(&room, "graph in --at 0.49", 0);
    let after = run(&room, "graph in --at 0.5", 0);
    assert!(
        before.starts_with("digraph {")
            && before.contains(r"hum\noscillator (sine)\nfrequency 440")
    );
    assert_eq!([&before, &after].map(|dot| dot.matches("->").count()), [2, 1]);
}
