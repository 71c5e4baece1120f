//! A patch for each of General MIDI's 128 programs. Close relatives share one.

use super::patch::{Patch, Stages};
use upbeat::prelude::Wave::{self, Sawtooth, Sine, Square, Triangle};

// Harmonic amplitudes, from the unused zeroth. A hammer or finger at 1/n of a string's length
// weakens every nth harmonic.
const HAMMERED: &[f32] = &[
    0.0, 1.0, 0.62, 0.38, 0.3, 0.2, 0.14, 0.08, 0.02, 0.05, 0.06, 0.05, 0.04, 0.03, 0.02, 0.01,
    0.004, 0.01, 0.012, 0.01, 0.008,
];
const PLUCKED: &[f32] =
    &[0.0, 1.0, 0.8, 0.5, 0.25, 0.03, 0.16, 0.2, 0.16, 0.08, 0.01, 0.06, 0.08, 0.07, 0.04];
const QUILLED: &[f32] = &[
    0.0, 0.6, 0.7, 0.65, 0.6, 0.5, 0.45, 0.35, 0.3, 0.2, 0.12, 0.05, 0.1, 0.16, 0.18, 0.18, 0.16,
    0.13, 0.1, 0.07, 0.04,
];
const TINE: &[f32] = &[0.0, 1.0, 0.3, 0.1, 0.06, 0.02];
const DRAWBARS: &[f32] = &[0.0, 1.0, 0.8, 0.7, 0.45, 0.0, 0.25, 0.0, 0.25];
const PIPES: &[f32] =
    &[0.0, 1.0, 0.8, 0.3, 0.6, 0.1, 0.3, 0.0, 0.4, 0.0, 0.1, 0.0, 0.2, 0.0, 0.0, 0.0, 0.2];
const BASS: &[f32] = &[0.0, 1.0, 0.7, 0.4, 0.22, 0.12, 0.1, 0.07, 0.05, 0.04, 0.03];
const DRIVEN: &[f32] = &[
    0.0, 1.0, 0.5, 0.8, 0.35, 0.55, 0.3, 0.42, 0.25, 0.34, 0.2, 0.28, 0.18, 0.22, 0.15, 0.18, 0.12,
    0.15, 0.1, 0.12, 0.08, 0.1,
];
const VOWEL: &[f32] = &[0.0, 1.0, 0.7, 0.8, 0.35, 0.08, 0.03, 0.02, 0.03, 0.07, 0.08, 0.03];
const SAXOPHONE: &[f32] =
    &[0.0, 1.0, 0.8, 0.5, 0.55, 0.3, 0.35, 0.22, 0.15, 0.16, 0.1, 0.08, 0.06, 0.04];
const DOUBLE_REED: &[f32] = &[0.0, 0.5, 0.7, 1.0, 0.8, 0.45, 0.2, 0.15, 0.18, 0.12, 0.06, 0.03];
const CLARINET: &[f32] = &[0.0, 1.0, 0.04, 0.7, 0.06, 0.45, 0.1, 0.2, 0.07, 0.1, 0.04, 0.05];
const FLUTE: &[f32] = &[0.0, 1.0, 0.35, 0.16, 0.05, 0.03];

fn wave(harmonics: &'static [f32]) -> Wave {
    Wave::Periodic { real: (&[]).into(), imag: harmonics.into() }
}

/// Dies away by 60 dB over `decay` seconds if held, or over `release` once let go.
fn struck(decay: f64, release: f64) -> Stages {
    [0.002, decay, 0.0, release]
}

fn held(attack: f64, release: f64) -> Stages {
    [attack, 0.5, 0.85, release]
}

/// Programs count from 0, so each is one less than in General MIDI's own table.
pub fn patch(program: u8) -> Patch {
    let new = Patch::new;
    match program {
        // Pianos, the last of them out of tune.
        0..=3 => new(wave(HAMMERED), -2.0, struck(8.0, 0.3))
            .dulling(if program == 0 { 5_000.0 } else { 7_000.0 }, 900.0, 4.0)
            .doubled(if program == 3 { 14.0 } else { 2.0 }, 0.35)
            .noisy(0.5, 0.04),
        // Electric pianos.
        4 | 5 => new(wave(TINE), -1.0, struck(6.0, 0.25))
            .overtone(7.0, 0.15, 0.5)
            .overtone(14.0, 0.05, 0.15),
        // Harpsichord and clavinet.
        6 | 7 => new(wave(QUILLED), 4.5, struck(4.0, 0.12)).dulling(9_000.0, 2_500.0, 1.5),
        // Celesta, glockenspiel and music box: the modes of a metal bar.
        8..=10 | 98 | 112 => {
            new(Sine, -0.5, struck(4.0, 0.9)).overtone(2.76, 0.3, 0.9).overtone(5.4, 0.2, 0.4)
        }
        // Vibraphone.
        11 => new(Sine, -1.5, struck(6.0, 0.6)).overtone(4.0, 0.3, 1.2).overtone(10.0, 0.08, 0.2),
        // Marimba and kalimba.
        12 | 108 => {
            new(Sine, 3.0, struck(1.5, 0.6)).overtone(4.0, 0.5, 0.25).overtone(10.0, 0.15, 0.06)
        }
        // Xylophone.
        13 => new(Sine, 4.0, struck(1.0, 0.5)).overtone(3.0, 0.6, 0.25).noisy(0.8, 0.02),
        // Tubular bells, agogo and steel drums.
        14 => new(wave(TINE), -1.5, struck(6.0, 0.9))
            .overtone(1.19, 0.4, 4.0)
            .overtone(4.17, 0.4, 2.0),
        113 | 114 => {
            new(wave(TINE), 2.0, struck(1.6, 0.6)).overtone(2.01, 0.7, 1.2).overtone(3.9, 0.3, 0.4)
        }
        // Drawbar organs.
        16..=18 => new(wave(DRAWBARS), -0.5, [0.004, 0.1, 0.9, 0.06])
            .doubled(6.0, 0.3)
            .overtone(3.0, 0.5, 0.4),
        // Church organ.
        19 => new(wave(PIPES), -1.5, held(0.04, 0.4)).doubled(-1_199.0, 0.35),
        // Free reeds and bagpipes.
        20..=23 | 109 => new(wave(QUILLED), 2.5, held(0.025, 0.1))
            .opening(2_000.0, 4_500.0, 0.04)
            .doubled(11.0, 0.5),
        // Nylon and jazz guitars, and harp.
        24 | 26 => new(wave(PLUCKED), 1.5, struck(4.5, 0.2)).dulling(2_800.0, 600.0, 1.2),
        46 => new(wave(PLUCKED), 2.5, struck(4.0, 0.9)).dulling(2_200.0, 400.0, 0.8),
        // Steel and clean guitars, and dulcimer.
        25 | 27 | 15 => new(wave(PLUCKED), 1.0, struck(5.0, 0.2))
            .dulling(7_000.0, 1_200.0, 1.8)
            .noisy(0.4, 0.02),
        // Muted guitar and pizzicato strings.
        28 | 45 => new(Sawtooth, 6.5, struck(0.7, 0.25)).dulling(3_000.0, 450.0, 0.25),
        // Overdriven and distorted guitars.
        29 | 30 => new(wave(DRIVEN), 1.5, [0.003, 4.0, 0.55, 0.12])
            .dulling(4_500.0, 2_800.0, 1.0)
            .resonant(3.0)
            .doubled(8.0, 0.4),
        // Guitar harmonics.
        31 => new(wave(FLUTE), 0.5, struck(4.0, 0.3)),
        // Upright, fingered and fretless basses; then picked and slapped; then synthesised.
        32 | 33 | 35 => new(wave(BASS), 3.0, [0.004, 3.0, 0.12, 0.1]).dulling(3_000.0, 900.0, 0.8),
        34 | 36 | 37 => new(wave(PLUCKED), 3.0, [0.002, 3.0, 0.12, 0.08])
            .dulling(7_000.0, 1_200.0, 0.5)
            .noisy(0.5, 0.02),
        38 | 39 | 87 => {
            new(Sawtooth, 3.5, [0.002, 0.8, 0.55, 0.08]).dulling(5_000.0, 800.0, 0.45).resonant(5.0)
        }
        // Solo strings.
        40..=43 | 110 => new(Sawtooth, 0.5, held(0.045, 0.25))
            .opening(1_500.0, 4_200.0, 0.08)
            .resonant(1.0)
            .vibrato(12.0)
            .noisy(0.2, 0.2),
        // Timpani, then other drums with a pitch.
        47 => new(Sine, 1.5, struck(1.6, 0.9))
            .overtone(1.5, 0.6, 1.5)
            .overtone(1.99, 0.4, 1.0)
            .noisy(1.0, 0.1)
            .dulling(2_500.0, 700.0, 0.4),
        115 => new(Sine, 7.5, struck(0.15, 0.15)).overtone(2.6, 0.7, 0.06).noisy(1.0, 0.02),
        116..=118 => new(Sine, 5.0, struck(0.6, 0.5)).overtone(1.59, 0.5, 0.3).noisy(1.5, 0.08),
        // String sections, the second of them slow.
        44 | 48..=51 => new(Sawtooth, 0.0, held(if program == 49 { 0.25 } else { 0.06 }, 0.5))
            .opening(1_400.0, 3_800.0, 0.15)
            .doubled(9.0, 0.6)
            .doubled(-7.0, 0.5),
        // Voices.
        52..=54 | 85 | 91 => {
            new(wave(VOWEL), 0.5, held(0.08, 0.4)).doubled(8.0, 0.5).vibrato(10.0).noisy(0.15, 1.0)
        }
        // Orchestra hit.
        55 => new(Sawtooth, 5.0, struck(0.9, 0.5))
            .dulling(7_000.0, 1_200.0, 0.7)
            .doubled(1_207.0, 0.7)
            .doubled(-1_195.0, 0.8)
            .noisy(1.0, 0.2),
        // Trumpet and trombone; tuba and horn; muted trumpet; sections.
        56 | 57 => new(Sawtooth, 0.5, held(0.02, 0.14))
            .opening(600.0, 4_800.0, 0.05)
            .resonant(2.0)
            .vibrato(5.0),
        58 | 60 => new(Sawtooth, 3.0, held(0.035, 0.2)).opening(450.0, 1_600.0, 0.07),
        59 => {
            new(wave(QUILLED), 0.5, held(0.02, 0.1)).opening(1_200.0, 3_200.0, 0.04).resonant(7.0)
        }
        61..=63 => {
            new(Sawtooth, 0.0, held(0.02, 0.18)).opening(700.0, 5_500.0, 0.06).doubled(10.0, 0.6)
        }
        // Saxophones, double reeds and clarinet.
        64..=67 => new(wave(SAXOPHONE), 2.0, held(0.02, 0.12))
            .opening(1_200.0, 5_000.0, 0.04)
            .vibrato(9.0)
            .noisy(0.2, 0.4),
        68..=70 | 111 => new(wave(DOUBLE_REED), 2.5, held(0.025, 0.12))
            .opening(1_500.0, 4_000.0, 0.03)
            .vibrato(6.0),
        71 => new(wave(CLARINET), 0.0, held(0.025, 0.12)).opening(1_200.0, 3_800.0, 0.04),
        // Flutes; breathy pipes; whistle and ocarina.
        72..=74 => new(wave(FLUTE), -1.5, held(0.035, 0.15)).vibrato(9.0).noisy(0.25, 0.5),
        75..=77 | 82 | 83 => new(Triangle, 0.0, held(0.03, 0.2)).vibrato(8.0).noisy(0.9, 0.7),
        78 | 79 => new(Sine, -2.0, held(0.025, 0.12)).vibrato(14.0),
        // Leads, the last with a fifth.
        80 => new(Square, -4.0, held(0.004, 0.08)).dulling(8_000.0, 5_000.0, 0.4),
        81 | 84 => {
            new(Sawtooth, -0.5, held(0.004, 0.1)).dulling(9_000.0, 5_000.0, 0.4).doubled(7.0, 0.5)
        }
        86 => {
            new(Sawtooth, -0.5, held(0.004, 0.1)).dulling(7_000.0, 4_000.0, 0.4).doubled(700.0, 0.6)
        }
        // Pads: with a bell, quick, swept and warm.
        88 | 96 | 99 | 100 | 102 => {
            new(Triangle, -1.5, [0.005, 2.5, 0.45, 0.9]).doubled(8.0, 0.5).overtone(4.0, 0.5, 1.5)
        }
        90 => new(Sawtooth, 0.5, [0.008, 1.0, 0.6, 0.5])
            .dulling(5_000.0, 1_600.0, 1.0)
            .doubled(10.0, 0.7),
        93 | 95 | 101 | 103 => new(Sawtooth, -0.5, held(0.15, 0.9))
            .opening(500.0, 4_000.0, 1.2)
            .resonant(6.0)
            .doubled(9.0, 0.7),
        89 | 92 | 94 | 97 => {
            new(Sawtooth, 3.0, held(0.2, 0.9)).opening(600.0, 1_400.0, 0.5).doubled(8.0, 0.7)
        }
        // Sitar; banjo, shamisen and koto.
        104 => {
            new(wave(QUILLED), 2.5, struck(5.0, 0.6)).dulling(7_000.0, 1_800.0, 3.0).resonant(8.0)
        }
        105..=107 => new(wave(QUILLED), 5.5, struck(1.8, 0.3))
            .dulling(6_000.0, 1_000.0, 0.7)
            .noisy(0.5, 0.02),
        // A reversed cymbal swells. The sound effects, which have no pitch, are a soft wash.
        119 => new(wave(&[0.0, 0.0]), 2.0, [1.2, 0.1, 0.0, 0.08]).noisy(4.0, 60.0),
        _ => new(wave(&[0.0, 0.0]), -3.5, [0.01, 1.5, 0.3, 0.4]).noisy(4.0, 20.0),
    }
}
