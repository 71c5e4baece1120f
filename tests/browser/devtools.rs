//! Chromium's DevTools protocol, over a pipe: real input events, the heap, and screenshots.

use serde_json::{Value, json};
use std::ffi::OsString;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use upbeat_testkit::{Room, wait_until};
use xtask_web::Browser;

/// How long the browser may take over one command, the first of which waits for it to start.
const LIMIT: Duration = Duration::from_secs(90);

pub struct DevTools {
    to: ChildStdin,
    from: Receiver<Vec<u8>>,
    sent: u64,
    page: Option<Value>,
    /// What the page has thrown, or logged as an error.
    pub errors: Vec<Value>,
}

impl DevTools {
    /// Chromium wants the pipe on descriptors 3 and 4, and a shell can put it there.
    pub fn command(room: &Room, program: PathBuf, arguments: Vec<OsString>) -> Command {
        let mut command = room.command("sh");
        command.args(["-c", r#"exec "$@" 3<&0 4>&1 </dev/null >&2"#, "sh"]).arg(program);
        command.arg("--remote-debugging-pipe").args(arguments);
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        command
    }

    pub fn attach(browser: &mut Browser) -> Self {
        let to = browser.child.stdin.take().unwrap();
        let pipe = BufReader::new(browser.child.stdout.take().unwrap());
        let (sender, from) = mpsc::channel();
        std::thread::spawn(move || {
            pipe.split(0).map_while(Result::ok).try_for_each(|m| sender.send(m))
        });
        let mut tools = Self { to, from, sent: 0, page: None, errors: Vec::new() };
        let mut target = None;
        wait_until("there is a page", || {
            let targets = tools.send("Target.getTargets", json!({}));
            let pages = targets["targetInfos"].as_array().unwrap().iter();
            target = pages.filter(|t| t["type"] == "page").map(|t| t["targetId"].clone()).next();
            target.is_some()
        });
        let attached =
            tools.send("Target.attachToTarget", json!({"targetId": target, "flatten": true}));
        tools.page = Some(attached["sessionId"].clone());
        tools.send("Runtime.enable", json!({}));
        tools
    }

    #[track_caller]
    pub fn send(&mut self, method: &str, params: Value) -> Value {
        self.sent += 1;
        let mut message = json!({"id": self.sent, "method": method, "params": params});
        if let Some(page) = &self.page {
            message["sessionId"] = page.clone();
        }
        self.to.write_all(format!("{message}\0").as_bytes()).unwrap();
        let deadline = Instant::now() + LIMIT;
        loop {
            let bytes = self.from.recv_timeout(deadline.saturating_duration_since(Instant::now()));
            let bytes = bytes.unwrap_or_else(|error| panic!("{method} was not answered: {error}"));
            let mut reply: Value = serde_json::from_slice(&bytes).unwrap();
            if reply["id"] == self.sent {
                assert!(reply["error"].is_null(), "{method}: {reply}");
                return reply["result"].take();
            }
            if reply["method"] == "Runtime.exceptionThrown" || reply["params"]["type"] == "error" {
                self.errors.push(reply);
            }
        }
    }

    #[track_caller]
    pub fn evaluate(&mut self, expression: &str) -> Value {
        let params = json!({"expression": expression, "returnByValue": true, "awaitPromise": true});
        let mut reply = self.send("Runtime.evaluate", params);
        assert!(reply["exceptionDetails"].is_null(), "{expression}: {reply}");
        reply["result"]["value"].take()
    }

    /// `action` is `Moved`, `Pressed` or `Released`; `held` is whether the button is down after it.
    pub fn mouse(&mut self, action: &str, (x, y): (f64, f64), held: bool) {
        let button = if action == "Moved" && !held { "none" } else { "left" };
        let event = json!({"type": format!("mouse{action}"), "x": x, "y": y, "button": button,
            "buttons": u8::from(held), "clickCount": 1});
        self.send("Input.dispatchMouseEvent", event);
    }

    pub fn click(&mut self, place: (f64, f64)) {
        self.mouse("Pressed", place, true);
        self.mouse("Released", place, false);
    }

    /// `action` is `Down` or `Up`, and `more` has any other fields of the event.
    pub fn key(&mut self, action: &str, code: &str, mut more: Value) {
        more["type"] = format!("key{action}").into();
        more["code"] = code.into();
        self.send("Input.dispatchKeyEvent", more);
    }

    /// The exact class of each object of a class that passes a test, after collecting garbage.
    pub fn survivors(&mut self, class: &str, test: &str) -> Vec<String> {
        let group = json!({"objectGroup": "census"});
        self.send("HeapProfiler.collectGarbage", json!({}));
        let asked = json!({"expression": format!("{class}.prototype"), "objectGroup": "census"});
        let prototype = self.send("Runtime.evaluate", asked)["result"]["objectId"].take();
        let asked = json!({"prototypeObjectId": prototype, "objectGroup": "census"});
        let all = self.send("Runtime.queryObjects", asked)["objects"]["objectId"].take();
        let function = format!(
            "function () {{ return this.filter({test}).map((it) => it.constructor.name).sort(); }}"
        );
        let mut names = self.send(
            "Runtime.callFunctionOn",
            json!({"objectId": all, "functionDeclaration": function, "returnByValue": true}),
        );
        self.send("Runtime.releaseObjectGroup", group);
        serde_json::from_value(names["result"]["value"].take()).unwrap()
    }
}
