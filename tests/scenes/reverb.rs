use crate::support::*;
use upbeat::prelude::*;

fn power(samples: &[f32]) -> f64 {
    samples.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / samples.len() as f64
}

#[test]
fn a_room_decays_as_it_is_told_and_its_treble_sooner() {
    let (room, click) = (Room::new(1.5), click());
    let fall = |hertz: f64| {
        let take =
            render(1.2, |_| player(&click).reverb(&room, 1.0).bandpass(hertz).bandpass(hertz));
        let during = |from| power(&take.channel(0)[frame(from)..frame(from + 0.2)]);
        10.0 * (during(0.02) / during(0.52)).log10()
    };
    let (midrange, treble) = (fall(1_000.0), fall(16_000.0));
    assert!((midrange - 20.0).abs() < 1.0 && treble > 30.0, "{midrange} and {treble} dB");
}

#[test]
fn its_level_is_that_of_the_midrange_at_any_decay_and_sample_rate() {
    for (decay, rate) in [(0.5, 48_000), (2.0, 44_100), (1.0, 96_000)] {
        let room = Room::new(decay);
        let wind = || noise(9).bandpass(1_000.0).bandpass(1_000.0);
        let scene = looping(|_: &Env| {
            speaker(merge(
                wind(),
                (wind().reverb(&room, 0.5).split(|left, _| left), wind().gain(-1.0)),
            ))
        });
        let take = Offline::new(rate).render(scene, 4.0).unwrap();
        let [dry, wet] = [0, 1].map(|side| power(&take.channel(side)[rate as usize..]));
        let level = 10.0 * (wet / dry).log10();
        assert!((level + 6.0).abs() < 1.0, "{level} dB for {decay} s at {rate} Hz");
    }
}

#[test]
fn its_tail_goes_on_through_a_patch_a_change_of_room_and_its_removal() {
    let (room, other, click) = (Room::new(0.5), Room::new(0.3), click());
    let struck = || player(&click).reverb(&room, 0.5);
    let (whole, quiet) = (render(0.6, |_| struck()), || silence().reverb(&room, 0.5));
    let takes = [
        render(0.6, |time| either(time < 0.1, struck(), quiet().gain(1.0))),
        render(0.6, |time| {
            either(time < 0.1, struck().named("hall").cut(), quiet().named("hall").cut())
        }),
        render(0.6, |time| player(&click).reverb(if time < 0.1 { &room } else { &other }, 0.5)),
        render(0.6, |time| ((time >= 0.1).then(quiet), struck())),
        render(0.6, |time| (time < 0.1).then(struck)),
    ];
    assert!(peak(&whole.channel(0)[frame(0.2)..]) > 1e-3);
    for take in takes {
        assert_follows(take.channel(0), 0.0, 1e-6, |time| whole.channel(0)[frame(time)].into());
    }
    let cut = render(0.6, |time| (time < 0.1).then(|| struck().cut()));
    assert_eq!(cut.during(0.1..).peak(), 0.0);
}

#[test]
fn two_reverbs_in_one_room_keep_their_own_tails() {
    let room = Room::new(0.5);
    let take = render(0.4, |time| {
        ((time < 0.2).then(|| noise(1).reverb(&room, 0.3).gain(0.0)), silence().reverb(&room, 1.0))
    });
    assert_eq!(take.peak(), 0.0);
}
