//! `upbeat graph`.

use crate::{piece::Piece, terminal};
use clap::Args;
use std::path::PathBuf;
use upbeat::{Error, ErrorKind, score::Topology};

/// Print a score's graph at one time, as Graphviz DOT
#[derive(Args)]
pub struct Graph {
    /// A score
    score: PathBuf,
    /// The time to show
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, value_parser = terminal::seconds)]
    at: f64,
}

impl Graph {
    pub fn run(self) -> Result<(), Error> {
        let Piece::Score(score) = Piece::load(&self.score)? else {
            let cause = "this is a MIDI file; `upbeat render --save-score` makes a score of it";
            return Err(Error::new(ErrorKind::Invalid, cause).context(self.score.display()));
        };
        let at = score.format().frames(self.at);
        let mut graph = Topology::new(score.format());
        for instruction in score.instructions().take_while(|instruction| instruction.at <= at) {
            graph.apply(&instruction)?;
        }
        terminal::print(&graph.dot(at))
    }
}
