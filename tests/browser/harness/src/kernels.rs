//! Kernels that use all that the interface has, in a scene. The tests play it natively too.

use upbeat::dsp::{AsInput, Chunk, Kernel, ParamSpec, SettingSpec, Setup};
use upbeat::score::{Instruction, Op};
use upbeat::{Error, kit::*, prelude::*};

/// Loops a sound's two channels, each at a level from a table.
struct Sampler {
    sound: Sound,
    levels: Table,
    stride: usize,
    position: usize,
}

impl Kernel for Sampler {
    const NAME: &str = "sampler";
    const INPUTS: &[&str] = &[];
    const PARAMS: &[ParamSpec] = &[ParamSpec::new("level", 1.0).within(0.0, 0.5).k_rate()];
    const SETTINGS: &[SettingSpec] = &[
        SettingSpec::sound("buffer"),
        SettingSpec::number("unused", 3.0),
        SettingSpec::table("levels"),
        SettingSpec::whole("stride", 1),
    ];
    type Channels = Stereo;

    fn new(setup: Setup<'_>) -> Self {
        Self {
            sound: setup.sound("buffer"),
            levels: setup.table("levels"),
            stride: (setup.number("stride") + setup.number("unused")) as usize,
            position: 0,
        }
    }

    fn start(&mut self, offset: f64) {
        self.position = (offset * f64::from(self.sound.sample_rate())) as usize;
    }

    fn process(&mut self, mut chunk: Chunk<'_>) {
        for (n, level) in chunk.param(0).iter().enumerate() {
            for channel in 0..2 {
                let sample = self.sound.channel(channel)[self.position % self.sound.frames()];
                chunk.output(channel)[n] = sample * self.levels[channel] * level;
            }
            self.position += self.stride;
        }
    }
}

/// Mutes every other 50 frames, counted from its creation whether it sleeps or not.
struct Chopper(u64);

impl Kernel for Chopper {
    const NAME: &str = "chopper";
    type Channels = AsInput;

    fn new(_: Setup<'_>) -> Self {
        Self(0)
    }

    fn wake(&mut self, slept: u64) {
        self.0 += slept;
    }

    fn process(&mut self, mut chunk: Chunk<'_>) {
        for n in 0..chunk.frames() {
            for channel in 0..chunk.channels() {
                chunk.output(channel)[n] = chunk.input(0, channel)[n] * (self.0 / 50 % 2) as f32;
            }
            self.0 += 1;
        }
    }
}

/// What the scene sends in a second at 48 kHz. It plays a sampler for each note.
pub fn perform() -> Result<Vec<Instruction>, Error> {
    let channel = |period: u16| (0..5_000).map(|n| f32::from(n % period) / 99.0).collect();
    let sound = Sound::new(48_000, vec![channel(71), channel(97)])?;
    let sampler = node::<Sampler>().with("buffer", &sound).with("levels", &[1.0, -0.5]);
    let mut notes = Voices::new(4);
    for (time, stride) in [(0.0513, 1), (0.4007, 2), (0.45, 5)] {
        notes.play(time, 0.1, stride);
    }
    let scene = looping(move |env: &Env| {
        let voices = notes.each(|stride| {
            sampler.clone().with("stride", stride).set("level", adsr(0.05, 0.05, 0.3, 0.05))
        });
        let late = (env.time > 0.2).then(|| noise(3).gated(Gate::between(0.7, 0.8)).gain(0.1));
        let ringing = voices.through::<RingModulator>().input("carrier", noise(2)).set("mix", 0.7);
        speaker((ringing, late.map(|late| late.through::<Chopper>()), noise(1).limit(0.1)))
    });
    let mut sent = Offline::new(48_000).render(scene, 1.0)?.instructions().to_vec();
    for instruction in &mut sent {
        // Too many digits for one single-precision number. Noise takes no notice.
        if let Op::Start { offset, .. } = &mut instruction.op {
            *offset = 3_000.123_456;
        }
    }
    Ok(sent)
}
