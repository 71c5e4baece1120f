use std::fs;
use upbeat_files::{Encoding, ScoreRecording, load_score, wav_recorder};
use upbeat_score::instruction::{Instruction, NodeId, Op};
use upbeat_score::node::{Kind, Loop, Node};
use upbeat_score::{ErrorKind, Format, shared::Sound};

fn format() -> Format {
    Format::new(8_000, 1).unwrap()
}

#[test]
fn a_wav_recording_is_whole_after_each_flush_and_can_go_on() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, [7; 999]).unwrap();
    let recorder = wav_recorder(&file, Encoding::Int24).unwrap();
    recorder.sink().flush().unwrap();
    assert_eq!(fs::read(&file).unwrap(), [7; 999]);

    let heard = || -> Vec<i32> {
        hound::WavReader::open(&file).unwrap().samples().map(Result::unwrap).collect()
    };
    recorder.sink().write(format(), &[0.5]).unwrap();
    recorder.sink().flush().unwrap();
    assert_eq!(heard(), [1 << 22]);
    recorder.sink().write(format(), &[0.25]).unwrap();
    drop(recorder);
    assert_eq!((heard(), fs::read(&file).unwrap().len()), (vec![1 << 22, 1 << 21], 50));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_comes_back_from_the_recorder_with_the_files_name() {
    let recorder = wav_recorder("/dev/full", Encoding::Float32).unwrap();
    recorder.sink().write(format(), &[0.5]).unwrap();
    for outcome in [
        recorder.sink().flush(),
        recorder.sink().write(format(), &[0.5]).and(recorder.sink().flush()),
    ] {
        let error = outcome.unwrap_err();
        assert!(error.to_string().starts_with("/dev/full: No space left"), "{error}");
        assert_eq!(error.kind(), ErrorKind::Io);
    }
}

#[test]
fn a_score_recording_plays_with_its_sounds_whether_finished_or_not() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("gig.jsonl");
    let sound = Sound::new(22_050, vec![[0.1, 2.0].repeat(30_000)]).unwrap();
    let player = Node::new(Kind::Player { sound, repeat: Loop::Off }, 0);
    let record = || {
        let recording = ScoreRecording::create(&path, format()).unwrap();
        recording
            .write(&[Instruction { at: 0, op: Op::Create(NodeId(1), player.clone().into()) }])
            .unwrap();
        recording.write(&[Instruction { at: 16_000, op: Op::Stop(NodeId(1)) }]).unwrap();
        recording
    };
    drop(record());
    assert_eq!(load_score(&path).unwrap().duration(), 2.0);
    record().finish(4_000).unwrap();

    let score = load_score(&path).unwrap();
    let Some(Op::Create(_, node)) = score.instructions().next().map(|first| first.op) else {
        panic!("the player is missing");
    };
    assert!(
        matches!(node.kind, Kind::Player { sound, .. } if sound.channel(0) == [0.1, 2.0].repeat(30_000))
    );
    assert_eq!((score.duration(), fs::read_dir(&folder).unwrap().count()), (0.5, 2));
}
