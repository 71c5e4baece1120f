use assert_no_alloc::{AllocDisabler, assert_no_alloc, reset_violation_count, violation_count};
use upbeat::prelude::*;

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

fn allocations(work: impl FnOnce()) -> u32 {
    reset_violation_count();
    assert_no_alloc(work);
    violation_count()
}

#[test]
fn an_unchanged_frame_sends_nothing_and_allocates_nothing() {
    let (sound, curve) = (crate::support::click(), Table::from(vec![-1.0, 1.0]));
    let (tempo, meter, mut keys) = (Tempo::new(1.0), Analyser::default(), Keys::new(2));
    for key in [60, 64, 67] {
        keys.apply(0.0, Midi::NoteOn { channel: 0, key, velocity: 99 });
    }
    let scene = Section::<()>::looping(move |frame| {
        let steps = tempo.steps(frame.env, 1).count();
        let notes = keys.each(|note, _| {
            sawtooth(note.hertz())
                .lowpass(sine(2.0).range(200.0, 900.0))
                .gain(adsr(0.01, 0.01, 0.5, 0.1))
        });
        let (wiring, source) =
            Wiring::mono().source(player(&sound).looped().gated(true).shape(&curve));
        let wired = wiring.connect(source, Out).finish();
        let mix = (
            notes,
            wired,
            either(steps < 9, noise(1), sine(1.0)),
            Some([periodic(&[0.0, 1.0], glide(9.0, 0.01))]),
        );
        let wet = mix
            .named("mix")
            .fan_out(|dry| (dry, dry.feedback(0.1, |echo| echo.gain(0.5)).convolve(&sound)));
        Next::play(speaker(wet.place(1.0, 0.0, 0.0).analyse(&meter)))
    });
    let mut stepper = Stepper::new(scene, 48_000).unwrap();
    let mut step = |index: u32| {
        stepper.step(Env::new(f64::from(index)..f64::from(index + 1))).unwrap().instructions.len()
    };
    assert!(allocations(|| assert!(step(0) > 50)) > 0);
    (1..4).for_each(|index| _ = step(index));
    assert_eq!(allocations(|| (4..50).for_each(|index| assert_eq!(step(index), 0))), 0);
}
