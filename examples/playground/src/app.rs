//! The page's state, and what its controls do.

use crate::dom::{Edit, find};
use crate::graph::{self, Model};
use crate::instrument::Instrument;
use crate::pieces::Piece;
use crate::playing::{Launcher, Playing};
use crate::{scope::Scope, source, timing::Timing};
use upbeat::input::PortState;
use upbeat::score::{Replay, Score};
use upbeat::{Error, Status};
use upbeat_examples::drums::View;
use upbeat_web::MidiIn;
use wasm_bindgen::JsCast;
use web_sys::HtmlSelectElement;

/// As much of a score as is worth showing.
const SHOWN_CHARACTERS: usize = 20_000;

#[derive(Default)]
pub struct App {
    choice: Option<Choice>,
    show: Option<Show>,
    wants_midi: bool,
}

enum Choice {
    Piece(&'static Piece),
    Score(Score),
}

struct Show {
    playing: Playing,
    model: Model,
    scope: Scope,
    timing: Timing,
    drums: View,
}

impl App {
    pub fn choose_piece(&mut self, piece: &'static Piece) {
        find("title").say(piece.title);
        find("hint").say(piece.hint);
        source::show(&format!("examples/src/{}.rs", piece.id), piece.source);
        self.choose(Choice::Piece(piece));
    }

    pub fn choose_score(&mut self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let beside = |_: &str| {
            Err(Error::new(
                upbeat::ErrorKind::Unsupported,
                "a page can open only a score whose sounds are inline",
            ))
        };
        let score = Score::read(bytes, beside).map_err(|error| error.context(name))?;
        find("title").say("Score");
        find("hint").say(&format!("{:.1} seconds.", score.duration()));
        let shown = &bytes[..bytes.len().min(SHOWN_CHARACTERS)];
        source::show(name, &String::from_utf8_lossy(shown));
        self.choose(Choice::Score(score));
        Ok(())
    }

    fn choose(&mut self, choice: Choice) {
        self.choice = Some(choice);
        self.instrument().lay_out();
        self.restart();
    }

    /// Applies a new choice, at once if a scene is playing.
    pub fn restart(&mut self) {
        let was_playing = self.show.is_some();
        self.stop();
        graph::draw(&Model::new(48_000));
        Timing::default().draw();
        find("warning").say("");
        if was_playing {
            self.start();
        }
    }

    pub fn toggle(&mut self) {
        if self.show.is_some() {
            return self.stop();
        }
        self.start();
        if self.instrument() != Instrument::None {
            let _ = find("pad").unchecked_into::<web_sys::HtmlElement>().focus();
        }
    }

    fn start(&mut self) {
        find("warning").say("");
        let easing = find("easing").unchecked_into::<HtmlSelectElement>().value();
        let launcher = Launcher { easing, sample_rate: None, channels: 2 };
        let started = match &self.choice {
            Some(Choice::Piece(piece)) => (piece.start)(launcher),
            Some(Choice::Score(score)) => {
                let sample_rate = Some(score.format().sample_rate());
                let channels = score.format().channels();
                Launcher { sample_rate, channels, ..launcher }.listen(Replay::new(score))
            }
            None => return,
        };
        self.show = started.map_err(warn).ok().map(|playing| Show {
            model: Model::new(playing.sample_rate()),
            playing,
            scope: Scope::default(),
            timing: Timing::default(),
            drums: View::default(),
        });
        self.open_midi_if_wanted();
        self.draw_controls();
    }

    fn stop(&mut self) {
        if let Some(show) = self.show.take() {
            js_sys::futures::spawn_local(async { show.playing.stop().await.unwrap_or_else(warn) });
        }
        Scope::clear();
        self.instrument().lay_out();
        self.draw_controls();
    }

    pub fn ask_for_midi(&mut self) {
        self.wants_midi = true;
        self.open_midi_if_wanted();
    }

    fn open_midi_if_wanted(&mut self) {
        let hands = self.show.as_mut().and_then(|show| show.playing.hands.as_mut());
        if let Some(hands) = hands.filter(|_| self.wants_midi) {
            hands.midi = MidiIn::open("", &hands.triggers).map_err(warn).ok();
        }
    }

    pub fn steer(&mut self, key: &str, is_down: bool) {
        if let Some(hands) = self.show.as_ref().and_then(|show| show.playing.hands.as_ref()) {
            self.instrument().steer(key, is_down, hands);
        }
    }

    /// Takes the scene's reports, which must go on while the page is hidden, and draws from them.
    pub fn follow(&mut self) {
        let Some(Show { playing, model, timing, drums, .. }) = &mut self.show else { return };
        playing.scene.take_reports(&mut |stats, instructions, residual| {
            timing.observe(stats);
            instructions.into_iter().for_each(|instruction| model.take(instruction));
            *drums = residual.downcast_ref().copied().unwrap_or_default();
        });
        let stats = playing.scene.stats();
        model.advance(stats.time);
        playing.scene.warnings().into_iter().for_each(warn);
        if !crate::dom::document().hidden() {
            graph::draw(model);
            timing.draw();
        }
        if stats.status == Status::Closed { self.stop() } else { self.draw_controls() }
    }

    pub fn animate(&mut self) {
        let instrument = self.instrument();
        let Some(show) = &mut self.show else { return };
        show.scope.draw(&show.playing.analyser);
        if let Some(hands) = &show.playing.hands {
            instrument.draw(&show.model.pitches(), &show.drums, hands);
        }
    }

    fn instrument(&self) -> Instrument {
        match self.choice {
            Some(Choice::Piece(piece)) => piece.instrument,
            _ => Instrument::None,
        }
    }

    fn draw_controls(&self) {
        let playing = self.show.as_ref().map(|show| &show.playing);
        let status = match playing.map(|playing| playing.scene.stats().status) {
            None | Some(Status::Closed) => "Stopped",
            Some(Status::Running) => "Running",
            Some(Status::NeedsGesture) => "Click or press a key",
            Some(Status::Interrupted) => "Interrupted",
            Some(_) => "Starting",
        };
        find("status").say(status).set("data-status", status);
        let (action, class) =
            if playing.is_some() { ("Stop", "primary playing") } else { ("Start", "primary") };
        find("toggle").say(action).set("class", class);
        let hands = playing.and_then(|playing| playing.hands.as_ref());
        let midi = match hands.and_then(|hands| hands.midi.as_ref()).map(MidiIn::state) {
            None => "Use MIDI".into(),
            Some(PortState::Connected(names)) => names.join(", "),
            Some(PortState::Pending) => "Asking for MIDI".into(),
            Some(PortState::Denied) => "MIDI denied".into(),
            Some(PortState::NoPorts) => "No MIDI ports".into(),
            Some(_) => "No MIDI here".into(),
        };
        let takes_midi = hands.is_some() && self.instrument() != Instrument::Field;
        let _ = find("midi").say(&midi).toggle_attribute_with_force("hidden", !takes_midi);
        let _ = find("stall").toggle_attribute_with_force("disabled", playing.is_none());
    }
}

pub fn warn(error: Error) {
    find("warning").say(&error.to_string());
}
