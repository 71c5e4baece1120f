use crate::dsp::{Description, Dsp, ParamSpec};

/// A [`Dsp`] type, erased.
#[derive(Clone, Copy, Debug)]
pub struct Custom {
    /// [`Dsp::NAME`].
    pub name: &'static str,
    /// [`Dsp::PARAMS`].
    pub params: &'static [ParamSpec],
    pub(super) description: &'static Description,
}

impl Custom {
    /// Describes `D`.
    pub fn of<D: Dsp>() -> Self {
        Self { name: D::NAME, params: D::PARAMS, description: Description::of_dsp::<D>() }
    }
}

impl PartialEq for Custom {
    fn eq(&self, other: &Self) -> bool {
        self.description == other.description
    }
}

/// A JavaScript processor that the page has registered.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Worklet {
    /// The name given to `registerProcessor`.
    pub name: &'static str,
    /// Those of its `parameterDescriptors` that the scene sets.
    pub params: &'static [ParamSpec],
}

impl Worklet {
    /// The processor of this name.
    #[doc(hidden)]
    pub fn new(name: &'static str, params: &'static [ParamSpec]) -> Self {
        Self { name, params }
    }
}
