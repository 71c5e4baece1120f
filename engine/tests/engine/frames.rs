use crate::support::{Hand, RATE, created, frame, moves};
use upbeat_engine::{Env, Next, Section, Stepper, looping, looping_with};
use upbeat_graph::signal::*;
use upbeat_score::ErrorKind;
use upbeat_score::instruction::{Move, Op};

struct Lead {
    hertz: f64,
    cutoff: f64,
}

impl Subgraph for Lead {
    type Channels = Mono;

    fn signal(&self) -> impl Signal {
        sawtooth(self.hertz).lowpass(self.cutoff)
    }
}

#[test]
fn a_branch_takes_effect_in_the_same_frame() {
    let graph = |cutoff: f64| speaker(sawtooth(110.0).highpass(cutoff));
    let scene: Section = Section::looping(move |frame| match frame.env.time {
        time @ ..0.3 => Next::play(graph(330.0 + 10.0 * time)),
        _ => Next::branch(Section::looping(move |frame| {
            Next::play(graph(330.0 + 50.0 * frame.env.time))
        })),
    });
    let mut stepper = Stepper::new(scene, RATE).unwrap();
    stepper.step(Env::new(0.0..0.1)).unwrap();
    for (time, value) in [(0.1, 331.0), (0.2, 332.0), (0.3, 345.0), (0.4, 350.0)] {
        let sent = stepper.step(Env::new(time..time + 0.1)).unwrap().instructions;
        assert_eq!(
            (sent.len(), moves(&sent)),
            (1, vec![(frame(time), Move::Linear { value, frames: 4_800 })])
        );
    }
}

#[test]
fn a_frame_changes_one_named_field_of_its_graph() {
    let scene: Section = Section::new(speaker(Lead { hertz: 110.0, cutoff: 500.0 }), |frame| {
        if frame.env.time == 0.02 {
            frame.graph.cutoff = 900.0;
        }
        Next::stay()
    });
    let mut hand = Hand::new(scene);
    assert_eq!(
        hand.step().to_string(),
        r#"{"at":0,"op":"create","node":"filter#1","kind":"filter","channels":1,"type":"lowpass","frequency":500}
{"at":0,"op":"create","node":"oscillator#2","kind":"oscillator","wave":"sawtooth","frequency":110}
{"at":0,"op":"connect","from":"oscillator#2","to":"filter#1"}
{"at":0,"op":"start","node":"oscillator#2"}
{"at":0,"op":"connect","from":"filter#1","to":"speaker"}
"#
    );
    assert_eq!(hand.step().to_string(), "");
    assert_eq!(
        hand.step().to_string().trim(),
        r#"{"at":0.02,"op":"ramp","node":"filter#1","param":"frequency","value":900,"duration":0.01}"#
    );
    assert_eq!(hand.until(1.0), []);
}

#[test]
fn a_patch_builds_the_next_graph_from_this_one() {
    let scene: Section =
        Section::new(speaker(sine(220.0).named("hum")), |frame| match frame.env.time {
            0.0 => Next::stay(),
            _ => frame
                .patch(|old| Section::new(speaker(old.into_signal().pan(1.0)), |_| Next::freeze())),
        });
    let mut hand = Hand::new(scene);
    hand.step();
    assert_eq!(created(&hand.until(1.0)), ["pan"]);
    assert_eq!(hand.kinds(), ["oscillator", "pan"]);
}

#[test]
fn a_frozen_section_is_not_called_again_and_plays_on() {
    let scene: Section<u32> = Section::new(speaker(sine(220.0)), |frame| {
        *frame.state += 1;
        if *frame.state < 3 { Next::stay() } else { Next::freeze() }
    });
    let mut hand = Hand::new(scene.with_state(0));
    hand.until(1.0);
    assert_eq!(hand.kinds(), ["oscillator"]);
    assert_eq!(hand.stepper.into_state(), 3);
}

type Rally = Section<u32, (), (), Vec<bool>, u32>;

fn rally(turn: bool) -> Rally {
    let mut has_played = false;
    Rally::looping(move |frame| {
        frame.residual.push(turn);
        if !std::mem::replace(&mut has_played, true) {
            return Next::play(speaker(either(turn, sine(220.0), noise(1))));
        }
        *frame.state += 1;
        if *frame.state == 20_000 { Next::end(*frame.state) } else { Next::branch(rally(!turn)) }
    })
}

#[test]
fn sections_branch_to_each_other_without_growing_and_end_with_a_result() {
    let mut hand = Hand::new(rally(true).with_state(0));
    assert_eq!(hand.step().residual, [true]);
    assert_eq!(hand.step().residual, [true, false]);
    hand.until(199.995);
    assert!(hand.graph().nodes().count() <= 5);
    assert_eq!(hand.step().output, Some(20_000));
    hand.until(201.0);
    assert!(hand.kinds().is_empty());
}

#[test]
fn a_scene_ends_with_an_error_of_its_own() {
    let scene: Section = Section::new(speaker(sine(1.0)), |_| Next::fail(std::fmt::Error));
    let error = Stepper::new(scene, RATE).unwrap().step(Env::new(0.0..0.1)).unwrap_err();
    assert_eq!((error.kind(), error.downcast_ref()), (ErrorKind::Scene, Some(&std::fmt::Error)));
}

#[test]
fn sections_that_only_branch_give_an_error_and_do_not_hang() {
    fn again() -> Section {
        Section::new(speaker(silence()), |_| Next::branch(again()))
    }
    let error = Stepper::new(again(), RATE).unwrap().step(Env::new(0.0..0.1)).unwrap_err();
    assert!(error.to_string().contains("branched 1000 times"), "{error}");
}

#[test]
fn stepping_back_in_time_is_refused() {
    let mut stepper = Stepper::new(looping(|_: &Env| speaker(silence())), RATE).unwrap();
    stepper.step(Env::new(0.0..0.2)).unwrap();
    assert!(stepper.step(Env::new(0.1..0.3)).unwrap_err().to_string().contains("back in time"));
}

#[test]
fn a_number_that_is_not_finite_is_refused_once_and_the_last_good_one_holds() {
    let cutoffs = [500.0, f64::NAN, f64::INFINITY, 1e300, 500.0, f64::NAN, 600.0].into_iter();
    let mut hand = Hand::new(looping_with(cutoffs, |cutoffs, _: &Env| {
        speaker(noise(1).lowpass(cutoffs.next().unwrap()).named("tone"))
    }));
    hand.step();
    let steps: Vec<_> = (0..6).map(|_| hand.step()).collect();
    assert_eq!(
        steps[0].warnings[0].to_string(),
        "filter `tone`: `frequency` was given NaN, so it keeps its last value"
    );
    let counts: Vec<_> =
        steps.iter().map(|step| (step.warnings.len(), step.instructions.len())).collect();
    assert_eq!(counts, [(1, 0), (0, 0), (0, 0), (0, 0), (1, 0), (0, 1)]);
}

#[test]
fn an_envelope_that_is_not_finite_sends_nothing() {
    let mut hand = Hand::new(looping(|_: &Env| {
        speaker(sine(1.0).gain(upbeat_graph::param::adsr(f64::NAN, 0.1, 0.5, 0.1)))
    }));
    let first = hand.step();
    assert!(first.warnings[0].to_string().contains("`gain` was given NaN"));
    assert!(!first.instructions.iter().any(|sent| matches!(sent.op, Op::Move(..))));
}

fn first_error<G: Graph>(graph: impl FnMut(&Env) -> G) -> String {
    Stepper::new(looping(graph), RATE).unwrap().step(Env::new(0.0..0.1)).unwrap_err().to_string()
}

#[test]
fn a_setting_that_cannot_play_is_an_error_that_names_the_node() {
    assert_eq!(
        first_error(|_| speaker(sine(1.0).shape(&[0.0]).named("fuzz"))),
        "shaper `fuzz`: a shaper's `curve` needs at least two values"
    );
    assert!(first_error(|_| speaker(sine(1.0).delay(500.0))).contains("the limit is 180"));
    assert!(
        first_error(|_| speaker(sine(1.0).worklet("echo", &[]).set("time", 1.0)))
            .contains("no parameter `time`")
    );
}

#[test]
fn a_tap_that_escapes_its_closure_is_an_error() {
    let error = first_error(|_| {
        let mut escaped = None;
        let shared = sine(1.0).fan_out(|tap| *escaped.insert(tap));
        speaker((shared, escaped))
    });
    assert!(error.contains("outside the closure"), "{error}");
}
