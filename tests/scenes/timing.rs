//! What a scene changes on a beat lands on the beat's sample, wherever the frames fall.

use crate::support::*;
use upbeat::prelude::*;

fn first_change(samples: &[f32]) -> usize {
    samples.iter().position(|&sample| sample != samples[0]).unwrap()
}

#[test]
fn a_branch_lands_on_the_sample_of_the_note_at_its_bar_line() {
    for bpm in (60..200).step_by(7).map(f64::from) {
        let (tempo, mut notes) = (Tempo::new(bpm).beats_per_bar(1), Voices::new(1));
        let line = tempo.time_of_bar(1);
        let mut next = Some(Section::<()>::looping(move |frame| {
            tempo.steps(frame.env, 1).for_each(|step| notes.start(step.time, 1.0));
            Next::play(speaker(merge(constant(1.0), notes.each(constant))))
        }));
        let scene =
            Section::<()>::looping(move |frame| match next.take_if(|_| frame.env.reaches(line)) {
                Some(next) => Next::branch(next).crossfade(0.0),
                None => Next::play(speaker(silence())),
            });
        let take = Offline::new(48_000).render(scene, line + 0.01).unwrap();
        assert_eq!([0, 1].map(|side| first_change(take.channel(side))), [frame(line); 2], "{bpm}");
    }
}

#[test]
fn a_number_that_a_sequencer_steps_changes_on_each_step() {
    for (bpm, period) in
        [(113.0, 0.005), (120.0, 0.005), (97.0, 0.031), (144.0, 0.007), (200.0, 0.005)]
    {
        let (tempo, mut count) =
            (Tempo::new(bpm).swing(3, if bpm > 130.0 { 0.3 } else { 0.0 }), 0.0);
        let scene = looping(|env: &Env| {
            count += tempo.steps(env, 3).count() as f64;
            speaker(constant(glide(count, 0.0)))
        });
        let take = Offline::new(48_000).period(period).render(scene, 20.0).unwrap();
        let changes =
            (1..take.channel(0).len()).filter(|&at| take.channel(0)[at] != take.channel(0)[at - 1]);
        let steps = (1..).map(|step| frame(tempo.time_of(f64::from(step) / 3.0)));
        assert!(changes.eq(steps.take_while(|&at| at < frame(20.0))), "{bpm}");
    }
}

#[test]
fn times_that_are_close_together_each_get_their_frame() {
    for later in [1.0015, 1.003, 1.0045] {
        let scene = looping(|env: &Env| {
            let [left, right] =
                [1.0, later].map(|time| env.reaches(time).then(|| constant(1.0)).cut());
            speaker(merge(left, right))
        });
        let take = Offline::new(48_000).render(scene, 1.1).unwrap();
        assert_eq!([0, 1].map(|side| first_change(take.channel(side))), [1.0, later].map(frame));
    }
}

#[test]
fn a_scene_cannot_ask_for_a_frame_on_every_sample() {
    let scene =
        looping(|env: &Env| speaker(env.reaches(env.window.end + 1.0 / RATE).then(silence)));
    assert!(Offline::new(48_000).render(scene, 1.0).unwrap().residuals().len() < 1_300);
}

#[test]
fn a_scene_that_lasts_a_time_fades_from_that_sample() {
    let scene = looping(|_: &Env| speaker(constant(1.0))).lasting(0.0123);
    let take = Offline::new(48_000).render(scene, 0.1).unwrap();
    assert_eq!(first_change(take.channel(0)), frame(0.0123) + 1);
}
