use crate::BLOCK;
use std::ops::Range;

/// A back end's memory for one block of a node.
#[derive(Debug)]
pub struct Rows<'a> {
    /// A row for each channel of the first input, then for each of the second, and so on.
    pub inputs: &'a [[f32; BLOCK]],
    /// A row for each parameter, held within its range.
    pub params: &'a [[f32; BLOCK]],
    /// A row for each channel of the output.
    pub output: &'a mut [[f32; BLOCK]],
}

/// Some frames for a [`Kernel`](super::Kernel) to process: at least one, and at most a block.
///
/// Every slice that it gives is [`frames`](Self::frames) long. An index past the last input,
/// channel or parameter panics.
#[derive(Debug)]
pub struct Chunk<'a> {
    pub(super) rows: Rows<'a>,
    pub(super) places: Range<usize>,
    pub(super) channels: usize,
}

impl<'a> Chunk<'a> {
    /// How many frames it has.
    #[inline]
    pub fn frames(&self) -> usize {
        self.places.len()
    }

    /// How many channels each input has.
    #[inline]
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// One channel of an input. Inputs are counted in the order that the kernel names them.
    #[inline]
    pub fn input(&self, input: usize, channel: usize) -> &'a [f32] {
        &self.rows.inputs[input * self.channels..][..self.channels][channel][self.places()]
    }

    /// A parameter's value on each frame. They are counted in the order that the kernel names them.
    #[inline]
    pub fn param(&self, param: usize) -> &'a [f32] {
        &self.rows.params[param][self.places()]
    }

    /// One channel of the output. It begins as silence.
    #[inline]
    pub fn output(&mut self, channel: usize) -> &mut [f32] {
        &mut self.rows.output[channel][self.places.clone()]
    }

    /// Every channel of the output.
    #[inline]
    pub fn outputs(&mut self) -> impl ExactSizeIterator<Item = &mut [f32]> {
        let places = self.places();
        self.rows.output.iter_mut().map(move |row| &mut row[places.clone()])
    }

    /// Where its frames lie in their block.
    #[inline]
    pub(crate) fn places(&self) -> Range<usize> {
        self.places.clone()
    }
}
