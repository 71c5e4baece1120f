use super::block::{Block, Dsp};
use super::kernel::{Kernel, sealed::Sealed};
use super::{chunk::Chunk, param::ParamSpec, setting::SettingSpec, setup::Setup};
use crate::{Error, limits};
use std::any::TypeId;

/// The fields that every `create` line of a score may have.
const RESERVED: [&str; 6] = ["at", "op", "node", "kind", "processor", "channels"];

/// What a [`Kernel`] or a [`Dsp`] states, with its type erased.
#[derive(Debug)]
pub struct Description {
    /// [`Kernel::NAME`].
    pub name: &'static str,
    /// [`Kernel::INPUTS`].
    pub inputs: &'static [&'static str],
    /// [`Kernel::PARAMS`].
    pub params: &'static [ParamSpec],
    /// [`Kernel::SETTINGS`].
    pub settings: &'static [SettingSpec],
    /// Whether it can process only whole blocks, as a [`Dsp`] does.
    pub whole_blocks: bool,
    output_channels: Option<usize>,
    pub(crate) identity: fn() -> TypeId,
    pub(super) check: fn(Setup<'_>) -> Result<(), Error>,
    pub(super) tail: fn(Setup<'_>) -> f64,
    pub(super) latency: fn(Setup<'_>) -> u64,
    pub(super) state_samples: fn(Setup<'_>) -> usize,
    pub(super) build: fn(Setup<'_>) -> Box<dyn AnyKernel>,
}

impl Description {
    /// Describes `K`. It does not compile if `K` states what a score could not hold.
    pub const fn of<K: Kernel>() -> &'static Self {
        const {
            assert!(K::INPUTS.len() <= limits::INPUTS, "a kernel has too many inputs");
            assert!(K::PARAMS.len() <= limits::PARAMS, "a kernel has too many parameters");
            assert!(K::SETTINGS.len() <= limits::SETTINGS, "a kernel has too many settings");
            assert_distinct(K::PARAMS, K::SETTINGS);
            &Self {
                name: K::NAME,
                inputs: K::INPUTS,
                params: K::PARAMS,
                settings: K::SETTINGS,
                whole_blocks: false,
                output_channels: K::Channels::FIXED,
                identity: TypeId::of::<K>,
                check: K::check,
                tail: K::tail,
                latency: K::latency,
                state_samples: K::state_samples,
                build: |setup| Box::new(K::new(setup)),
            }
        }
    }

    /// Describes `D`. Nothing is known of its tail, so it never sleeps.
    pub const fn of_dsp<D: Dsp>() -> &'static Self {
        const {
            &Self {
                name: D::NAME,
                inputs: &["input"],
                params: D::PARAMS,
                settings: &[],
                whole_blocks: true,
                output_channels: None,
                identity: TypeId::of::<InPlace<D>>,
                check: |_| Ok(()),
                tail: |_| f64::INFINITY,
                latency: |_| 0,
                state_samples: |_| 0,
                build: |setup| Box::new(InPlace(D::new(setup.sample_rate, setup.channels))),
            }
        }
    }

    /// The channels of its output, when each input has this many.
    pub fn output_channels(&self, channels: usize) -> usize {
        self.output_channels.unwrap_or(channels.max(1))
    }
}

impl PartialEq for Description {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || (self.identity)() == (other.identity)()
    }
}

/// The methods of a running kernel.
pub(super) trait AnyKernel: Send {
    fn process(&mut self, chunk: Chunk<'_>);
    fn start(&mut self, _offset: f64) {}
    fn wake(&mut self, _slept: u64) {}
    fn is_ringing(&self) -> bool {
        false
    }
}

impl<K: Kernel> AnyKernel for K {
    fn process(&mut self, chunk: Chunk<'_>) {
        Kernel::process(self, chunk);
    }

    fn start(&mut self, offset: f64) {
        Kernel::start(self, offset);
    }

    fn wake(&mut self, slept: u64) {
        Kernel::wake(self, slept);
    }

    fn is_ringing(&self) -> bool {
        Kernel::is_ringing(self)
    }
}

struct InPlace<D>(D);

impl<D: Dsp> AnyKernel for InPlace<D> {
    fn process(&mut self, Chunk { rows, .. }: Chunk<'_>) {
        rows.output.copy_from_slice(rows.inputs);
        self.0.process(Block::new(rows.output, rows.params));
    }
}

/// Parameters and settings are fields of one line in a score, so no two can share a name.
const fn assert_distinct(params: &[ParamSpec], settings: &[SettingSpec]) {
    let mut names = [""; RESERVED.len() + limits::PARAMS + limits::SETTINGS];
    let mut count = 0;
    while count < RESERVED.len() + params.len() + settings.len() {
        names[count] = match count.checked_sub(RESERVED.len()) {
            None => RESERVED[count],
            Some(index) if index < params.len() => params[index].name,
            Some(index) => settings[index - params.len()].name,
        };
        let mut earlier = 0;
        while earlier < count {
            assert!(
                !names[earlier].as_bytes().eq_ignore_ascii_case(names[count].as_bytes()),
                "each of a kernel's parameters and settings needs a name of its own, other than \
                `at`, `op`, `node`, `kind`, `processor` and `channels`"
            );
            earlier += 1;
        }
        count += 1;
    }
}
