use crate::filters::reference;
use crate::patch::*;
use std::f32::consts::FRAC_1_SQRT_2 as H;
use upbeat_render::Bounce;
use upbeat_score::instruction::{Edge, NodeId, Op, Port};
use upbeat_score::node::{FilterType, Kind, Oversample};

#[test]
fn channels_mix_up_and_down_as_the_specification_says() {
    let [a, b, c, d, e, f] = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0];
    let cases: [(usize, &[f32]); 14] = [
        (1, &[a, a]),
        (1, &[a, a, 0.0, 0.0]),
        (1, &[0.0, 0.0, a, 0.0, 0.0, 0.0]),
        (2, &[(a + b) / 2.0]),
        (2, &[a, b, 0.0, 0.0]),
        (2, &[a, b, 0.0, 0.0, 0.0, 0.0]),
        (4, &[(a + b + c + d) / 4.0]),
        (4, &[(a + c) / 2.0, (b + d) / 2.0]),
        (4, &[a, b, 0.0, 0.0, c, d]),
        (6, &[H * (a + b) + c + (e + f) / 2.0]),
        (6, &[a + H * (c + e), b + H * (c + f)]),
        (6, &[a + H * c, b + H * c, e, f]),
        (1, &[a, 0.0, 0.0]),
        (5, &[a, b]),
    ];
    for (from, expected) in cases {
        let mut patch = Patch::default();
        let rows = [a, b, c, d, e, f].map(|level| [level; 600]);
        let source = patch.play(&rows.iter().map(|row| &row[..]).collect::<Vec<_>>()[..from]);
        for (channel, &level) in
            patch.chain(&[source, SPEAKER]).render(expected.len(), 600).iter().zip(expected)
        {
            assert_follows(channel, 1e-5, |_| level.into());
        }
    }
}

#[test]
fn a_mono_gain_mixes_down_even_between_two_stereo_nodes() {
    let mut patch = Patch::default();
    let source = patch.play(&[&[1.0; 600], &[3.0; 600]]);
    let mono = patch.gain(2.0);
    assert_eq!(patch.chain(&[source, mono, SPEAKER]).render(2, 600), [[4.0; 600]; 2]);
}

#[test]
fn split_and_merge_route_single_channels() {
    let mut patch = Patch::default();
    let left = noise(1, 600);
    let right = noise(2, 600);
    let source = patch.play(&[&left, &right]);
    let split = patch.node(Kind::Split, 2, &[]);
    let merge = patch.node(Kind::Merge, 3, &[]);
    patch.chain(&[source, split]).chain(&[merge, SPEAKER]);
    for (output, input) in [(0, 2), (1, 2), (1, 0)] {
        patch.say(Op::Connect(Edge { output, port: Port::Input(input), ..edge(split, merge) }));
    }
    let both = left.iter().zip(&right).map(|(left, right)| left + right).collect();
    assert_eq!(patch.render(3, 600), [right, vec![0.0; 600], both]);
}

#[test]
fn a_source_runs_whether_it_is_connected_or_not() {
    let mut patch = Patch::default();
    let sine = patch.sine(441.0);
    let gain = patch.gain(1.0);
    patch.at(300).chain(&[sine, gain]).at(777).chain(&[gain, SPEAKER]);
    assert_follows(&patch.mono(1_500)[777..], 4e-6, |n| phase(441.0, n + 777).sin());
}

/// Gains and constants wired at random on random frames, against a frame-by-frame evaluation. The
/// order of the nodes is reshuffled now and then, so that connections reverse within a block.
#[test]
fn any_rewiring_lands_on_its_frame() {
    const NODES: usize = 7;
    for seed in 0..150 {
        let mut dice = Dice::new(seed);
        let mut patch = Patch::default();
        let one = patch.constant(1.0);
        let levels = [(); NODES].map(|()| dice.between(0.3, 1.0));
        let ids = levels.map(|level| patch.gain(level));
        let mut order = Vec::from_iter(0..NODES);
        let mut edges = Vec::<Edge>::new();
        let mut expected = Vec::new();
        while expected.len() < 1_500 {
            order.swap(dice.below(NODES), dice.below(NODES));
            let mut wanted = Vec::new();
            let mut outputs = [0.0; NODES];
            let mut heard = 0.0;
            for (place, &node) in order.iter().enumerate() {
                let senders = order[..place].iter().map(|&from| (ids[from], outputs[from]));
                let senders: Vec<_> =
                    senders.chain([(one, 1.0)]).filter(|_| dice.below(3) == 0).collect();
                outputs[node] =
                    f64::from(levels[node]) * senders.iter().map(|sender| sender.1).sum::<f64>();
                wanted.extend(senders.iter().map(|sender| edge(sender.0, ids[node])));
                if dice.below(3) == 0 {
                    wanted.push(edge(ids[node], SPEAKER));
                    heard += outputs[node];
                }
            }
            patch.at(expected.len() as u64);
            wanted
                .iter()
                .filter(|edge| !edges.contains(edge))
                .for_each(|&edge| _ = patch.say(Op::Connect(edge)));
            edges
                .iter()
                .filter(|edge| !wanted.contains(edge))
                .for_each(|&edge| _ = patch.say(Op::Disconnect(edge)));
            expected.resize(expected.len() + [1, 30, 64, 128, 500][dice.below(5)], heard);
            edges = wanted;
        }
        let whole = patch.mono(1_500);
        assert_follows(&whole, 1e-5, |n| expected[n]);
        let mut bounce = Bounce::new(format(1));
        let mut fed = [0.0; 1_500];
        let mut rest = &patch.instructions[..];
        fed.chunks_mut(100).for_each(|chunk| bounce.play(&mut rest, chunk).unwrap());
        assert_eq!(whole, fed);
    }
}

#[test]
fn a_filter_and_a_shaper_change_places_on_the_frame() {
    let input = noise(1, 1_000);
    let mut patch = Patch::default();
    let swap = 333;
    let source = patch.play(&[&input]);
    let filter = patch.node(Kind::Filter(FilterType::Lowpass), 1, &[900.0]);
    let rectify = Kind::Shaper { curve: (&[1.0, 0.0, 1.0]).into(), oversample: Oversample::None };
    let shaper = patch.node(rectify, 1, &[]);
    patch.chain(&[source, filter, shaper, SPEAKER]).at(swap as u64);
    patch.unchain(&[source, filter, shaper, SPEAKER]).chain(&[source, shaper, filter, SPEAKER]);
    let fed: Vec<f32> =
        (0..1_000).map(|n| if n < swap { input[n] } else { input[n].abs() }).collect();
    let mut expected = reference(FilterType::Lowpass, &fed, |_| [900.0, 1.0, 0.0, 0.0]);
    expected[..swap].iter_mut().for_each(|sample| *sample = sample.abs());
    assert_close(&patch.mono(1_000), &expected, 1e-5);
}

#[test]
fn a_chain_of_any_depth_renders_on_a_small_stack() {
    let input = noise(1, 600);
    let mut patch = Patch::default();
    let mut chain = vec![patch.play(&[&input])];
    for index in 0..30_000 {
        let delay = |frames: f32| (Kind::Delay { max: 0.005 }, frames / RATE as f32);
        let (kind, value) = match index % 3 {
            _ if index == 12_345 => delay(200.0),
            0 => (Kind::Gain, -1.0),
            1 => (Kind::Filter(FilterType::Lowpass), 24_000.0),
            _ => delay(0.0),
        };
        chain.push(patch.node(kind, 1, &[value]));
    }
    chain.push(SPEAKER);
    chain.windows(2).rev().for_each(|pair| _ = patch.chain(pair));
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    let output = thread.spawn(move || patch.mono(600)).unwrap().join().unwrap();
    assert_follows(&output, 1e-3, |n| n.checked_sub(200).map_or(0.0, |n| (-input[n]).into()));
}

#[test]
fn a_note_sent_after_a_later_one_still_lands_on_its_frame() {
    let mut bounce = Bounce::new(format(1));
    let mut patch = Patch::default();
    for (from, until, level) in [(700, 900, 1.0), (200, 750, 2.0), (130, 131, 4.0), (140, 140, 8.0)]
    {
        let nodes: [NodeId; 2] = [patch.at(from).constant(level), patch.gain(1.0)];
        patch.chain(&[nodes[0], nodes[1], SPEAKER]).at(until);
        nodes.into_iter().for_each(|node| _ = patch.say(Op::Destroy(node)));
        bounce.submit(&patch.take()).unwrap();
    }
    let sounds = |n, from, until| f64::from((from..until).contains(&n));
    let expected = |n| sounds(n, 700, 900) + 2.0 * sounds(n, 200, 750) + 4.0 * sounds(n, 130, 131);
    assert_follows(&next(&mut bounce, 1_000), 0.0, expected);
}
