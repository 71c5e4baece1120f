//! The live graph.
//!
//! `model` follows the instructions that a scene sends, to know which nodes there are. `layout` gives
//! each a place, and this file draws them.

mod layout;
mod model;

pub use model::Model;

use crate::dom::{Edit, find};
use layout::{Layout, Place};
use upbeat::score::{Kind, Node};

const BOX: (f64, f64) = (84.0, 36.0);
const CELL: (f64, f64) = (108.0, 47.0);
/// The characters that fit in a box.
const LETTERS: usize = 10;

pub fn draw(model: &Model) {
    let layout = Layout::of(model);
    let svg = find("graph");
    let columns = layout.places.iter().map(|place| place.column + 1).max().unwrap_or(1);
    // It shrinks to fit, but does not grow.
    let width = (columns as f64 * CELL.0).max(svg.client_width().into());
    let height = (layout.rows as f64 * CELL.1 + 12.0).max(svg.client_height().into());
    let centre = |place: &Place| {
        let x = width / 2.0 + ((columns - 1) as f64 / 2.0 - place.column as f64) * CELL.0;
        (x, height / 2.0 + (place.row - (layout.rows - 1) as f64 / 2.0) * CELL.1)
    };
    svg.clear().set("viewBox", format_args!("0 0 {width} {height}"));

    for wire in &layout.wires {
        let from = centre(&layout.places[wire.from]);
        let to = centre(&layout.places[wire.to]);
        let x0 = from.0 + BOX.0 / 2.0;
        let y0 = from.1;
        let x1 = to.0 - BOX.0 / 2.0;
        let y1 = to.1;
        // A wire that runs backwards swings out below the boxes.
        let (pull, sag) = if x1 > x0 { ((x1 - x0) * 0.6, 0.0) } else { (70.0, 42.0) };
        let bends = format!("{} {} {} {}", x0 + pull, y0 + sag, x1 - pull, y1 + sag);
        let class = if wire.into_parameter { "wire control" } else { "wire" };
        svg.add("path", class).set("d", format_args!("M{x0} {y0}C{bends} {x1} {y1}"));
    }
    for place in &layout.places {
        let known = &model.nodes[&place.id];
        let (x, y) = centre(place);
        let role = match known.node.kind {
            Kind::Speaker => "node speaker",
            _ if known.node.kind.is_source() => "node source",
            _ => "node",
        };
        let group = svg.add("g", role);
        group.set("transform", format_args!("translate({x} {y})"));
        let title = title(&known.node);
        group.add("title", "").say(&title);
        let frame = group.add("rect", "");
        frame
            .set("x", -BOX.0 / 2.0)
            .set("y", -BOX.1 / 2.0)
            .set("width", BOX.0)
            .set("height", BOX.1);
        let reading = model.reading(known);
        group
            .add("text", "name")
            .set("y", if reading.is_some() { -2 } else { 4 })
            .say(&shorten(&title));
        if let Some(reading) = reading {
            group.add("text", "reading").set("y", 12).say(&reading);
        }
        if place.copies > 1 {
            let x = BOX.0 / 2.0 - 2.0;
            let y = -BOX.1 / 2.0 + 3.0;
            group.add("circle", "").set("cx", x).set("cy", y).set("r", 10);
            group
                .add("text", "copies")
                .set("x", x)
                .set("y", y + 3.5)
                .say(&format!("×{}", place.copies));
        }
    }
    let count = model.nodes.len();
    find("nodes").say(&format!("{count} node{}", if count == 1 { "" } else { "s" }));
}

fn title(node: &Node) -> String {
    use upbeat::signal::Wave;
    let kind = match &node.kind {
        Kind::Oscillator(Wave::Sine) => "sine",
        Kind::Oscillator(Wave::Square) => "square",
        Kind::Oscillator(Wave::Sawtooth) => "sawtooth",
        Kind::Oscillator(Wave::Triangle) => "triangle",
        Kind::Filter(response) => response.name(),
        Kind::Custom(custom) => custom.name,
        kind => kind.name(),
    };
    node.label.as_deref().unwrap_or(kind).into()
}

fn shorten(title: &str) -> String {
    if title.chars().count() <= LETTERS {
        return title.into();
    }
    title.chars().take(LETTERS - 1).chain(['…']).collect()
}
