//! General MIDI's drum kit, synthesised: a skin, a rattle and a metal, in any mix.

use FilterType::{Bandpass, Highpass, Lowpass};
use upbeat::prelude::*;

/// Against the pitched parts.
const KIT_LEVEL: f64 = 1.4;

/// A part's level, and the seconds in which it falls by 60 dB.
type Ring = (f64, f64);

#[derive(Clone, Copy, Default)]
struct Drum {
    /// Sines that fall from one frequency to another.
    skins: [Option<(f64, f64, Ring)>; 2],
    /// Filtered noise.
    rattle: Option<(FilterType, f64, Ring)>,
    /// A dense, inharmonic spectrum, above a frequency.
    metal: Option<(f64, Ring)>,
    /// Seconds that the rattle takes to rise, for what is shaken or scraped.
    swell: f64,
    pan: f64,
}

impl Drum {
    fn skin(self, from: f64, to: f64, level: f64, decay: f64) -> Self {
        Self { skins: [Some((from, to, (level, decay))), self.skins[0]], ..self }
    }

    fn bar(self, hertz: f64, level: f64, decay: f64) -> Self {
        self.skin(hertz, hertz, level, decay)
    }

    fn rattle(self, response: FilterType, hertz: f64, level: f64, decay: f64) -> Self {
        Self { rattle: Some((response, hertz, (level, decay))), ..self }
    }

    fn metal(self, above: f64, level: f64, decay: f64) -> Self {
        Self { metal: Some((above, (level, decay))), ..self }
    }

    fn swelling(self, swell: f64) -> Self {
        Self { swell, ..self }
    }
}

fn drum(key: u8) -> Drum {
    let at = |pan| Drum { pan, ..Drum::default() };
    let tom = |hertz: f64, pan| {
        let skins =
            at(pan).skin(1.6 * hertz, hertz, 1.1, 0.7).skin(2.3 * hertz, 1.6 * hertz, 0.3, 0.25);
        skins.rattle(Lowpass, 3_500.0, 0.5, 0.07)
    };
    let hand = |hertz: f64, decay, pan| {
        at(pan).skin(1.2 * hertz, hertz, 0.8, decay).rattle(Bandpass, 2_000.0, 0.6, 0.03)
    };
    let hat = |decay| at(0.3).rattle(Highpass, 7_500.0, 0.4, decay).metal(6_500.0, 0.5, decay);
    let cymbal = |above: f64, decay, pan| {
        at(pan).rattle(Bandpass, 1.7 * above, 0.7, decay).metal(above, 0.35, 0.8 * decay)
    };
    let bell = |hertz: f64, ratio: f64, decay: f64, pan| {
        at(pan).bar(hertz, 0.35, decay).bar(ratio * hertz, 0.28, 0.7 * decay)
    };
    let shaker =
        |hertz, swell, decay, pan| at(pan).rattle(Bandpass, hertz, 0.55, decay).swelling(swell);
    match key {
        // Bass drums.
        35 => at(0.0).skin(130.0, 46.0, 1.9, 0.5).rattle(Lowpass, 2_200.0, 0.6, 0.025),
        36 => at(0.0).skin(170.0, 53.0, 1.9, 0.42).rattle(Lowpass, 4_000.0, 0.7, 0.025),
        // Side stick, snares and clap.
        37 => at(-0.1)
            .bar(450.0, 0.5, 0.07)
            .bar(1_650.0, 0.4, 0.05)
            .rattle(Bandpass, 3_000.0, 0.7, 0.03),
        38 => at(0.0)
            .skin(240.0, 180.0, 0.9, 0.2)
            .bar(330.0, 0.35, 0.13)
            .rattle(Bandpass, 3_200.0, 1.7, 0.32),
        40 => at(0.0)
            .skin(290.0, 205.0, 0.9, 0.16)
            .bar(400.0, 0.3, 0.1)
            .rattle(Bandpass, 4_500.0, 1.6, 0.26),
        39 => at(-0.15).rattle(Bandpass, 1_300.0, 2.2, 0.25).swelling(0.008),
        // Toms, from the floor up.
        41 => tom(75.0, -0.5),
        43 => tom(90.0, -0.35),
        45 => tom(108.0, -0.15),
        47 => tom(128.0, 0.05),
        48 => tom(152.0, 0.25),
        50 => tom(180.0, 0.4),
        // Hi-hat: closed, pedal and open.
        42 => hat(0.11),
        44 => hat(0.09).swelling(0.006),
        46 => hat(0.9),
        // Crashes, china, splash, rides and the ride's bell.
        49 => cymbal(3_400.0, 2.6, 0.35),
        57 => cymbal(4_000.0, 2.6, -0.35),
        52 => cymbal(2_000.0, 1.8, -0.45),
        55 => cymbal(4_800.0, 1.1, 0.2),
        51 | 59 => at(-0.35)
            .metal(4_500.0, 0.22, 1.8)
            .rattle(Highpass, 8_000.0, 0.16, 0.7)
            .bar(3_350.0, 0.04, 0.8),
        53 => bell(2_480.0, 1.46, 1.2, -0.35).metal(5_000.0, 0.12, 1.2),
        // Tambourine, cowbell and vibraslap.
        54 => {
            at(0.45).metal(7_000.0, 0.45, 0.3).rattle(Bandpass, 9_000.0, 0.35, 0.2).swelling(0.006)
        }
        56 => bell(560.0, 1.5, 0.35, 0.25).metal(2_000.0, 0.1, 0.08),
        58 => shaker(2_600.0, 0.0, 1.2, -0.4),
        // Bongos, congas, timbales and agogos.
        60 => hand(420.0, 0.16, 0.45),
        61 => hand(300.0, 0.2, 0.45),
        62 => hand(310.0, 0.09, -0.35),
        63 => hand(280.0, 0.32, -0.35),
        64 => hand(195.0, 0.38, -0.35),
        65 => hand(380.0, 0.4, 0.3).bar(900.0, 0.25, 0.25),
        66 => hand(260.0, 0.45, 0.3).bar(640.0, 0.25, 0.3),
        67 => bell(900.0, 2.6, 0.4, -0.45),
        68 => bell(670.0, 2.6, 0.45, -0.45),
        // Cabasa, maracas and shaker.
        69 => shaker(7_500.0, 0.02, 0.12, -0.4),
        70 => shaker(9_000.0, 0.005, 0.08, 0.4),
        82 => shaker(6_500.0, 0.025, 0.1, 0.4),
        // Whistles and guiros, short and long.
        71 => at(0.4).bar(2_400.0, 0.25, 0.3),
        72 => at(0.4).bar(2_000.0, 0.25, 1.0),
        73 => shaker(3_000.0, 0.04, 0.08, 0.35),
        74 => shaker(2_600.0, 0.22, 0.12, 0.35),
        // Claves and wood blocks.
        75 => at(0.25).bar(2_450.0, 0.5, 0.1),
        76 => bell(1_050.0, 2.4, 0.1, 0.4).rattle(Bandpass, 2_500.0, 0.5, 0.015),
        77 => bell(760.0, 2.4, 0.12, 0.4).rattle(Bandpass, 2_000.0, 0.5, 0.015),
        // Cuicas, triangles, jingles and surdos.
        78 => at(-0.3).skin(500.0, 750.0, 0.45, 0.25),
        79 => at(-0.3).skin(480.0, 300.0, 0.5, 0.4),
        80 => at(-0.5).bar(4_200.0, 0.14, 0.15).bar(6_900.0, 0.12, 0.12),
        81 => at(-0.5).bar(4_200.0, 0.14, 1.8).bar(6_900.0, 0.12, 1.4),
        83 | 84 => at(0.45).metal(6_000.0, 0.3, 0.9),
        86 => hand(85.0, 0.2, -0.2),
        87 => hand(70.0, 0.8, -0.2),
        // Sticks, castanets and the keys that have no drum.
        _ => at(0.0).bar(1_900.0, 0.25, 0.04).rattle(Bandpass, 2_800.0, 0.8, 0.04),
    }
}

/// Whether striking one key ends another's sound, as closing a hi-hat does.
pub fn chokes(struck: u8, ringing: u8) -> bool {
    const GROUPS: [&[u8]; 6] =
        [&[42, 44, 46], &[71, 72], &[73, 74], &[78, 79], &[80, 81], &[86, 87]];
    struck != ringing
        && GROUPS.iter().any(|group| group.contains(&struck) && group.contains(&ringing))
}

/// The sound of one stroke.
pub fn voice(note: Note) -> impl Signal {
    let drum = drum(note.key);
    let strength = KIT_LEVEL * super::strength(note);
    // The noise varies, so that a roll is not one sound repeated.
    let seed = (note.time * 997.0) as u32 % 8;
    let ring = |attack: f64, (level, decay): Ring| percussion(attack, decay).peak(level * strength);
    let skins = drum.skins.map(|skin| {
        let (from, to, level) = skin?;
        Some(sine(envelope(from).decay(to, (level.1 / 3.0).min(0.25))).gain(ring(0.000_5, level)))
    });
    let rattle = drum.rattle.map(|(response, hertz, level)| {
        let width = if response == Bandpass { 0.7 } else { -3.0 };
        noise(seed).filter(response, hertz).q(width).gain(ring(0.000_5 + drum.swell, level))
    });
    let metal = drum.metal.map(|(above, level)| {
        // Multiplying squares gives sums and differences of all their harmonics.
        let clang = square(above * 0.171).gain(square(above * 0.097_3)).gain(square(587.0));
        clang.highpass(above).gain(ring(0.000_5, level))
    });
    (skins, rattle, metal).pan(drum.pan)
}
