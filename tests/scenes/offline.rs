use crate::support::*;
use upbeat::prelude::*;
use upbeat::score::{Bounce, Score, Writer};
use upbeat::{ErrorKind, Format};

fn voice(hertz: f64) -> impl Signal {
    (sawtooth(hertz), sine(hertz / 2.0)).lowpass(900.0).gain(0.1)
}

#[test]
fn the_left_voice_stays_left() -> Result<(), upbeat::Error> {
    let scene = looping(|_: &Env| speaker(voice(220.0).pan(-1.0)));
    let take = Offline::new(48_000).render(scene, 2.0)?;
    assert!(take.channel(0).iter().any(|x| x.abs() > 0.05));
    assert!(take.channel(1).iter().all(|x| x.abs() < 1e-6));
    Ok(())
}

fn busy() -> impl Scene {
    let (tempo, mut notes) = (Tempo::new(333.0), Voices::new(3));
    looping(move |env: &Env| {
        tempo.steps(env, 3).for_each(|step| notes.play(step.time, 0.1, 200.0 + 10.0 * step.beat));
        let notes = notes.each(|hertz| voice(hertz + env.time).gain(adsr(0.003, 0.05, 0.5, 0.2)));
        speaker((
            notes.feedback(0.05, |echo| echo.gain(0.4)),
            (env.time < 0.5).then(|| noise(1).gain(0.1)),
        ))
    })
}

#[test]
fn chunks_of_any_size_give_the_same_samples() {
    let whole = Offline::new(48_000).render(busy(), 1.0).unwrap();
    let (mut rendering, mut joined) = (Offline::new(48_000).start(busy()).unwrap(), Vec::new());
    for frames in [1, 127, 0, 480, 1_056, 46_336] {
        joined.extend_from_slice(rendering.render(f64::from(frames) / RATE).unwrap().channel(0));
    }
    assert!(whole.peak() > 0.1 && joined == whole.channel(0));
}

#[test]
fn a_scene_saved_as_a_score_renders_to_the_same_samples() {
    let (take, format) = (
        Offline::new(48_000).channels(1).render(busy(), 1.0).unwrap(),
        Format::new(48_000, 1).unwrap(),
    );
    let mut writer = Writer::new(Vec::new(), format, Some(48_000)).unwrap();
    writer.write(take.instructions()).unwrap();
    let score: Score = String::from_utf8(writer.into_inner()).unwrap().parse().unwrap();
    let (mut bounce, mut samples) = (Bounce::new(format), vec![0.0; 48_000]);
    bounce.submit(&score.instructions().collect::<Vec<_>>()).unwrap();
    bounce.render(&mut samples).unwrap();
    assert!(samples == take.channel(0));
}

#[test]
fn scripted_triggers_and_worlds_land_on_their_samples() {
    let mut level = 0.0;
    let scene = looping(move |env: &Env<f64, f64>| {
        level += env.trigger.unwrap_or(0.0);
        speaker(constant(glide(level + env.world, 0.0)))
    });
    let offline = Offline::new(48_000)
        .trigger(0.2001, 0.25)
        .script([(0.1, 0.125), (0.1, 0.125)])
        .world(0.3003, 0.5);
    let passed = |time: f64, mark| f64::from(u8::from(frame(time) >= frame(mark)));
    let expected =
        |time| 0.25 * passed(time, 0.1) + 0.25 * passed(time, 0.2001) + 0.5 * passed(time, 0.3003);
    assert_follows(offline.render(scene, 0.4).unwrap().channel(0), 0.0, 0.0, expected);
}

#[test]
fn a_scene_that_ends_gives_its_output_and_then_silence() {
    let scene = Section::<u32, (), (), u32, &str>::new(speaker(constant(1.0)), |frame| {
        *frame.state += 1;
        *frame.residual = *frame.state;
        if frame.env.time < 0.1 { Next::stay() } else { Next::end("fine") }
    });
    let take = Offline::new(48_000).render(scene.with_state(0), 0.2).unwrap();
    assert_eq!((take.output(), &take.residuals()[..3]), (Some(&"fine"), &[1, 2, 3][..]));
    assert_follows(take.channel(0), 0.0, 1e-6, |time| (1.0 - (time - 0.1) / 0.005).clamp(0.0, 1.0));
}

#[test]
fn options_that_make_no_sense_are_errors() {
    let kind = |offline: Offline, seconds| offline.render(busy(), seconds).unwrap_err().kind();
    assert_eq!(kind(Offline::new(0), 1.0), ErrorKind::Limit);
    assert_eq!(kind(Offline::new(48_000).channels(0), 1.0), ErrorKind::Limit);
    assert_eq!(kind(Offline::new(48_000).period(0.0), 1.0), ErrorKind::Invalid);
    assert_eq!(kind(Offline::new(48_000).trigger(f64::NAN, ()), 1.0), ErrorKind::Invalid);
    assert_eq!(kind(Offline::new(48_000), -1.0), ErrorKind::Invalid);
    assert_eq!(kind(Offline::new(48_000), 1e6), ErrorKind::Limit);
}

#[test]
fn a_parameter_that_is_not_a_number_keeps_its_last_value_and_is_reported() {
    let scene = looping(|env: &Env| {
        speaker(constant(if env.time < 0.1 { 0.5 } else { f64::NAN }).named("level"))
    });
    let take = Offline::new(48_000).render(scene, 0.2).unwrap();
    assert_follows(take.channel(0), 0.0, 0.0, |_| 0.5);
    assert!(
        matches!(take.warnings(), [only] if only.to_string().starts_with("constant `level`: `offset`"))
    );
}

#[test]
fn a_replayed_score_fades_out_at_its_end() {
    let score: Score = r#"{"upbeat":1,"sample_rate":48000,"channels":2,"duration":0.1}
        {"at":0,"op":"create","node":"one","kind":"constant"}
        {"at":0,"op":"connect","from":"one","to":"speaker"}
        {"at":0,"op":"start","node":"one"}"#
        .parse()
        .unwrap();
    let take = Offline::new(48_000).render(upbeat::score::Replay::new(&score), 0.2).unwrap();
    assert_follows(take.channel(0), 0.0, 1e-6, |time| (1.0 - (time - 0.1) / 0.005).clamp(0.0, 1.0));
}
