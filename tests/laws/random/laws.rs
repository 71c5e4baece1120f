//! Each law holds a random scene against another performance of it.

use super::dice::{Dice, check, fault};
use super::recipe::{Event, PLAYED, Palette, Recipe};
use super::scene::{Wording, scene};
use super::shrinking::shrink;
use crate::device::{Gig, assert_same};
use upbeat::Take;
use upbeat::score::{Op, validate};

const EVERYTHING: Palette = Palette { sequenced: true, remembering: true, branching: true };
/// Seconds for which scenes are compared.
const HEARD: f64 = 1.0;
/// Rounding differs with the order of sums, and builds up in a phase or a playhead.
const TOLERANCE: f32 = 2e-3;

/// Checks a law on random recipes, each with a random device and its script known in advance.
fn check_recipes(palette: Palette, law: impl Fn(&Recipe, Gig<Event>, &mut Dice)) {
    check(|dice| {
        let recipe = Recipe::draw(dice, palette);
        let gig = Gig {
            rate: dice.pick(&[44_100, 48_000]),
            channels: 2,
            callback: dice.pick(&[32, 128, 441, 1_024]),
            ..Gig::new(dice.pick(&[0.008, 0.02, 0.06, 0.2]))
        };
        let fault = |recipe: &Recipe| {
            fault(|| {
                law(recipe, Gig { script: recipe.script.clone(), ..gig.clone() }, &mut Dice(dice.0))
            })
        };
        if fault(&recipe).is_some() {
            let small = shrink(recipe, |recipe| fault(recipe).is_some());
            panic!("{} {small:?} {gig:?}", fault(&small).unwrap());
        }
    });
}

/// The same, with its script sent live.
fn live(gig: Gig<Event>) -> Gig<Event> {
    Gig { live: gig.script, script: Vec::new(), ..gig }
}

fn offline(gig: &Gig<Event>, recipe: &Recipe, wording: Wording, seconds: f64) -> Take {
    gig.offline().render(scene(recipe, wording, f64::MAX), seconds).unwrap()
}

#[track_caller]
fn assert_live_is_offline(gig: &Gig<Event>, recipe: &Recipe) {
    let heard = gig.perform(scene(recipe, Wording::Plain, f64::MAX), HEARD);
    assert_eq!(heard.misses, 0);
    assert_same(&heard.samples, &offline(gig, recipe, Wording::Plain, HEARD), 0.0, TOLERANCE);
}

fn check_equal(palette: Palette, one: Wording, other: Wording) {
    check_recipes(palette, |recipe, gig, _| {
        let other = offline(&gig, recipe, other, HEARD);
        let frames = other.channel(0).iter().zip(other.channel(1));
        let samples: Vec<f32> = frames.flat_map(|(&left, &right)| [left, right]).collect();
        assert_same(&samples, &offline(&gig, recipe, one, HEARD), 0.0, TOLERANCE);
    });
}

#[test]
fn what_is_withdrawn_before_its_time_leaves_no_trace() {
    check_equal(EVERYTHING, Wording::Plain, Wording::Hesitant);
}

#[test]
fn a_fan_out_a_split_or_an_analyser_changes_nothing() {
    check_equal(Palette { branching: false, ..EVERYTHING }, Wording::Plain, Wording::Roundabout);
}

#[test]
fn a_number_a_held_envelope_and_a_constant_signal_are_the_same() {
    check_equal(Palette { branching: false, ..EVERYTHING }, Wording::Named, Wording::Restless);
}

#[test]
fn a_scripted_scene_is_the_same_live() {
    check_recipes(EVERYTHING, |recipe, gig, _| assert_live_is_offline(&gig, recipe));
}

#[test]
fn live_triggers_among_sequenced_notes_give_the_offline_samples() {
    let palette = Palette { sequenced: false, ..EVERYTHING };
    check_recipes(palette, |recipe, gig, _| assert_live_is_offline(&live(gig), recipe));
}

#[test]
fn soon_after_a_stall_all_is_as_with_none() {
    check_recipes(Palette { remembering: false, ..EVERYTHING }, |recipe, gig, dice| {
        let begins = dice.within(0.3..PLAYED);
        let ends = begins + dice.within(0.01..0.4);
        let gig = gig.stalled(begins..ends);
        let healed = ends.max(PLAYED) + 0.5;
        let heard = gig.perform(scene(recipe, Wording::Plain, f64::MAX), healed + 0.1);
        assert_same(
            &heard.samples,
            &offline(&gig, recipe, Wording::Plain, healed + 0.1),
            healed,
            TOLERANCE,
        );
    });
}

#[test]
fn any_scene_gives_valid_instructions_under_live_input_and_stalls_and_ends_in_silence() {
    check_recipes(EVERYTHING, |recipe, gig, dice| {
        let begins = dice.within(0.0..PLAYED);
        let gig = live(gig).stalled(begins..begins + dice.within(0.0..0.3));
        let heard = gig.perform(scene(recipe, Wording::Plain, PLAYED), 2.0);
        assert!(heard.samples.iter().all(|sample| sample.is_finite()));
        assert!(heard.samples[heard.samples.len() - 1_000..].iter().all(|&sample| sample == 0.0));

        let take = gig.offline().render(scene(recipe, Wording::Plain, PLAYED), 2.0).unwrap();
        let sent =
            validate(upbeat::Format::new(gig.rate, 2).unwrap(), take.instructions()).unwrap();
        let count = |is_it: fn(&Op) -> bool| sent.iter().filter(|sent| is_it(&sent.op)).count();
        assert_eq!(
            count(|op| matches!(op, Op::Create(..))),
            count(|op| matches!(op, Op::Destroy(_)))
        );
        // A pool that comes back into the graph has notes that were never played.
        let mut warnings = take.warnings().iter().chain(&heard.warnings).map(ToString::to_string);
        assert_eq!(warnings.find(|warning| !warning.contains("was skipped")), None);
    });
}
