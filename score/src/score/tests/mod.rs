mod adjust;
mod faults;
mod properties;

use super::*;
use crate::instruction::{Move, NodeId, Op};
use crate::node::{Block, Custom, Dsp, Kind, Node, ParamSpec};

/// The command's tests render this too, and hold it to a recording.
const EVERYTHING: &str = include_str!("every-op-and-kind.jsonl");

/// The lines that are written for some instructions, after the header.
fn lines_for(format: Format, instructions: &[Instruction]) -> String {
    let mut writer = Writer::new(Vec::new(), format, None).unwrap();
    writer.get_mut().clear();
    writer.write(instructions).unwrap();
    String::from_utf8(writer.into_inner()).unwrap()
}

fn read(bytes: &[u8]) -> Result<Score, Error> {
    Score::read(bytes, |_| Sound::new(8_000, vec![vec![0.25]]))
}

/// Sounds and handles are equal only to their clones, so scores are compared as text.
fn described(score: &Score) -> String {
    format!("{:?} {:#?}", score.frames(), score.instructions().collect::<Vec<_>>())
}

fn written(format: Format, frames: Option<u64>, instructions: &[Instruction]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), format, frames).unwrap();
    instructions.chunks(3).for_each(|batch| writer.write(batch).unwrap());
    writer.into_inner()
}

fn create(kind: Kind, channels: usize) -> Instruction {
    Instruction { at: 0, op: Op::Create(NodeId(4), Box::new(Node::new(kind, channels))) }
}

#[test]
fn every_op_and_kind_is_written_as_it_was_read() {
    let score = read(EVERYTHING.as_bytes()).unwrap();
    let instructions: Vec<_> = score.instructions().collect();
    let again = read(&written(score.format(), Some(score.frames()), &instructions)).unwrap();
    assert_eq!(described(&again), described(&score));
    assert_eq!(score.frames(), 8_000);
    assert_eq!(
        score.warnings().iter().map(Error::to_string).collect::<Vec<_>>(),
        ["line 8: this recorder only passes its input on: a score writes no files"]
    );
}

#[test]
fn lines_land_in_time_order_on_the_nearest_frame_and_the_last_ends_the_score() {
    let score: Score = r#"{"upbeat":1,"sample_rate":10000,"channels":1}
        {"at":0,"op":"create","node":"n","kind":"constant"}
        {"at":0.90,"op":"set","node":"n","param":"offset","value":1}
        {"at":0.50,"op":"cancel","node":"n","param":"offset"}
        {"at":0.20004,"op":"set","node":"n","param":"offset","value":2}
        {"at":0.19996,"op":"set","node":"n","param":"offset","value":3}
        {"at":0.1,"op":"connect","from":"n","to":"speaker"}
        {"at":0.1,"op":"connect","from":"n","to":"speaker"}"#
        .parse()
        .unwrap();
    let expected = r#"{"at":0,"op":"create","node":"n#1","kind":"constant","offset":1}
{"at":0.1,"op":"connect","from":"n#1","to":"speaker"}
{"at":0.2,"op":"set","node":"n#1","param":"offset","value":2}
{"at":0.2,"op":"set","node":"n#1","param":"offset","value":3}
{"at":0.5,"op":"cancel","node":"n#1","param":"offset"}
"#;
    assert_eq!(lines_for(score.format(), &score.instructions().collect::<Vec<_>>()), expected);
    assert_eq!(score.duration(), 0.5);
    assert!(score.warnings()[0].to_string().starts_with("line 8: this connection exists"));
}

#[test]
fn any_encoding_and_line_end_reads_as_the_clean_text_does() {
    let text = EVERYTHING.replace("organ", "örgel 🎹");
    let wide =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    let windows = text.replace('\n', "\r\n");
    let forms: [Vec<u8>; 10] = [
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        wide(&windows, u16::to_le_bytes),
        wide(&text, u16::to_be_bytes),
        marked.into(),
        windows.into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        format!("\n \t\n{}\0\0", text.replace('\n', " \n\n  ")).into(),
        text.replace(",\"", " ,\t\"").replace("\":", "\" : ").replace('ö', "\\u00f6").into(),
    ];
    let clean = described(&read(text.as_bytes()).unwrap());
    for (index, form) in forms.iter().enumerate() {
        assert_eq!(described(&read(form).unwrap()), clean, "form {index}");
    }
}

#[test]
fn a_recording_cut_anywhere_in_its_last_line_plays_up_to_there_with_a_warning() {
    let whole = "{\"upbeat\":1,\"sample_rate\":8000,\"channels\":1}\n\
        {\"at\":2,\"op\":\"create\",\"node\":\"a\",\"kind\":\"noise\"}\n";
    let last =
        r#"{"at":3.5e0,"op":"create","node":"é\u00e9","kind":"player","loop":true,"rate":-1}"#;
    for cut in 1..last.len() {
        let score = read(&[whole.as_bytes(), &last.as_bytes()[..cut]].concat()).unwrap();
        assert_eq!((score.instructions().len(), score.duration()), (1, 2.0));
        assert!(score.warnings()[0].to_string().starts_with("line 3: this last line is cut off"));
    }
}

#[test]
fn a_sound_is_stored_once_inline_or_beside() {
    let format = Format::new(8_000, 1).unwrap();
    let sound = Sound::new(22_050, vec![vec![0.1, -1e-40], vec![f32::MAX, -0.0]]).unwrap();
    let first = create(Kind::Convolver { sound: sound.clone(), normalize: true }, 1);
    let Op::Create(_, node) = first.op.clone() else { unreachable!() };
    let both = [first, Instruction { at: 1, op: Op::Create(NodeId(5), node) }];

    let score = read(&written(format, None, &both)).unwrap();
    let Op::Create(_, node) = score.instructions().last().unwrap().op else { unreachable!() };
    let Kind::Convolver { sound: copy, .. } = node.kind else { unreachable!() };
    let samples = |sound: &Sound| format!("{sound:?} {:?}", [sound.channel(0), sound.channel(1)]);
    assert_eq!(samples(&copy), samples(&sound));

    let writer = Writer::new(Vec::new(), format, None).unwrap();
    let mut writer = writer.sounds_beside(|id, _| Ok(Some(format!("{id}.wav"))));
    writer.write(&both).unwrap();
    let mut asked = Vec::new();
    let load = |file: &str| {
        asked.push(file.to_owned());
        Ok(sound.clone())
    };
    assert!(Score::read(&writer.into_inner()[..], load).unwrap().instructions().eq(both));
    assert_eq!(asked, ["sound1.wav"]);
}

#[test]
fn what_a_score_cannot_hold_is_written_and_refused_on_reading() {
    struct Fuzz;
    impl Dsp for Fuzz {
        const NAME: &str = "fuzz";
        const PARAMS: &[ParamSpec] = &[ParamSpec::new("drive", 2.0)];
        fn new(_: u32, _: usize) -> Self {
            Self
        }
        fn process(&mut self, _: Block<'_>) {}
    }
    let format = Format::new(8_000, 1).unwrap();
    let worklet = Kind::Worklet(crate::node::Worklet { name: "w", params: &[] });
    let custom = Kind::Custom(Custom::of::<Fuzz>());
    for (kind, channels) in
        [(Kind::Microphone, 0), (Kind::Media("#a"), 0), (worklet, 1), (custom, 1)]
    {
        let expected = format!("line 2: `{0}#4`: a `{0}` node cannot be replayed", kind.name());
        let error = read(&written(format, None, &[create(kind, channels)])).unwrap_err();
        assert!(error.to_string().starts_with(&expected), "{error}");
        assert_eq!(error.kind(), ErrorKind::Unsupported);
    }
}

#[test]
fn names_that_ask_for_one_id_still_get_an_id_each() {
    let creates = ["a#2", "b#2", "c", "d#1", "e#0", "f#9"]
        .map(|name| format!(r#"{{"at":0,"op":"create","node":"{name}","kind":"noise"}}"#));
    let text =
        format!("{}\n{}", r#"{"upbeat":1,"sample_rate":8000,"channels":1}"#, creates.join("\n"));
    let ids =
        read(text.as_bytes()).unwrap().instructions().map(|instruction| match instruction.op {
            Op::Create(id, _) => id.0,
            _ => unreachable!(),
        });
    assert_eq!(ids.collect::<Vec<_>>(), [2, 1, 3, 4, 5, 9]);
}

#[test]
fn text_for_part_of_a_performance_calls_unknown_nodes_by_id() {
    let change = Instruction { at: 4_000, op: Op::Move(NodeId(3), 1, Move::Set(0.1)) };
    let text = lines_for(Format::new(8_000, 1).unwrap(), &[change]);
    assert_eq!(text, "{\"at\":0.5,\"op\":\"set\",\"node\":\"#3\",\"param\":1,\"value\":0.1}\n");
}
