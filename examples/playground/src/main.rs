//! The playground: the examples in a page, with their sound, source, graph and timing on show.
//!
//! `app` answers the page's controls and redraws it. It starts one of the `pieces`, and holds it as a
//! `playing` scene. `scope`, `graph`, `timing` and `source` each draw one panel, and `instrument`
//! draws the pad that the pointer plays.

mod app;
mod dom;
mod graph;
mod instrument;
mod pieces;
mod playing;
mod scope;
mod source;
mod timing;

use app::App;
use dom::{Edit, find, on};
use js_sys::{Uint8Array, futures::spawn_local};
use pieces::PIECES;
use std::{cell::RefCell, task::Waker, time::Duration};
use upbeat::backend::{Job, Ticker};
use upbeat::{Error, ErrorKind, Instant};
use upbeat_web::BrowserTicker;
use wasm_bindgen::JsCast;
use web_sys::{Event, File, HtmlInputElement, KeyboardEvent};

const STALL: Duration = Duration::from_millis(150);
/// Between redrawings of the graph and the plot.
const FOLLOW: Duration = Duration::from_millis(60);

thread_local! {
    static APP: RefCell<App> = RefCell::default();
}

fn main() -> Result<(), Error> {
    std::panic::set_hook(Box::new(|panic| _ = find("warning").say(&panic.to_string())));
    list_pieces();
    on(&find("toggle"), "click", |_| APP.with_borrow_mut(App::toggle));
    on(&find("easing"), "change", |_| APP.with_borrow_mut(App::restart));
    on(&find("midi"), "click", |_| APP.with_borrow_mut(App::ask_for_midi));
    on(&find("stall"), "click", |_| {
        let began = Instant::now();
        while began.elapsed() < STALL {}
    });
    for (name, is_down) in [("keydown", true), ("keyup", false)] {
        on(&find("pad"), name, move |event: Event| {
            let key = event.unchecked_into::<KeyboardEvent>().key();
            APP.with_borrow_mut(|app| app.steer(&key, is_down));
        });
    }
    on(&find("score"), "change", |_| {
        let input: HtmlInputElement = find("score").unchecked_into();
        if let Some(file) = input.files().and_then(|files| files.get(0)) {
            spawn_local(async { open_score(file).await.unwrap_or_else(app::warn) });
        }
        // So that the same file can be opened again after it has changed.
        input.set_value("");
    });
    BrowserTicker::Worker.start(Repeat(App::follow))?;
    BrowserTicker::AnimationFrame.start(Repeat(App::animate))
}

/// The address names the piece, so that a link or a reload comes back to it.
fn list_pieces() {
    let location = dom::document().location().expect("a page has an address");
    let named = location.hash().unwrap_or_default();
    let first = PIECES.iter().position(|piece| named.get(1..) == Some(piece.id)).unwrap_or(0);
    for (index, piece) in PIECES.iter().enumerate() {
        let radio = find("scenes").add("label", "").say(piece.title).add("input", "");
        radio.set("type", "radio").set("name", "scene").set("value", piece.id);
        radio.unchecked_ref::<HtmlInputElement>().set_checked(index == first);
        let location = location.clone();
        on(&radio, "change", move |_| {
            let _ = location.replace(&format!("#{}", piece.id));
            APP.with_borrow_mut(|app| app.choose_piece(piece));
        });
    }
    APP.with_borrow_mut(|app| app.choose_piece(&PIECES[first]));
}

async fn open_score(file: File) -> Result<(), Error> {
    let unreadable = |_| Error::new(ErrorKind::Io, "it cannot be read").context(file.name());
    let bytes = Uint8Array::new(&file.array_buffer().await.map_err(unreadable)?).to_vec();
    APP.with_borrow_mut(|app| app.choose_score(&file.name(), &bytes))?;
    if let Ok(Some(radio)) = dom::document().query_selector("#scenes :checked") {
        radio.unchecked_into::<HtmlInputElement>().set_checked(false);
    }
    Ok(())
}

struct Repeat(fn(&mut App));

impl Job for Repeat {
    fn set_waker(&mut self, _: Waker) {}

    fn tick(&mut self) -> Option<Duration> {
        APP.with_borrow_mut(self.0);
        Some(FOLLOW)
    }
}
