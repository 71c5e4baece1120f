//! Cuts a recipe that breaks a law down to one that is small enough to read.

use super::recipe::{Control, Event, Node, Number, Part, Recipe};

/// A recipe that still `breaks`, and from which nothing more can be taken.
pub fn shrink(mut recipe: Recipe, breaks: impl Fn(&Recipe) -> bool) -> Recipe {
    while let Some(smaller) = smaller_recipes(&recipe).into_iter().find(&breaks) {
        recipe = smaller;
    }
    recipe
}

fn smaller_recipes(recipe: &Recipe) -> Vec<Recipe> {
    let parts = smaller_parts(&recipe.part).into_iter();
    let mut smaller: Vec<Recipe> =
        parts.map(|part| Recipe { part: part.into(), ..recipe.clone() }).collect();
    for (index, (_, event)) in recipe.script.iter().enumerate() {
        let mut without = recipe.clone();
        without.script.remove(index);
        smaller.insert(0, without);
        if let Event::Branch(part, fade) = event {
            smaller.extend(smaller_parts(part).into_iter().map(|part| {
                let mut with = recipe.clone();
                with.script[index].1 = Event::Branch(part.into(), *fade);
                with
            }));
        }
    }
    smaller
}

fn smaller_parts(part: &Part) -> Vec<Part> {
    let plain = Control::Number(Number::Fixed(0.5));
    let mut smaller = Vec::new();
    match part {
        Part::Node(index, node, control, input) => {
            let with = |control: &Control, input| Part::Node(*index, *node, control.clone(), input);
            if let Some(input) = input {
                smaller.push(Part::clone(input));
                smaller.extend(
                    smaller_parts(input).into_iter().map(|input| with(control, Some(input.into()))),
                );
            } else if !matches!(node, Node::Constant) {
                smaller.push(Part::Node(*index, Node::Constant, control.clone(), None));
            }
            if !matches!(control, Control::Number(Number::Fixed(_))) {
                smaller.push(with(&plain, input.clone()));
            }
            if let Control::Signal(signal) = control {
                let signals = smaller_parts(signal).into_iter();
                smaller.extend(
                    signals.map(|signal| with(&Control::Signal(signal.into()), input.clone())),
                );
            }
        }
        Part::Wrap(wrap, inner) => {
            smaller.push(Part::clone(inner));
            smaller.extend(
                smaller_parts(inner).into_iter().map(|inner| Part::Wrap(*wrap, inner.into())),
            );
        }
        Part::Mix(pair) => return smaller_pairs(pair, Part::Mix),
        Part::Merge(pair) => return smaller_pairs(pair, Part::Merge),
        Part::Either(switch, pair) => {
            return smaller_pairs(pair, |pair| Part::Either(*switch, pair));
        }
    }
    smaller
}

fn smaller_pairs([first, second]: &[Part; 2], join: impl Fn(Box<[Part; 2]>) -> Part) -> Vec<Part> {
    let firsts = smaller_parts(first).into_iter().map(|first| [first, second.clone()]);
    let seconds = smaller_parts(second).into_iter().map(|second| [first.clone(), second]);
    let pairs = firsts.chain(seconds).map(|pair| join(pair.into()));
    [first.clone(), second.clone()].into_iter().chain(pairs).collect()
}
