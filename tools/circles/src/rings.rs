//! Circles among the children of each module.

use crate::module::Modules;
use crate::resolve::resolve;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::slice::from_ref;

/// For each child or item of a module, the others that it uses, with one name that shows it.
type Uses = BTreeMap<String, BTreeMap<String, String>>;

/// Naming this trait does not count. Its methods take parameters and return each node's type, and
/// both of those name it in turn, as `Iterator`'s adapters do. That API is released.
const EXEMPT: [&str; 3] = ["signal", "methods", "Signal"];

/// Describes the shortest circle through each file that is in one.
pub fn find(modules: &Modules) -> Vec<String> {
    let mut found = Vec::new();
    for (parent, module) in modules {
        let uses = uses_within(modules, parent);
        let is_child = |name: &String| modules.contains_key(&[parent, from_ref(name)].concat());
        let mut told = BTreeSet::new();
        for first in uses.keys().filter(|name| is_child(name)) {
            let others = uses.keys().filter(|name| *name != first && is_child(name));
            let ring =
                |other| Some([route(&uses, first, other)?, route(&uses, other, first)?].concat());
            let Some(ring) = others.filter_map(ring).min_by_key(Vec::len) else { continue };
            if told.insert(ring.iter().cloned().collect::<BTreeSet<_>>()) {
                found.push(format!("{}: {first} → {}", module.file.display(), ring.join(" → ")));
            }
        }
    }
    found
}

fn uses_within(modules: &Modules, parent: &[String]) -> Uses {
    let mut uses = Uses::new();
    for (path, module) in modules.iter().filter(|(path, _)| path.starts_with(parent)) {
        let child = path.get(parent.len());
        let mut note = |user: &String, mentioned: &[String]| {
            let target = resolve(modules, path, mentioned).filter(|target| *target != EXEMPT);
            let Some(target) = target else { return };
            if let Some([used, ..]) = target.strip_prefix(parent) {
                let shown = target[parent.len()..].join("::");
                uses.entry(user.clone()).or_default().entry(used.clone()).or_insert(shown);
            }
        };
        for (item, mentions) in &module.mentions {
            mentions.iter().for_each(|mentioned| note(child.unwrap_or(item), mentioned));
        }
        if let Some(child) = child {
            module.imports.iter().for_each(|(_, imported)| note(child, imported));
        }
    }
    uses
}

/// The names that show each step of a shortest way from one to another.
fn route(uses: &Uses, from: &String, to: &String) -> Option<Vec<String>> {
    let mut seen = BTreeSet::from([from]);
    let mut queue = VecDeque::from([(from, Vec::new())]);
    while let Some((at, steps)) = queue.pop_front() {
        if at == to {
            return Some(steps);
        }
        for (next, shown) in uses.get(at).into_iter().flatten() {
            if seen.insert(next) {
                queue.push_back((next, [&steps[..], from_ref(shown)].concat()));
            }
        }
    }
    None
}
