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
fn its_tail_goes_on_through_a_patch_and_after_it_is_removed() {
    let (room, click) = (Room::new(0.5), click());
    let struck = || player(&click).reverb(&room, 0.5);
    let whole = render(0.6, |_| struck());
    let patched = render(0.6, |time| {
        either(time < 0.1, struck(), silence().gain(0.5).reverb(&room, 0.5).gain(1.0))
    });
    let removed = render(0.6, |time| (time < 0.1).then(struck));
    let cut = render(0.6, |time| (time < 0.1).then(|| struck().cut()));
    assert!(peak(&whole.channel(0)[frame(0.2)..]) > 1e-3);
    for take in [patched, removed] {
        assert_follows(take.channel(0), 0.0, 1e-6, |time| whole.channel(0)[frame(time)].into());
    }
    assert_eq!(peak(&cut.channel(0)[frame(0.1)..]), 0.0);
}
