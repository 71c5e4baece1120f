//! The time of one scene frame: building a typed graph of 256 nodes and diffing it.

use crate::{Result, heading, median, rig, timed};
use std::hint::black_box;
use upbeat::prelude::*;
use upbeat_engine::performer::Performer;

/// Four nodes.
fn voice(hertz: f64) -> impl Signal {
    sawtooth(hertz).lowpass(900.0).gain(0.01).pan(0.2)
}

fn eight<S: Signal>(part: impl Fn(usize) -> S) -> impl Signal {
    (part(0), part(1), part(2), part(3), part(4), part(5), part(6), part(7))
}

pub fn run() -> Result {
    const FRAMES: u64 = 100;
    heading(&["parameters that change in each frame", "µs for a frame of 256 nodes"]);
    for moving in [0, 8, 64] {
        let scene = looping(move |env: &Env| {
            let time = env.time;
            let hertz =
                move |n: usize| black_box(110.0) + n as f64 + if n < moving { time } else { 0.0 };
            speaker(eight(move |section| eight(move |index| voice(hertz(8 * section + index)))))
        });
        let mut performer = Performer::new(scene, rig::format());
        let mut times = Vec::new();
        for _ in 0..200 {
            let (time, sent) = timed(|| -> Result<usize> {
                let mut sent = 0;
                for _ in 0..FRAMES {
                    performer.advance(performer.cursor() + 240)?;
                    sent = performer.instructions().drain(..).count();
                }
                Ok(sent)
            });
            if sent? != moving {
                return Err("the scene did not send one move for each change".into());
            }
            times.push(time / FRAMES as f64);
        }
        println!("| {moving} | {:.2} |", 1e6 * median(&mut times));
    }
    Ok(())
}
