//! Nodes that describe themselves: the kit's, and a user's own.

use std::f64::consts::TAU;
use upbeat::dsp::{AsInput, Block, Chunk, Dsp, Kernel, ParamSpec, SettingSpec, Setup};
use upbeat::score::{Catalogue, Replay, Score, Topology, Writer};
use upbeat::{Error, Format, Take, kit::*, prelude::*};

fn render<S: Signal>(
    seconds: f64,
    frame: impl Fn(&Env) -> S + Send + 'static,
) -> Result<Take, Error> {
    Offline::new(48_000).render(looping(move |env: &Env| speaker(frame(env))), seconds)
}

fn saved(take: &Take) -> String {
    let mut writer = Writer::new(Vec::new(), Format::new(48_000, 2).unwrap(), Some(9_600)).unwrap();
    writer.write(take.instructions()).unwrap();
    String::from_utf8(writer.into_inner()).unwrap()
}

#[track_caller]
fn assert_replays(take: &Take, score: &Score) {
    let again = Offline::new(48_000).render(Replay::new(score), 0.1).unwrap();
    assert!(again.peak() > 0.1);
    for channel in 0..2 {
        assert!(again.channel(channel) == &take.channel(channel)[..4_800]);
    }
}

#[test]
fn a_ring_modulator_gives_the_sum_and_the_difference_and_replays_from_a_score() {
    let bell = |_: &Env| {
        sine(440.0).through::<RingModulator>().input("carrier", sine(170.0)).set("mix", 0.75)
    };
    let take = render(0.2, bell).unwrap();
    for (n, &sample) in take.channel(0).iter().enumerate() {
        let phase = TAU * n as f64 / 48_000.0;
        let sides = ((270.0 * phase).cos() - (610.0 * phase).cos()) / 2.0;
        let expected = 0.25 * (440.0 * phase).sin() + 0.75 * sides;
        assert!((f64::from(sample) - expected).abs() < 1e-4, "frame {n}");
    }
    let score: Score = saved(&take).parse().unwrap();
    assert_replays(&take, &score);

    let mut graph = Topology::new(score.format());
    score.instructions().try_for_each(|instruction| graph.apply(&instruction)).unwrap();
    let dot = graph.dot(0);
    assert!(dot.contains(r"ring_modulator\nmix 0.75") && dot.contains(r#"headlabel = "carrier""#));
}

#[test]
fn a_stereo_input_makes_every_input_stereo() {
    let sides = |_: &Env| {
        let carrier = merge(constant(0.5), constant(-1.0));
        constant(0.5).through::<RingModulator>().input("carrier", carrier)
    };
    let take = render(0.01, sides).unwrap();
    assert_eq!([take.channel(0)[99], take.channel(1)[99]], [0.25, -0.5]);
}

/// Loops a sound on the left and a table on the right.
struct Pair {
    sound: Sound,
    table: Table,
    stride: usize,
    position: usize,
}

impl Kernel for Pair {
    // The name of one of the kit's, which a score must not take it for.
    const NAME: &str = "ring_modulator";
    const INPUTS: &[&str] = &[];
    const SETTINGS: &[SettingSpec] = &[
        SettingSpec::sound("left"),
        SettingSpec::table("right"),
        SettingSpec::whole("stride", 1).within(1.0, 8.0),
    ];
    type Channels = Stereo;

    fn check(setup: Setup<'_>) -> Result<(), Error> {
        match setup.table("right").is_empty() {
            true => Err(Error::new(upbeat::ErrorKind::Invalid, "`right` is empty")),
            false => Ok(()),
        }
    }

    fn new(setup: Setup<'_>) -> Self {
        let stride = setup.number("stride") as usize;
        Self { sound: setup.sound("left"), table: setup.table("right"), stride, position: 0 }
    }

    fn process(&mut self, mut chunk: Chunk<'_>) {
        for n in 0..chunk.frames() {
            chunk.output(0)[n] = self.sound.channel(0)[self.position % self.sound.frames()];
            chunk.output(1)[n] = self.table[self.position % self.table.len()];
            self.position += self.stride;
        }
    }
}

fn pair() -> KernelNode<Pair> {
    let sound = Sound::new(48_000, vec![vec![0.1, 0.2, 0.3]]).unwrap();
    node::<Pair>().with("left", sound).with("right", &[0.5, 0.6, 0.7, 0.8]).with("stride", 2)
}

struct Halve;

impl Dsp for Halve {
    const NAME: &str = "halve";
    const PARAMS: &[ParamSpec] = &[];

    fn new(_: u32, _: usize) -> Self {
        Self
    }

    fn process(&mut self, block: Block<'_>) {
        block.audio.as_flattened_mut().iter_mut().for_each(|sample| *sample /= 2.0);
    }
}

#[test]
fn a_users_nodes_take_their_settings_and_replay_only_with_a_catalogue() {
    let pair = pair();
    let take = render(0.2, move |_| pair.clone().custom::<Halve>()).unwrap();
    assert_eq!(take.channel(0)[..3], [0.05, 0.15, 0.1]);
    assert_eq!(take.channel(1)[..3], [0.25, 0.35, 0.25]);

    let text = saved(&take);
    let read = |known: &Catalogue| Score::read_with(known, text.as_bytes(), |_| unreachable!());
    let half = Catalogue::new().with_dsp::<Halve>();
    let refusal = read(&half).unwrap_err().to_string();
    assert!(refusal.contains("a `Catalogue` that has `ring_modulator`"), "{refusal}");
    let whole = half.with::<Pair>();
    assert_replays(&take, &read(&whole).unwrap());
    let refusal = read(&whole.with::<RingModulator>()).unwrap_err().to_string();
    assert!(refusal.contains("two nodes called"), "{refusal}");
}

#[test]
fn a_mistake_in_a_name_or_a_setting_is_named() {
    let empty: Table = Vec::new().into();
    for (mistaken, cause) in [
        (pair().with("strife", 1).boxed(), "there is no setting `strife`"),
        (pair().with("stride", 9).boxed(), "`stride` is 9; it must be from 1 to 8"),
        (pair().with("stride", 1.5).boxed(), "it must be a whole number"),
        (pair().with("left", 1).boxed(), "`left` is 1; it must be a sound"),
        (pair().with("right", &[f32::NAN]).boxed(), "it must be finite"),
        (pair().with("right", empty).boxed(), "`right` is empty"),
        (node::<Pair>().boxed(), "`left` needs a sound"),
        (pair().input("input", sine(1.0)).boxed(), "there is no input `input`"),
        (node::<RingModulator>().set("wet", 1.0).boxed(), "there is no parameter `wet`"),
    ] {
        let mut mistaken = Some(mistaken);
        let scene = looping(move |_: &Env| speaker(mistaken.take()));
        let error = Offline::new(48_000).render(scene, 0.01).unwrap_err().to_string();
        assert!(error.contains("ring_modulator") && error.contains(cause), "{error}");
    }
}

/// Delays by a quarter of a second.
struct Late(std::collections::VecDeque<f32>);

impl Kernel for Late {
    const NAME: &str = "late";
    type Channels = AsInput;

    fn tail(_: Setup<'_>) -> f64 {
        0.25
    }

    fn new(_: Setup<'_>) -> Self {
        Self([0.0; 12_000].into())
    }

    fn process(&mut self, mut chunk: Chunk<'_>) {
        for n in 0..chunk.frames() {
            chunk.output(0)[n] = self.0.pop_front().unwrap();
            self.0.push_back(chunk.input(0, 0)[n]);
        }
    }
}

#[test]
fn a_kernel_that_leaves_the_scene_rings_for_its_tail() {
    let take =
        render(0.6, |env| (env.time < 0.1).then(|| constant(0.5).through::<Late>())).unwrap();
    assert_eq!(
        [0.2, 0.3, 0.5].map(|time| take.channel(0)[(time * 48e3) as usize]),
        [0.0, 0.5, 0.0]
    );
}
