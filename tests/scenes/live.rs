//! Live triggers, heard through the scheduler and the renderer on a simulated clock.

use crate::support::*;
use std::{cell::RefCell, rc::Rc, time::Duration};
use upbeat::backend::{Backend, Clock, Controller, Feedback, ManualTicker, Renderer, renderer};
use upbeat::prelude::*;
use upbeat::{Error, Format, Instant, Status, easing::Fixed, score::Instruction};

struct Device {
    controller: Controller,
    renderer: Rc<RefCell<Renderer>>,
    began: Instant,
}

impl Backend for Device {
    fn format(&self) -> Format {
        Format::new(48_000, 1).unwrap()
    }

    fn clock(&mut self) -> Clock {
        let horizon = self.renderer.borrow().horizon();
        let now = self.began + Duration::from_secs_f64(horizon as f64 / RATE);
        Clock::new(now, horizon, Status::Running)
    }

    fn submit(&mut self, deadline: Option<u64>, instructions: &[Instruction]) -> Result<(), Error> {
        self.controller.submit(deadline, instructions)
    }

    fn poll(&mut self, feedback: &mut Feedback) {
        self.controller.poll(feedback);
    }

    fn set_paused(&mut self, _: bool) {}

    fn close(&mut self) -> bool {
        true
    }
}

/// A second of a scene, with one trigger that is sent just before its time.
fn perform(scene: impl Scene + 'static, headroom: f64, trigger: f64) -> Vec<f32> {
    let (controller, renderer) = renderer(Format::new(48_000, 1).unwrap());
    let (renderer, ticker) = (Rc::new(RefCell::new(renderer)), ManualTicker::default());
    let device = Device { controller, renderer: renderer.clone(), began: Instant::now() };
    let playback = Playback::new().easing(Fixed(headroom));
    let handle = playback.play_on(scene, device, ticker.clone()).unwrap();
    let mut samples = vec![0.0; 48_000];
    for (index, block) in samples.chunks_mut(128).enumerate() {
        if index + 2 == frame(trigger) / 128 {
            handle.triggers().try_send_at(trigger, ()).unwrap();
        }
        ticker.tick();
        renderer.borrow_mut().process(&[], block);
    }
    assert!(handle.warnings().is_empty());
    samples
}

#[test]
fn a_live_branch_keeps_the_notes_that_begin_and_end_within_the_headroom() {
    // With one voice, each note is stolen by the next. The second branch changes the voice's type.
    for (limit, length, is_new_voice) in [(8, 0.02, false), (1, 9.0, false), (8, 0.02, true)] {
        let scene = || {
            let (tempo, mut notes, mut has_branched) =
                (Tempo::new(300.0), Voices::new(limit), false);
            looping(move |env: &Env| {
                has_branched |= env.trigger.is_some();
                tempo.steps(env, 4).for_each(|step| notes.play(step.time, length, step.beat));
                speaker(match (has_branched, is_new_voice) {
                    (false, _) => notes.each(constant).boxed(),
                    (true, false) => notes.each(constant).gain(1.0).boxed(),
                    (true, true) => notes.each(|beat| constant(beat).gain(1.0)).boxed(),
                })
            })
        };
        let expected = Offline::new(48_000).render(scene(), 1.0).unwrap();
        let heard = perform(scene(), 0.2, 0.61);
        assert_follows(&heard, 0.0, 1e-5, |time| expected.channel(0)[frame(time)].into());
    }
}

#[test]
fn a_live_choke_reaches_a_note_whose_end_has_been_sent() {
    let mut notes = Voices::new(1);
    notes.play(0.5, 0.15, 1.0);
    let scene = looping(move |env: &Env| {
        env.trigger.iter().for_each(|()| notes.stop_where(env.now, |_| true));
        speaker(notes.each(constant))
    });
    assert_follows(&perform(scene, 0.2, 0.55), 0.5, 1e-5, |time| {
        (1.0 - (time - 0.55) / 0.005).clamp(0.0, 1.0)
    });
}
