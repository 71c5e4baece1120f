//! A described node as it runs in the worklet.

use upbeat_score::BLOCK;
use upbeat_score::dsp::{Described, Description, Rows, Runner};

/// The parameters that a source has after its own, for its [`Switch`](crate::web_node::Switch).
const SWITCH_PARAMS: usize = 3;

/// How many parameters the browser's node needs.
pub fn param_count(description: &Description) -> usize {
    description.params.len() + if description.inputs.is_empty() { SWITCH_PARAMS } else { 0 }
}

pub struct Hosted {
    /// The inputs, the parameters, then the output. JavaScript fills and reads them in place.
    pub rows: Vec<[f32; BLOCK]>,
    runner: Runner,
    description: &'static Description,
    input_rows: usize,
    /// The first frame of the next block, counted from the node's first block.
    block: u64,
    /// The number of the start that is playing, or 0.
    run: f32,
}

impl Hosted {
    pub fn new(described: &Described, sample_rate: u32, channels: usize, born: u64) -> Self {
        let description = described.description();
        let input_rows = description.inputs.len() * channels;
        let rows = input_rows + param_count(description) + description.output_channels(channels);
        Self {
            rows: vec![[0.0; BLOCK]; rows],
            runner: Runner::new(described, sample_rate, channels, born),
            description,
            input_rows,
            block: 0,
            run: 0.0,
        }
    }

    pub fn process(&mut self) {
        let (inputs, rest) = self.rows.split_at_mut(self.input_rows);
        let (params, rest) = rest.split_at_mut(self.description.params.len());
        let (switch, output) = rest.split_at_mut(param_count(self.description) - params.len());
        for (row, spec) in params.iter_mut().zip(self.description.params) {
            if spec.per_block {
                *row = [row[0]; BLOCK];
            }
            row.iter_mut().for_each(|value| *value = value.max(spec.min).min(spec.max));
        }
        let mut start = 0;
        while start < BLOCK {
            let mut end = BLOCK;
            if let [runs, coarse, fine] = switch {
                match std::mem::replace(&mut self.run, runs[start]) {
                    before if before == self.run => {}
                    _ if self.run == 0.0 => self.runner.stop(),
                    _ => self.runner.start(f64::from(coarse[start]) + f64::from(fine[start])),
                }
                end = (start + 1..BLOCK).find(|&n| runs[n] != self.run).unwrap_or(BLOCK);
            }
            self.runner.process(self.block, start..end, Rows { inputs, params, output });
            start = end;
        }
        self.block += BLOCK as u64;
    }
}
