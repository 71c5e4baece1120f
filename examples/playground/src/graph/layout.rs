//! Lays a graph out as a tree that grows leftwards from the speaker. Branches of one shape, such as
//! the voices of an instrument, are drawn once with a count.

use super::model::Model;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use upbeat::score::{NodeId, Port};

/// More than this cannot be read, and so is left out.
const MOST_PLACES: usize = 90;

pub struct Place {
    pub id: NodeId,
    /// Steps from the speaker, by the shortest way.
    pub column: usize,
    pub row: f64,
    /// How many branches of its shape end here.
    pub copies: usize,
    /// The places that are drawn as its branches.
    branches: Vec<usize>,
}

pub struct Wire {
    /// Indices of places.
    pub from: usize,
    pub to: usize,
    pub into_parameter: bool,
}

#[derive(Default)]
pub struct Layout {
    pub places: Vec<Place>,
    pub wires: Vec<Wire>,
    pub rows: usize,
    shapes: HashMap<NodeId, u64>,
}

impl Layout {
    pub fn of(model: &Model) -> Self {
        let mut layout = Self::default();
        layout.add(NodeId::SPEAKER, 0, 1);
        let mut next = 0;
        while next < layout.places.len() {
            layout.add_inputs(model, next);
            next += 1;
        }
        layout.give_row(0);
        layout
    }

    fn add(&mut self, id: NodeId, column: usize, copies: usize) -> usize {
        self.places.push(Place { id, column, row: 0.0, copies, branches: Vec::new() });
        self.places.len() - 1
    }

    fn add_inputs(&mut self, model: &Model, to: usize) {
        let inputs = model.inputs(self.places[to].id);
        let shaped = |(port, from)| (port, self.shape(model, from, 0), from);
        let mut inputs: Vec<_> = inputs.into_iter().map(shaped).collect();
        inputs.sort_unstable();
        for alike in inputs.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (port, _, id) = alike[0];
            let from = match self.places.iter().position(|place| place.id == id) {
                Some(placed) => placed,
                None if self.places.len() >= MOST_PLACES => continue,
                None => {
                    let from = self.add(id, self.places[to].column + 1, alike.len());
                    self.places[to].branches.push(from);
                    from
                }
            };
            self.wires.push(Wire { from, to, into_parameter: matches!(port, Port::Param(_)) });
        }
    }

    /// Each leaf has a row of its own, and any other place is midway between its branches.
    fn give_row(&mut self, place: usize) -> f64 {
        let branches = self.places[place].branches.clone();
        let rows: Vec<f64> = branches.into_iter().map(|branch| self.give_row(branch)).collect();
        self.rows += usize::from(rows.is_empty());
        let middle = rows.first().zip(rows.last()).map(|(top, bottom)| (top + bottom) / 2.0);
        self.places[place].row = middle.unwrap_or((self.rows - 1) as f64);
        self.places[place].row
    }

    /// A number that is the same for branches that would be drawn the same, values aside.
    fn shape(&mut self, model: &Model, id: NodeId, depth: usize) -> u64 {
        if let Some(&shape) = self.shapes.get(&id).or((depth > MOST_PLACES).then_some(&0)) {
            return shape;
        }
        // What a cycle finds when it comes back here.
        self.shapes.insert(id, id.0);
        let shaped = |(port, from)| (port, self.shape(model, from, depth + 1));
        let mut inputs: Vec<_> = model.inputs(id).into_iter().map(shaped).collect();
        inputs.sort_unstable();
        let mut hasher = DefaultHasher::new();
        (super::title(&model.nodes[&id].node), inputs).hash(&mut hasher);
        self.shapes.insert(id, hasher.finish());
        hasher.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use upbeat::prelude::*;

    #[test]
    fn like_voices_are_drawn_once_and_a_cycle_closes() {
        let voice = |hertz: f64| sine(hertz).lowpass(900.0);
        let graph =
            move || (voice(1.0), voice(2.0), voice(3.0), noise(0)).feedback(0.1, |echo| echo);
        let mut stepper = Stepper::new(looping(move |_: &Env| speaker(graph())), 48_000).unwrap();
        let mut model = Model::new(48_000);
        stepper
            .step(Env::new(0.0..1.0))
            .unwrap()
            .instructions
            .into_iter()
            .for_each(|i| model.take(i));
        model.advance(0.5);

        let layout = Layout::of(&model);
        let copies = |name| {
            let named = |place: &&Place| model.nodes[&place.id].node.kind.name() == name;
            layout.places.iter().filter(named).map(|place| place.copies).collect::<Vec<_>>()
        };
        assert_eq!([copies("filter"), copies("oscillator"), copies("delay")], [[3], [1], [1]]);
        assert_eq!(layout.wires.len(), layout.places.len(), "a tree, and one wire more");
    }
}
