use crate::support::{Random, moves, starts};
use upbeat_engine::time::{FixedRate, Grouper, Tempo};
use upbeat_engine::{Env, looping, performer::Performer};
use upbeat_graph::{signal::*, voices::Voices};
use upbeat_score::{Format, instruction::Move};

#[test]
fn the_first_event_opens_a_window_and_those_in_it_leave_together() {
    let (mut grouper, mut groups) = (Grouper::new(0.004), Vec::new());
    for tenth in 0..250 {
        let time = f64::from(tenth) / 10_000.0;
        groups.extend(grouper.pop(time).map(|(closed, group)| ((closed * 1e3).round(), group)));
        if [0, 10, 70, 90, 150].contains(&tenth) {
            grouper.push(time, tenth / 10);
        }
    }
    assert_eq!(groups, [(4.0, vec![0, 1]), (11.0, vec![7, 9]), (19.0, vec![15])]);
}

#[test]
fn a_fixed_rate_catches_up_only_so_far_and_keeps_its_phase() {
    let mut logic = FixedRate::new(8.0).max_catch_up(3);
    assert_eq!([0.1, 0.125, 0.1, 0.4, 10.0625].map(|time| logic.advance(time)), [0, 1, 0, 2, 3]);
    assert_eq!((logic.blend(), logic.advance(10.125)), (0.5, 1));
}

#[test]
fn thirty_days_in_notes_and_stepped_numbers_land_on_their_exact_samples() {
    let (month, tempo) = (30 * 86_400 * 48_000, Tempo::new(113.0));
    let (mut notes, mut count) = (Voices::new(4), 0.0);
    let scene = looping(move |env: &Env| {
        for step in tempo.steps(env, 4).take(usize::from(env.time > 0.0)) {
            notes.play(step.time, 0.01, ());
            count += 1.0;
        }
        speaker((notes.each(|()| noise(1)), constant(count)))
    });
    let mut performer = Performer::new(scene, Format::new(48_000, 2).unwrap());
    for end in (0..2_000).map(|index| month - 1_000 + 240 * index) {
        while performer.cursor() < end {
            performer.advance(end).unwrap();
        }
    }
    // A sixteenth is 720,000 / 113 frames, and one falls on the month itself.
    let steps: Vec<u64> = (0..76).map(|step| month + (2 * 720_000 * step + 113) / 226).collect();
    let sent = performer.instructions();
    let is_count = |change: &Move| matches!(change, Move::Linear { value: 1.0.., .. });
    let counted: Vec<u64> =
        moves(sent).iter().filter(|(_, change)| is_count(change)).map(|(at, _)| *at).collect();
    assert_eq!((&starts(sent)[1..], &counted), (&steps[..], &steps));
}

#[test]
fn swing_delays_every_second_step_and_loses_none_on_a_knob() {
    let (mut tempo, mut steps) = (Tempo::new(60.0).swing(2, 0.5), Vec::new());
    let mut random = Random(3);
    for frame in 0..6_000 {
        let env: Env = Env::new(f64::from(frame) / 100.0..f64::from(frame + 1) / 100.0);
        match frame {
            ..60 => {}
            60..200 => tempo.set_swing(env.time, 0.25),
            _ => tempo.set_swing(env.time, random.unit()),
        }
        for step in tempo.steps(&env, 4) {
            assert!((env.window.start - 1e-9..env.window.end + 1e-9).contains(&step.time));
            steps.push((step.index, step.time));
        }
    }
    assert!(steps.iter().map(|step| step.0).eq(0..240));
    assert!(
        steps[..8]
            .iter()
            .map(|step| step.1)
            .eq([0.0, 0.375, 0.75, 0.875, 1.0, 1.3125, 1.625, 1.8125])
    );
}

#[test]
fn steps_know_their_bar_and_their_length() {
    let tempo = Tempo::new(60.0).beats_per_bar(3).then(4.0, 120.0);
    let steps: Vec<_> = tempo
        .steps(&Env::<(), ()>::new(2.4..4.3), 2)
        .map(|step| (step.time, step.duration, step.bar, step.in_bar))
        .collect();
    assert_eq!(
        steps,
        [
            (2.5, 0.5, 0, 5),
            (3.0, 0.5, 1, 0),
            (3.5, 0.5, 1, 1),
            (4.0, 0.25, 1, 2),
            (4.25, 0.25, 1, 3)
        ]
    );
    assert_eq!((tempo.bar_at(5.0), tempo.bpm_at(5.0)), (2.0, 120.0));
}

#[test]
fn a_tempo_turned_in_every_frame_loses_and_repeats_no_step() {
    let (mut tempo, mut random, mut time, mut next) = (Tempo::new(120.0), Random(7), 0.0, 0);
    for _ in 0..100_000 {
        let env: Env = Env::new(time..time + random.between(0.0, 0.05));
        tempo.set(
            env.time,
            if random.unit() < 0.01 { f64::NAN } else { random.between(-10.0, 400.0) },
        );
        for step in tempo.steps(&env, 4) {
            assert!(
                step.index == next && (env.time - 1e-9..env.window.end + 1e-9).contains(&step.time)
            );
            next += 1;
        }
        time = env.window.end;
    }
    assert!(next > 20_000);
}
