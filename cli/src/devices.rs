//! `upbeat devices`.

use crate::terminal;
use upbeat::Error;
use upbeat::native::{Device, inputs, midi_inputs, outputs};

pub fn list() -> Result<(), Error> {
    let described = |devices: Vec<Device>| devices.iter().map(describe).collect();
    let sections = [
        section("Audio outputs", outputs().map(described)),
        section("Audio inputs", inputs().map(described)),
        section("MIDI inputs", midi_inputs()),
    ];
    terminal::print(&sections.join("\n"))
}

fn describe(device: &Device) -> String {
    let mark = if device.is_default { " (default)" } else { "" };
    format!("{} [{}]{mark}", device.name, device.id)
}

/// A system with no MIDI still has its audio listed, so a fault is only a line in its section.
fn section(title: &str, found: Result<Vec<String>, Error>) -> String {
    let lines = match found {
        Ok(lines) if lines.is_empty() => "none".into(),
        Ok(lines) => lines.join("\n  "),
        Err(error) => format!("none: {error}"),
    };
    format!("{title}:\n  {lines}\n")
}
