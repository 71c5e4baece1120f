//! A random tree of signals, and a script of triggers for it.

use super::dice::Dice;
use std::sync::Arc;
use upbeat::prelude::*;

/// Seconds in which the script's triggers fall.
pub const PLAYED: f64 = 0.7;

/// What a tree may hold, for each law has its stated limits.
#[derive(Clone, Copy, Debug)]
pub struct Palette {
    /// Numbers that follow the time or the beat, changes of tempo, and gates on the beat. Live input
    /// meets these in ways that are only inferred.
    pub sequenced: bool,
    /// Nodes whose output depends on how they got here: pitched waves, noise, filters and echoes.
    pub remembering: bool,
    pub branching: bool,
}

/// A number from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub enum Number {
    Fixed(f64),
    Knob(usize),
    /// It changes on each step.
    Stepped,
    /// It changes in each frame.
    Swept,
    /// That of the voice's note.
    Note,
}

#[derive(Clone, Copy, Debug)]
pub enum Cue {
    /// The voice's gate, if there is a voice.
    Own,
    Switch(usize),
    /// A gate that triggers open and close.
    Played,
    /// A gate that opens on every step.
    Stepped,
    /// A gate between two beats, which the tempo moves.
    Beats(f64, f64),
}

/// What drives a parameter.
#[derive(Clone, Debug)]
pub enum Control {
    Number(Number),
    Glide(Number, f64),
    Adsr { times: [Number; 3], sustain: Number, peak: Number, cue: Cue },
    Shape { time: Number, level: Number, cue: Cue },
    Wobble(Number, f64),
    Signal(Box<Part>),
}

#[derive(Clone, Copy, Debug)]
pub enum Node {
    Constant,
    Oscillator(u8),
    SlowSine,
    Noise,
    Player(Option<usize>),
    Generator,
    Gain,
    Pan,
    Filter(FilterType, bool),
    Delay,
    Feedback,
    Shaper,
    Iir,
    Reverb,
    Convolve,
    Compress,
    Limit,
    Place,
    Ring,
}

#[derive(Clone, Copy, Debug)]
pub enum Wrap {
    Switched(usize),
    Gated(Cue),
    Voices(usize),
    Keys,
    Crossfade(f64),
    RingOut(f64),
    Named(&'static str),
    Slapback,
    Swap,
    Wired,
    Mono,
    Analysed,
}

#[derive(Clone, Debug)]
pub enum Part {
    /// A node with a number of its own, its parameter, and its input unless it is a source.
    Node(usize, Node, Control, Option<Box<Part>>),
    Wrap(Wrap, Box<Part>),
    Mix(Box<[Part; 2]>),
    Merge(Box<[Part; 2]>),
    Either(usize, Box<[Part; 2]>),
}

#[derive(Clone, Debug)]
pub enum Event {
    Turn(usize, f64),
    Flip(usize),
    Strike,
    Damp,
    Start(usize, u8),
    Release(usize, u8),
    Chord(usize, u8, f64),
    Choke(usize),
    Midi(Midi),
    Tempo(f64),
    Swing(f64),
    Branch(Arc<Part>, f64),
    /// Has every number be written in another form, where a scene does that.
    Reword,
}

#[derive(Clone, Debug)]
pub struct Recipe {
    pub part: Arc<Part>,
    pub bpm: f64,
    pub limits: [usize; 3],
    pub steal: Steal,
    /// Whether every pool is in the graph all along, as it should be while notes are added to it.
    pub keeps_pools: bool,
    pub script: Vec<(f64, Event)>,
}

impl Recipe {
    pub fn draw(dice: &mut Dice, palette: Palette) -> Self {
        let mut drawing = Drawing { dice, palette, nodes: 0, in_voice: false };
        let part = drawing.whole();
        let mut script = Vec::new();
        let mut time = drawing.dice.within(0.0..0.1);
        while time < PLAYED {
            script.push((time, drawing.event()));
            time += 0.011 + drawing.dice.within(0.0..0.3).powi(2);
        }
        let limits = [(); 3].map(|()| 1 + dice.below(4));
        let steal = dice.pick(&[Steal::Oldest, Steal::Oldest, Steal::Newest, Steal::Never]);
        Self {
            part,
            bpm: dice.within(70.0..300.0),
            limits,
            steal,
            keeps_pools: !palette.sequenced || dice.one_in(2),
            script,
        }
    }
}

struct Drawing<'a> {
    dice: &'a mut Dice,
    palette: Palette,
    nodes: usize,
    in_voice: bool,
}

impl Drawing<'_> {
    fn whole(&mut self) -> Arc<Part> {
        Arc::new(Part::Mix([self.part(4), self.part(2)].into()))
    }

    fn event(&mut self) -> Event {
        let pool = self.dice.below(2);
        let key = self.dice.below(4) as u8;
        match self.dice.below(16) {
            0..=2 => Event::Turn(self.dice.below(3), self.dice.within(-0.1..1.0).max(0.0)),
            3 | 4 => Event::Flip(self.dice.below(2)),
            5 => self.dice.pick(&[Event::Strike, Event::Strike, Event::Damp]),
            6 => Event::Start(pool, key),
            7 => Event::Release(pool, key),
            8 => Event::Chord(pool, 1 + key, self.dice.pick(&[0.0, 0.02, 0.15])),
            9 => Event::Choke(pool),
            10 => Event::Midi(Midi::NoteOn { channel: 0, key, velocity: 100 }),
            11 if key < 3 => Event::Midi(Midi::NoteOff { channel: 0, key, velocity: 0 }),
            11 => {
                Event::Midi(Midi::Control { channel: 0, controller: 64, value: 127 * pool as u8 })
            }
            12 if self.palette.sequenced => Event::Tempo(self.dice.within(50.0..400.0)),
            13 if self.palette.sequenced => Event::Swing(self.dice.within(0.0..0.6)),
            14 if self.palette.branching => {
                Event::Branch(self.whole(), self.dice.pick(&[0.005, 0.0, 0.08]))
            }
            _ => Event::Reword,
        }
    }

    fn part(&mut self, depth: usize) -> Part {
        let Some(depth) = depth.checked_sub(1) else { return self.node(None) };
        match self.dice.below(12) {
            0 => self.node(None),
            1..=4 => self.node(Some(depth)),
            5 => Part::Mix([self.part(depth), self.part(depth / 2)].into()),
            6 if self.dice.one_in(2) => Part::Merge([self.part(depth), self.part(0)].into()),
            6 => Part::Either(self.dice.below(2), [self.part(depth), self.part(depth / 2)].into()),
            _ => {
                let wrap = self.wrap();
                let outer = self.in_voice;
                self.in_voice |= matches!(wrap, Wrap::Voices(_) | Wrap::Keys);
                let inner = self.part(depth);
                self.in_voice = outer;
                Part::Wrap(wrap, inner.into())
            }
        }
    }

    /// A voice that rings out is rewired when its release ends, and live input cannot come before that.
    fn may_ring(&self) -> bool {
        self.palette.sequenced || !self.in_voice
    }

    fn wrap(&mut self) -> Wrap {
        match self.dice.below(16) {
            0..=3 if !self.in_voice => Wrap::Voices(self.dice.below(2)),
            4 if !self.in_voice => Wrap::Keys,
            5 | 6 => Wrap::Gated(self.cue()),
            7 => Wrap::Crossfade(self.dice.pick(&[0.0, 0.03, 0.1])),
            8 if self.may_ring() => Wrap::RingOut(0.06),
            9 if self.palette.branching => Wrap::Named(self.dice.pick(&["one", "two"])),
            10 if self.palette.remembering => Wrap::Slapback,
            11 => Wrap::Swap,
            12 => Wrap::Wired,
            13 => self.dice.pick(&[Wrap::Mono, Wrap::Analysed]),
            _ => Wrap::Switched(self.dice.below(2)),
        }
    }

    /// A source, or a processor whose input has this depth.
    fn node(&mut self, input: Option<usize>) -> Part {
        let player = Node::Player(self.dice.one_in(2).then(|| self.dice.below(2)));
        let wave = Node::Oscillator(self.dice.below(4) as u8);
        let filter = Node::Filter(self.dice.pick(&FilterType::ALL), self.dice.one_in(4));
        let node = match (input, self.palette.remembering && !self.dice.one_in(3)) {
            (None, false) => {
                self.dice.pick(&[Node::Constant, Node::Constant, Node::SlowSine, player])
            }
            (None, true) => self.dice.pick(&[wave, wave, Node::Noise, Node::Generator]),
            (Some(_), false) => self.dice.pick(&[
                Node::Gain,
                Node::Gain,
                Node::Gain,
                Node::Pan,
                Node::Shaper,
                Node::Ring,
            ]),
            (Some(_), true) => self.dice.pick(&[
                filter,
                filter,
                Node::Delay,
                Node::Feedback,
                Node::Feedback,
                Node::Iir,
                Node::Reverb,
                Node::Convolve,
                Node::Compress,
                Node::Limit,
                Node::Place,
            ]),
        };
        let node = if matches!(node, Node::Reverb) && !self.may_ring() { Node::Iir } else { node };
        self.nodes += 1;
        let index = self.nodes;
        Part::Node(index, node, self.control(node), input.map(|depth| self.part(depth).into()))
    }

    fn control(&mut self, node: Node) -> Control {
        let is_level = matches!(node, Node::Constant | Node::Gain);
        match self.dice.below(10) {
            0 => Control::Glide(self.number(), self.dice.pick(&[0.0, 0.02, 0.2])),
            1..=3 => Control::Adsr {
                times: [(); 3].map(|()| self.number()),
                sustain: self.number(),
                peak: self.number(),
                cue: self.cue(),
            },
            4 => Control::Shape { time: self.number(), level: self.number(), cue: self.cue() },
            5 if is_level || self.palette.remembering => {
                Control::Wobble(self.number(), self.dice.within(1.0..15.0))
            }
            6 if is_level => Control::Signal(self.part(1).into()),
            _ => Control::Number(self.number()),
        }
    }

    fn number(&mut self) -> Number {
        match self.dice.below(10) {
            0..=2 => Number::Knob(self.dice.below(3)),
            3 => Number::Note,
            4 if self.palette.sequenced => self.dice.pick(&[Number::Stepped, Number::Swept]),
            _ => Number::Fixed(self.dice.within(-0.1..1.0).max(0.0)),
        }
    }

    fn cue(&mut self) -> Cue {
        let beat = self.dice.within(0.0..1.5);
        match self.dice.below(8) {
            0 | 1 => Cue::Switch(self.dice.below(2)),
            2 => Cue::Played,
            3 if self.palette.sequenced => Cue::Stepped,
            4 if self.palette.sequenced => Cue::Beats(beat, beat + self.dice.within(0.0..1.0)),
            _ => Cue::Own,
        }
    }
}
