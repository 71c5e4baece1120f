use super::*;

const NODES: &str = r#"{"upbeat":1,"sample_rate":48000,"channels":1}
{"op":"buffer","id":"b","file":"b.wav"}
{"at":0,"op":"create","node":"echo#1","kind":"delay","channels":32,"max":1}
{"at":0,"op":"create","node":"drum#2","kind":"player","buffer":"b"}
"#;

#[test]
fn settings_are_written_as_they_were_read() {
    let lines = r#"{"at":1,"op":"adjust","node":"echo#1","max":2.5}
{"at":2,"op":"adjust","node":"drum#2","loop":[0.25,0.5]}
{"at":3,"op":"adjust","node":"drum#2","loop":true}
{"at":4,"op":"adjust","node":"drum#2","loop":false}
"#;
    let score = read(format!("{NODES}{lines}").as_bytes()).unwrap();
    let text = lines_for(score.format(), &score.instructions().collect::<Vec<_>>());
    assert!(text.ends_with(lines), "{text}");
}

#[test]
fn a_setting_is_checked_as_it_is_at_creation() {
    for (fields, cause) in [
        (r#""node":"drum#2","max":1"#, "only a delay has a `max`"),
        (r#""node":"echo#1","loop":true"#, "only a player has a `loop`"),
        (r#""node":"echo#1","max":0"#, "must be above zero"),
        (r#""node":"echo#1","max":181"#, "the limit is 180"),
        (r#""node":"echo#1","max":100"#, "512 MiB"),
        (r#""node":"echo#1""#, "needs one setting"),
    ] {
        let text = format!(r#"{NODES}{{"at":1,"op":"adjust",{fields}}}"#);
        let error = read(text.as_bytes()).unwrap_err().to_string();
        assert!(error.starts_with("line 5: ") && error.contains(cause), "{error}");
    }
}
