use super::*;

const START: &str = r#"{"upbeat":1,"sample_rate":48000,"channels":2}
{"at":1,"op":"create","node":"hum","kind":"oscillator"}
{"at":1,"op":"create","node":"amp","kind":"gain","channels":1}
{"at":1,"op":"connect","from":"hum","to":"amp"}
{"at":9,"op":"destroy","node":"hum"}
{"op":"buffer","id":"three","sample_rate":8000,"samples":[[0],[0],[0]]}
"#;

/// On each row: a seventh line, then what its error must say.
const FAULTS: &str = r#"
{"at":1,"op":"strat","node":"hum"} => unknown op: `strat`
{"at":1,"node":"hum"} => `op` is missing
{"op":"start","node":"hum"} => `at` is missing
{"at":1,"op":"start","node":"hun"} => unknown node `hun`
{"at":1,"op":"start","node":7} => `node` is `7`; it must be a string
{"at":1,"op":"start","node":"hum","at":2} => `at` is given twice
{"at":1,"op":"start","node":"hum","offset":1} => only a player
{"at":1,"op":"start","node":"amp"} => gain `amp` is not a source
{"at":0,"op":"start","node":"hum"} => `hum` is used at 0 s, before it is created at 1 s (line 2)
{"at":9,"op":"start","node":"hum"} => `hum` is used at 9 s, after it is destroyed at 9 s (line 5)
{"at":10,"op":"connect","from":"amp","to":"hum","param":"detune"} => after it is destroyed
{"at":1,"op":"destroy","node":"speaker"} => the speaker cannot be destroyed
{"at":10,"op":"create","node":"hum","kind":"noise"} => `hum` is created twice: line 2
{"at":1,"op":"create","node":"speaker","kind":"noise"} => `speaker` always exists
{"at":1,"op":"create","node":"x","kind":"reverb"} => unknown kind: `reverb`
{"at":1,"op":"create","node":"x","kind":"oscillator","frequncy":1} => `frequncy` (known: at, op, node, kind, wave, frequency, detune)
{"at":1,"op":"create","node":"x","kind":"oscillator","wave":"saw"} => unknown `wave`: `saw`
{"at":1,"op":"create","node":"x","kind":"oscillator","wave":{"real":[0,1],"img":[]}} => `img`
{"at":1,"op":"create","node":"x","kind":"oscillator","wave":{"real":[0,1],"imag":[0]}} => same length
{"at":1,"op":"create","node":"x","kind":"gain"} => `channels` is missing
{"at":1,"op":"create","node":"x","kind":"gain","channels":1.5} => a whole number
{"at":1,"op":"create","node":"x","kind":"gain","channels":33} => from 1 to 32
{"at":1,"op":"create","node":"x","kind":"pan","channels":4} => the limit is 2
{"at":1,"op":"create","node":"x","kind":"delay","channels":1,"max":1e9} => the limit is 180
{"at":1,"op":"create","node":"x","kind":"player","buffer":"b"} => unknown buffer `b`
{"at":1,"op":"create","node":"x","kind":"player","buffer":"three","loop":[1]} => [start, end]
{"at":1,"op":"create","node":"x","kind":"convolver","channels":1,"buffer":"three"} => 1, 2 or 4 channels
{"at":1,"op":"create","node":"x","kind":"shaper","channels":1,"curve":[0,1],"oversample":3} => 1, 2 or 4
{"at":1,"op":"create","node":"x","kind":"iir","channels":1,"feedforward":[1],"feedback":[0]} => must not be zero
{"at":1,"op":"connect","from":"amp","to":"hum"} => oscillator `hum`: it has no input, as it is a source
{"at":1,"op":"connect","from":"amp","to":"amp"} => a cycle with no delay
{"at":1,"op":"connect","from":"amp","to":"hum","param":"frequency"} => a cycle with no delay
{"at":1,"op":"connect","from":"speaker","to":"amp"} => the speaker: it has no output
{"at":1,"op":"connect","from":"hum","to":"amp","output":1} => has no output 1
{"at":1,"op":"connect","from":"hum","to":"amp","input":1} => has no input 1
{"at":1,"op":"connect","from":"hum","to":"amp","input":1,"param":"gain"} => not both
{"at":1,"op":"disconnect","from":"amp","to":"speaker"} => no such connection
{"at":1,"op":"set","node":"amp","param":"gian","value":1} => parameter of gain `amp`: `gian` (known: gain)
{"at":1,"op":"set","node":"amp","param":"gain","vlaue":1} => `vlaue`
{"at":1,"op":"set","node":"amp","param":"gain","value":"1"} => `value` is `"1"`
{"at":1,"op":"set","node":"amp","param":"gain","value":null} => `value` is `null`
{"at":1,"op":"set","node":"amp","param":"gain","value":1e39} => `value` is `1e39`
{"at":1,"op":"set","node":"amp","param":"gain","value":1.2.3} => `value` is `1.2.3`
{"at":1,"op":"set","node":"amp","param":"gain","value":NaN} => not valid JSON
{"at":1,"op":"set","node":"amp","param":"gain","value":0,5} => not valid JSON
{"at":-1,"op":"stop","node":"hum"} => zero or more seconds
{"at":1e999,"op":"stop","node":"hum"} => a finite number
{"at":1e12,"op":"stop","node":"hum"} => the limit is 315360000 seconds
{"at":1,"op":"ramp","node":"amp","param":"gain","value":1,"duration":-1} => `duration` is `-1`
{"at":1,"op":"ramp","node":"amp","param":"gain","value":1,"duration":1,"shape":"log"} => `log`
{"at":1,"op":"approach","node":"amp","param":"gain","value":1,"time_constant":-1} => zero or more
{"at":1,"op":"curve","node":"amp","param":"gain","values":[1],"duration":1} => at least two
{"at":1,"op":"curve","node":"amp","param":"gain","values":[1,1e39],"duration":1} => finite numbers
{"op":"buffer","id":"three","file":"a.wav"} => defined twice
{"op":"buffer","id":"b"} => needs `file`, or `sample_rate` and `samples`
{"op":"buffer","id":"b","sample_rate":8000,"samples":[0,1]} => for each channel
{"op":"buffer","id":"b","sample_rate":8000,"samples":[[0],[]]} => same length
{"op":"buffer","id":"b","sample_rate":8000,"samples":[]} => 0 channels
{"at":1,"op":"stop","node":"hum" => not closed
{"at":1,"op":"stop","node":"hum"}, => not valid JSON
{"at":1,"op":"stop","node":"hum",} => not valid JSON
[1] => expected a JSON object
"#;

fn message(text: &str) -> String {
    read(text.as_bytes()).unwrap_err().to_string()
}

#[test]
fn each_fault_gives_its_line_and_cause() {
    for (line, cause) in FAULTS.trim().lines().map(|row| row.split_once(" => ").unwrap()) {
        let message = message(&format!("{START}{line}\n"));
        assert!(message.starts_with("line 7: ") && message.contains(cause), "{line}\n{message}");
    }
}

#[test]
fn a_header_at_fault_says_what_a_header_is() {
    let faults = [
        ("", "it is empty; a score begins like"),
        (r#"{"at":0,"op":"end"}"#, "`upbeat` is missing"),
        (r#"{"upbeat":2,"new":true}"#, "format version 2, which is newer"),
        (r#"{"upbeat":0}"#, "the format's version"),
        (r#"{"upbeat":1,"sample_rate":48,"channels":2}"#, "3000 to 768000"),
        (r#"{"upbeat":1,"sample_rate":48000,"channels":0}"#, "1 to 32"),
        (r#"{"upbeat":1,"sample_rate":48000,"channels":2,"length":1}"#, "`length`"),
    ];
    for (header, cause) in faults {
        let message = message(header);
        assert!(message.starts_with("line 1: ") && message.contains(cause), "{message}");
    }
}

#[test]
fn text_in_a_legacy_code_page_is_refused_not_guessed() {
    let error = read(&[START.as_bytes(), b"{\"node\":\"\xe9\"}\n"].concat()).unwrap_err();
    assert_eq!(error.to_string(), "line 7: the text is not UTF-8 or UTF-16; save it as UTF-8");
}

#[test]
fn deep_nesting_and_an_endless_line_are_refused_in_a_short_message() {
    let deep = format!("{}{}", "[".repeat(200_000), "]".repeat(200_000));
    let line = format!(
        r#"{{"at":1,"op":"curve","node":"amp","param":"gain","duration":1,"values":{deep}}}"#
    );
    let message = message(&format!("{START}{line}\n"));
    assert!(message.starts_with("line 7: `values` is") && message.len() < 200, "{message}");

    let endless = Score::read(START.as_bytes().chain(std::io::repeat(b' ')), |_| unreachable!());
    assert_eq!(endless.unwrap_err().to_string(), "line 7: the limit is 134217728 bytes in a line");
}

#[test]
fn sounds_are_limited_in_total() {
    let long = Sound::new(8_000, vec![vec![0.0; 1 << 20]]).unwrap();
    let buffers =
        (0..300).map(|id| format!("{{\"op\":\"buffer\",\"id\":\"{id}\",\"file\":\"f\"}}\n"));
    let text = START.to_owned() + &buffers.collect::<String>();
    let error = Score::read(text.as_bytes(), |_| Ok(long.clone())).unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.to_string().starts_with("line 262: "));
}
