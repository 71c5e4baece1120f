//! The playground and the hello page, worked by real clicks and keys, and heard through PulseAudio.

use crate::devtools::DevTools;
use crate::session::{RATE, hear, hear_settled};
use base64::prelude::{BASE64_STANDARD, Engine as _};
use serde_json::json;
use std::process::Command;
use upbeat_testkit::{PulseAudio, Recording, Room, listen, wait_until};
use xtask_web::{Browser, Engine, Server, site};

struct Page {
    tools: DevTools,
    recording: Recording,
    room: Room,
    _parts: (Browser, PulseAudio, Server),
}

impl Page {
    /// Opens a page under the policy that a user's browser has: no sound before a gesture.
    fn open(name: &str) -> Self {
        let room = Room::new();
        let server = Server::start(site::playground().unwrap(), 0).unwrap();
        let pulse = PulseAudio::start(&room);
        let launch = |program, mut arguments: Vec<_>| {
            let flags =
                ["--autoplay-policy=document-user-activation-required", "--audio-buffer-size=2048"];
            arguments.extend(flags.map(Into::into));
            DevTools::command(&room, program, arguments)
        };
        let mut browser = Browser::start(Engine::Chromium, "about:blank", launch).unwrap();
        let mut tools = DevTools::attach(&mut browser);
        let size = json!({"width": 1360, "height": 800, "deviceScaleFactor": 1, "mobile": false});
        tools.send("Emulation.setDeviceMetricsOverride", size);
        tools.send("Page.navigate", json!({ "url": server.url(name) }));
        Self { tools, recording: pulse.record(), room, _parts: (browser, pulse, server) }
    }

    fn playground(piece: &str, title: &str) -> Self {
        let mut page = Self::open(&format!("#{piece}"));
        page.wait_for("#title", title);
        page
    }

    fn text(&mut self, selector: &str) -> String {
        let all = format!("[...document.querySelectorAll({selector:?})]");
        let joined = self.tools.evaluate(&format!("{all}.map((e) => e.textContent).join()"));
        joined.as_str().unwrap().into()
    }

    fn number(&mut self, selector: &str) -> f64 {
        self.text(selector).split(' ').next().unwrap().parse().unwrap()
    }

    #[track_caller]
    fn wait_for(&mut self, selector: &str, part: &str) {
        wait_until(&format!("{selector} has {part}"), || self.text(selector).contains(part));
    }

    /// A point of an element, as shares of its width and height from the bottom left.
    fn point(&mut self, selector: &str, x: f64, y: f64) -> (f64, f64) {
        let rect = format!("document.querySelector({selector:?}).getBoundingClientRect().toJSON()");
        let rect = self.tools.evaluate(&rect);
        let of = |key: &str| rect[key].as_f64().unwrap();
        (of("left") + x * of("width"), of("bottom") - y * of("height"))
    }

    fn click(&mut self, selector: &str) {
        let middle = self.point(selector, 0.5, 0.5);
        self.tools.click(middle);
    }

    fn choose(&mut self, piece: &str) {
        self.click(&format!("label:has([value={piece}])"));
        self.wait_for("#file", piece);
        self.wait_for("#status", "Running");
    }

    fn press(&mut self, key: &str) {
        let (code, number) = match key {
            " " => ("Space", 32),
            "Tab" => (key, 9),
            "ArrowUp" => (key, 38),
            _ => (key, 39),
        };
        for action in ["Down", "Up"] {
            self.tools.key(action, code, json!({ "key": key, "windowsVirtualKeyCode": number }));
        }
    }

    #[track_caller]
    fn hear_pitch(&self, hertz: f64, within: f64) {
        // The keyboard's two oscillators beat, and a window that is centred on a null has its peak
        // to one side. So power is averaged over three windows, which outlast the slowest beat.
        hear_settled(&self.recording, 2_048, 0.9, |heard| {
            let power = |hertz: f64| {
                let windows = heard.chunks_exact(heard.len() / 3);
                windows.map(|window| listen::level(window, hertz, RATE).powi(2)).sum::<f64>() / 3.0
            };
            let pitches = (20..200).map(|step| f64::from(step) * 5.0);
            let loudest = pitches.map(|at| (at, power(at))).max_by(|a, b| a.1.total_cmp(&b.1));
            let (loudest, _) =
                loudest.filter(|(_, power)| power.sqrt() > 0.005).ok_or("silence")?;
            if (loudest - hertz).abs() <= within { Ok(()) } else { Err(format!("{loudest} Hz")) }
        });
    }

    #[track_caller]
    fn hear_silence(&self) {
        wait_until("it is silent", || listen::peak(&self.recording.next(0.2)) < 1e-3);
    }

    /// Left in `target/tmp`, to be looked at.
    fn photograph(&mut self, name: &str) {
        let picture = self.tools.send("Page.captureScreenshot", json!({}));
        let bytes = BASE64_STANDARD.decode(picture["data"].as_str().unwrap()).unwrap();
        std::fs::write(format!("{}/playground-{name}.png", env!("CARGO_TARGET_TMPDIR")), bytes)
            .unwrap();
    }

    fn finish(mut self) {
        assert_eq!(self.text("#warning"), "");
        assert_eq!(self.tools.errors, [] as [serde_json::Value; 0]);
    }
}

#[test]
fn the_hello_page_is_small_and_sounds_after_a_click() {
    let module = site::playground().unwrap().join("hello_bg.wasm");
    let zipped = Command::new("gzip").args(["-9", "-c"]).arg(module).output().unwrap().stdout.len();
    eprintln!("the hello page's wasm is {zipped} bytes gzipped");
    assert!((1..150_000).contains(&zipped));

    let mut page = Page::open("hello.html");
    page.wait_for("p", "Click");
    assert_eq!(listen::peak(&page.recording.next(1.0)), 0.0);
    page.click("p");
    page.hear_pitch(440.0, 10.0);
    page.finish();
}

#[test]
fn every_piece_plays_and_shows_its_source_scope_and_graph() {
    let mut page = Page::playground("hello", "Hello");
    page.click("#toggle");
    page.hear_pitch(440.0, 10.0);
    assert_eq!(page.text("#graph .name"), "speaker,gain,sine");
    assert_eq!(page.text("#level"), "-14.0 dB");
    assert_eq!(page.text("#source"), include_str!("../../examples/src/hello.rs"));

    // Stalls are misses, and the easing answers them. It does not take one alone at its full length.
    wait_until("headroom has risen", || {
        page.click("#stall");
        page.recording.wait(0.3);
        page.number("#misses") > 0.0 && page.number("#headroom-now") > 140.0
    });

    for (piece, node) in
        [("orbit", "spatial"), ("crusher", "crusher"), ("tour", "tone"), ("demo", "limiter")]
    {
        page.choose(piece);
        page.wait_for("#graph .name", node);
        wait_until("it is heard", || listen::peak(&page.recording.next(0.2)) > 0.02);
        page.photograph(piece);
        assert_eq!(page.text("#warning"), "");
    }
    page.click("#toggle");
    page.wait_for("#status", "Stopped");
    page.hear_silence();
    page.finish();
}

#[test]
fn keys_and_the_pointer_play_the_instruments() {
    let mut page = Page::playground("keyboard", "Keyboard");
    page.click("#toggle");
    page.wait_for("#status", "Running");
    page.tools.key("Down", "KeyH", json!({}));
    page.hear_pitch(440.0, 0.0);
    page.photograph("keyboard");
    page.tools.key("Up", "KeyH", json!({}));
    page.hear_silence();
    let a3 = page.point("#pad", 5.5 / 15.0, 0.5);
    page.tools.mouse("Pressed", a3, true);
    page.hear_pitch(220.0, 0.0);
    page.tools.mouse("Released", (-50.0, -50.0), false);
    page.hear_silence();

    page.choose("theremin");
    let [a3, a4] = [9.0, 21.0].map(|semitones| page.point("#pad", semitones / 36.0, 0.7));
    page.tools.mouse("Pressed", a3, true);
    page.hear_pitch(220.0, 0.0);
    page.tools.mouse("Moved", a4, true);
    page.hear_pitch(440.0, 5.0);
    page.photograph("theremin");
    page.tools.mouse("Released", a4, false);
    page.hear_silence();

    // Clicking every step that is on leaves the machine silent.
    page.choose("drums");
    page.wait_for("#overlay .on", "Kick");
    wait_until("it is heard", || listen::peak(&page.recording.next(0.2)) > 0.1);
    page.photograph("drums");
    let cells = "[...document.querySelector('#overlay').children]";
    let lit =
        page.tools.evaluate(&format!("{cells}.flatMap((c, n) => c.matches('.on') ? [n] : [])"));
    for index in lit.as_array().unwrap().iter().map(|index| index.as_u64().unwrap()) {
        page.click(&format!("#overlay > :nth-child({})", index + 1));
    }
    wait_until("a whole bar is silent", || listen::peak(&page.recording.next(2.4)) < 1e-3);
    page.finish();
}

#[test]
fn the_playground_can_be_worked_by_keyboard_alone() {
    let mut page = Page::playground("keyboard", "Keyboard");
    for key in ["Tab", "ArrowRight", "Tab", "Tab", " "] {
        page.press(key);
    }
    page.wait_for("#status", "Running");
    assert_eq!(page.text("#title"), "Theremin");
    ["ArrowUp"; 5].into_iter().chain(["ArrowRight"; 9]).for_each(|key| page.press(key));
    page.tools.key("Down", "Space", json!({ "key": " " }));
    page.hear_pitch(225.0, 5.0);
    page.tools.key("Up", "Space", json!({ "key": " " }));
    page.hear_silence();
    page.finish();
}

#[test]
fn names_from_a_score_stay_text() {
    let name = "<img src=x onerror=alert(1)>&amp;</svg>";
    let score = [
        json!({"upbeat": 1, "sample_rate": 48_000, "channels": 2, "duration": 600}),
        json!({"at": 0, "op": "create", "node": name, "kind": "oscillator", "frequency": 300}),
        json!({"at": 0, "op": "connect", "from": name, "to": "speaker"}),
        json!({"at": 0, "op": "start", "node": name}),
    ];
    let mut page = Page::playground("hello", "Hello");
    let open = |page: &mut Page, lines: &[&serde_json::Value]| {
        let path = page.room.path("names.jsonl");
        std::fs::write(&path, lines.iter().map(|line| format!("{line}\n")).collect::<String>())
            .unwrap();
        let input = json!({"expression": "document.querySelector('#score')"});
        let input = page.tools.send("Runtime.evaluate", input)["result"]["objectId"].take();
        page.tools.send("DOM.setFileInputFiles", json!({"files": [path], "objectId": input}));
    };
    open(&mut page, &[&score[0], &score[3]]);
    page.wait_for("#warning", "names.jsonl: line 2");
    page.wait_for("#warning", "<img src=x");
    open(&mut page, &score.each_ref());
    page.wait_for("#source", name);
    page.click("#toggle");
    page.wait_for("#graph title", name);
    hear(&page.recording, &[(300.0, 1.0)]);
    assert_eq!(page.tools.evaluate("document.querySelectorAll('main img').length"), 0);
    page.finish();
}
