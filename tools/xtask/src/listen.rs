//! Tasks that make sound.

use crate::Result;
use crate::packages::{self, DEVICE, PULSEAUDIO};
use crate::shell::{cargo, run};

/// Plays the demo, which writes a file instead where there is no device.
pub fn demo(_: &[String]) -> Result {
    packages::require(&[DEVICE])?;
    run(&mut cargo("run --locked --package upbeat-examples --bin demo"))
}

/// Measures the easing rules, and redraws the plot in the docs unless the method was changed.
pub fn headroom(arguments: &[String]) -> Result {
    packages::require(&[DEVICE, PULSEAUDIO])?;
    let plot = if arguments.is_empty() { "docs/headroom.svg" } else { "target/headroom.svg" };
    let argument = |index: usize, default| arguments.get(index).map_or(default, String::as_str);
    let mut command = cargo("run --locked --package upbeat-native --example headroom --");
    run(command.args([plot, argument(0, "60"), argument(1, "2048")]))?;
    println!("The plot is in {plot}");
    Ok(())
}
