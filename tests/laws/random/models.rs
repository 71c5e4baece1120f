//! Voices and envelopes under random changes, against plain models that go sample by sample.

use super::dice::{Dice, check};
use crate::device::Gig;
use crate::support::{RATE, assert_follows, frame};
use upbeat::prelude::*;

const FADE: usize = 240;

/// A note whose voice holds its level until it fades. Times are frames.
#[derive(Clone, Copy, Debug)]
struct Tone {
    level: f64,
    start: usize,
    release: usize,
}

/// When each note's voice begins to fade, or nothing if it is never heard.
fn allot(tones: &[Tone], limit: usize, steal: Steal, tail: usize) -> Vec<Option<usize>> {
    let mut ends: Vec<Option<usize>> = Vec::new();
    for &Tone { start, release, .. } in tones {
        let sounding: Vec<usize> =
            (0..ends.len()).filter(|&other| ends[other] > Some(start)).collect();
        let released = sounding.iter().filter(|&&other| tones[other].release <= start);
        let victim = released.min_by_key(|&&other| tones[other].release).or(match steal {
            Steal::Newest => sounding.last(),
            _ => sounding.first(),
        });
        match victim.filter(|_| sounding.len() == limit) {
            Some(_) if steal == Steal::Never => {
                ends.push(None);
                continue;
            }
            Some(&victim) => ends[victim] = Some(start).filter(|_| tones[victim].start < start),
            None => {}
        }
        ends.push(Some(release + tail));
    }
    ends
}

#[test]
fn the_limit_holds_whichever_way_notes_arrive() {
    check(|dice| {
        let limit = 1 + dice.below(4);
        let steal = dice.pick(&[Steal::Oldest, Steal::Newest, Steal::Never]);
        let tail = dice.pick(&[1, 480, 9_600]);
        let (mut tones, mut queued, mut gig) =
            (Vec::new(), Vec::new(), Gig::new(dice.pick(&[0.008, 0.05, 0.2])));
        let mut start = dice.below(2_000);
        while start < 30_000 {
            let is_live = dice.one_in(2);
            for _ in 0..dice.pick(&[1, 1, 1, 2, 6]) {
                let tone = Tone {
                    level: dice.within(0.1..1.0),
                    start,
                    release: start + 1 + dice.below(12_000),
                };
                if is_live {
                    gig.live.push((start as f64 / RATE, tone))
                } else {
                    queued.push(tone)
                }
                tones.push(tone);
            }
            start += 1 + dice.below(3_000);
        }
        let scene = || {
            let mut notes = Voices::new(limit).stealing(steal);
            let play = |notes: &mut Voices<f64>, tone: Tone| {
                notes.play(
                    tone.start as f64 / RATE,
                    (tone.release - tone.start) as f64 / RATE,
                    tone.level,
                );
            };
            queued.iter().for_each(|&tone| play(&mut notes, tone));
            looping(move |env: &Env<Tone>| {
                env.trigger.into_iter().for_each(|tone| play(&mut notes, tone));
                speaker(notes.each(|level| {
                    constant(adsr(0.0, 0.0, 1.0, tail as f64 / RATE).range(level, level))
                }))
            })
        };
        let mut expected = vec![0.0; 60_000];
        for (tone, ends) in tones.iter().zip(allot(&tones, limit, steal, tail)) {
            let Some(ends) = ends else { continue };
            for (at, sample) in expected.iter_mut().enumerate().take(ends + FADE).skip(tone.start) {
                *sample += tone.level * (1.0 - at.saturating_sub(ends) as f64 / FADE as f64);
            }
        }
        let take = gig.offline().render(scene(), 1.25).unwrap();
        for heard in [take.channel(0), &gig.play(scene(), 1.25)] {
            assert_follows(heard, 0.0, 1e-4, |time| expected[frame(time)]);
        }
    });
}

#[derive(Clone, Copy, Debug)]
enum Change {
    /// The frames of the attack, the decay or the release.
    Length(usize, usize),
    Peak(f64),
    Toggle,
}

/// An ADSR that sustains at a half, as a machine that is in one stage at a time.
struct Machine {
    lengths: [usize; 3],
    stage: usize,
    begins: usize,
    ends: usize,
    level: f64,
}

impl Machine {
    fn enter(&mut self, stage: usize, now: usize) {
        (self.stage, self.begins, self.ends) = (stage, now, now + self.lengths[stage]);
    }

    fn resize(&mut self, stage: usize, length: usize, now: usize) {
        if stage == self.stage && now < self.ends {
            let wanted = (self.ends + length).saturating_sub(self.lengths[stage]);
            self.ends = if now > self.begins { wanted.max(now + FADE) } else { wanted };
        }
        self.lengths[stage] = length;
    }

    /// Moves on from the sample `now` to the next.
    fn step(&mut self, now: usize) {
        let target = [1.0, 0.5, 0.0][self.stage];
        let length = self.ends - self.begins;
        if now < self.ends {
            let is_straight = self.stage == 0 || now >= self.ends - length.div_ceil(16);
            let kept = if is_straight {
                1.0 - 1.0 / (self.ends - now) as f64
            } else {
                (-6.9 / length as f64).exp()
            };
            self.level = target + (self.level - target) * kept;
        }
        if self.stage == 0 && now + 1 == self.ends {
            self.enter(1, now + 1);
        }
    }
}

fn length(dice: &mut Dice) -> usize {
    let longest = dice.pick(&[1_000, 20_000]);
    300 + dice.below(longest)
}

#[test]
fn an_adsr_follows_its_model_whatever_changes_and_when() {
    check(|dice| {
        let lengths = [(); 3].map(|()| length(dice));
        let mut gig = Gig::new(dice.pick(&[0.008, 0.1]));
        let mut at = dice.below(1_000);
        while at < 40_000 {
            let change = match dice.below(4) {
                0 => Change::Toggle,
                1 => Change::Peak(dice.within(-0.3..1.0).max(0.0)),
                _ => Change::Length(dice.below(3), length(dice)),
            };
            gig.live.push((at as f64 / RATE, change));
            at += FADE + 1 + dice.below(4_000);
        }
        let scene = || {
            let (mut lengths, mut peak, mut is_held) = (lengths, 1.0, true);
            looping(move |env: &Env<Change>| {
                match env.trigger {
                    Some(Change::Length(stage, length)) => lengths[stage] = length,
                    Some(Change::Peak(level)) => peak = level,
                    Some(Change::Toggle) => is_held = !is_held,
                    None => {}
                }
                let [attack, decay, release] = lengths.map(|frames| frames as f64 / RATE);
                speaker(constant(adsr(attack, decay, 0.5, release).peak(peak).gate(is_held)))
            })
        };
        let take = gig.offline().render(scene(), 1.0).unwrap();
        for heard in [take.channel(0), &gig.play(scene(), 1.0)] {
            let mut machine =
                Machine { lengths, stage: 0, begins: 0, ends: lengths[0], level: 0.0 };
            let (mut peak, mut glides_until) = (1.0, 0);
            let mut changes = gig.live.iter().peekable();
            for (now, &sample) in heard.iter().enumerate() {
                match changes.next_if(|(time, _)| frame(*time) == now).map(|&(_, change)| change) {
                    Some(Change::Length(stage, length)) => machine.resize(stage, length, now),
                    Some(Change::Peak(level)) => (peak, glides_until) = (level, now + FADE),
                    Some(Change::Toggle) => {
                        machine.enter(if machine.stage == 2 { 0 } else { 2 }, now)
                    }
                    None => {}
                }
                let expected = peak * machine.level;
                if now >= glides_until {
                    assert!(
                        (f64::from(sample) - expected).abs() < 1e-4,
                        "frame {now}: {sample}, not {expected}"
                    );
                } else {
                    assert!((sample - heard[now.max(1) - 1]).abs() < 0.03, "a step on frame {now}");
                }
                machine.step(now);
            }
        }
    });
}
