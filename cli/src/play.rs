//! `upbeat play`.

use crate::piece::{Piece, check_distinct};
use crate::{instrument, interrupt, terminal::Progress};
use clap::{ArgGroup, Args};
use std::path::PathBuf;
use std::{thread::sleep, time::Duration};
use upbeat::input::PortState;
use upbeat::native::{MidiIn, midi_inputs};
use upbeat::{Error, Handle, Output, Playback, Status, Triggers, score::Replay};

/// Play a score, a MIDI file or a MIDI port, until it ends or Ctrl-C fades it out
#[derive(Args)]
#[command(group(ArgGroup::new("source").required(true).args(["input", "midi"])))]
pub struct Play {
    /// A score or a Standard MIDI File
    input: Option<PathBuf>,
    /// Play the built-in instrument from each MIDI port whose name contains PORT, or from all
    #[arg(long, value_name = "PORT", num_args = 0..=1, default_missing_value = "")]
    midi: Option<String>,
    /// Play on the output whose name contains NAME
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
    /// Save all that is played as a score
    #[arg(long, value_name = "OUT.jsonl")]
    save_score: Option<PathBuf>,
}

impl Play {
    pub fn run(self) -> Result<(), Error> {
        check_distinct([self.input.as_deref(), self.save_score.as_deref()])?;
        let piece = self.input.as_deref().map(Piece::load).transpose()?;
        interrupt::catch()?;
        match piece {
            Some(Piece::Score(score)) => {
                let format = score.format();
                let output = Output::default().sample_rate(format.sample_rate());
                let playback = self.playback(output.channels(format.channels()));
                attend(playback.play(Replay::new(&score))?, score.duration(), None)
            }
            Some(Piece::Song(song)) => {
                let playback = self.playback(Output::default()).script(song.messages);
                attend(playback.play(instrument::scene(Some(song.seconds)))?, song.seconds, None)
            }
            None => {
                // With no MIDI system there will never be a port to wait for.
                midi_inputs()?;
                let triggers = Triggers::default();
                let port = MidiIn::open(self.midi.as_deref().unwrap_or(""), &triggers)?;
                let playback = self.playback(Output::default()).triggers(&triggers);
                attend(playback.play(instrument::scene(None))?, f64::INFINITY, Some(&port))
            }
        }
    }

    fn playback<T>(&self, output: Output) -> Playback<T> {
        let playback = Playback::new().output(self.device.iter().fold(output, Output::device));
        self.save_score.iter().fold(playback, Playback::save_score)
    }
}

/// Tells the user what happens, until playback ends or they end it.
fn attend<T>(handle: Handle<T>, seconds: f64, port: Option<&MidiIn>) -> Result<(), Error> {
    let mut progress = Progress::new(seconds);
    let mut was = Status::Starting;
    let mut port_was = PortState::Pending;
    loop {
        let status = handle.status();
        for warning in handle.warnings() {
            progress.say(format_args!("warning: {warning}"));
        }
        match (std::mem::replace(&mut was, status), status) {
            _ if interrupt::requested() => return handle.stop().map(drop),
            (_, Status::Closed) => return handle.wait().map(drop),
            (Status::Interrupted, Status::Running) => progress.say("the device is back"),
            (Status::Running, Status::Interrupted) => progress.say("waiting for the device"),
            _ => progress.show(handle.time()),
        }
        if let Some(state) = port.map(MidiIn::state).filter(|state| *state != port_was) {
            progress.say(match &state {
                PortState::Connected(names) => format!("listening to {}", names.join(", ")),
                _ => "waiting for a MIDI port; `upbeat devices` lists them".into(),
            });
            port_was = state;
        }
        sleep(Duration::from_millis(20));
    }
}
