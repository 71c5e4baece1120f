//! Four synthesised drums.

use upbeat::prelude::*;

/// One of the drums.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Drum {
    /// A sine that drops in pitch.
    Kick,
    /// A short tone under a band of noise.
    Snare,
    /// A tick of high noise.
    Hat,
    /// Two detuned squares.
    Bell,
}

/// A hit, to be played as a voice.
pub fn drum(drum: Drum, level: f64) -> impl Signal {
    let hit = |decay, peak| percussion(0.001, decay).peak(peak * level);
    let kick = sine(envelope(170.0).exponential(48.0, 0.07)).gain(hit(0.6, 0.7));
    let snare = (
        triangle(185.0).gain(hit(0.15, 0.3)),
        noise(1).bandpass(2800.0).q(0.6).gain(hit(0.3, 0.45)),
    );
    let hat = noise(2).highpass(7500.0).gain(hit(0.09, 0.16)).pan(0.3);
    let bell = (square(545.0), square(815.0)).bandpass(900.0).gain(hit(0.4, 0.14)).pan(-0.4);
    (
        (drum == Drum::Kick).then_some(kick),
        (drum == Drum::Snare).then_some(snare),
        (drum == Drum::Hat).then_some(hat),
        (drum == Drum::Bell).then_some(bell),
    )
}
