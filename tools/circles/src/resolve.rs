//! From a path as it is written to where it is defined.

use crate::mentions::Segments;
use crate::module::Modules;

/// Imports may lead to each other. No real chain of them is this long.
const DEPTH: usize = 8;

/// The path from the crate's root of the module or item that `path` means in the module `from`.
/// It is `None` for what is not the crate's own.
pub fn resolve(modules: &Modules, from: &[String], path: &[String]) -> Option<Segments> {
    follow(modules, from, path, DEPTH)
}

fn follow(modules: &Modules, from: &[String], path: &[String], depth: usize) -> Option<Segments> {
    let mut at = from.to_vec();
    for (index, segment) in path.iter().enumerate() {
        match segment.as_str() {
            "crate" => at.clear(),
            "self" => {}
            "super" => drop(at.pop()),
            // What follows an item is a member of it.
            _ if !modules.contains_key(&at) => break,
            name => match look_up(modules, &at, name, depth) {
                Some(found) => at = found,
                // A macro made it, or the module has it from another crate.
                None if index > 0 => return Some([&at[..], &[name.into()]].concat()),
                None => return None,
            },
        }
    }
    Some(at)
}

fn look_up(modules: &Modules, at: &[String], name: &str, depth: usize) -> Option<Segments> {
    let module = modules.get(at)?;
    let own = [at, &[name.into()]].concat();
    if modules.contains_key(&own) || module.defined.iter().any(|defined| defined == name) {
        return Some(own);
    }
    let depth = depth.checked_sub(1)?;
    if let Some((_, path)) = module.imports.iter().find(|import| import.0 == name) {
        return follow(modules, at, path, depth);
    }
    // A glob's own path is not looked for through globs, or each search would branch without end.
    let globs = module.imports.iter().filter(|import| import.0 == "*");
    let mut sources = globs.filter_map(|(_, path)| follow(modules, at, path, 0));
    sources.find_map(|source| look_up(modules, &source, name, depth))
}
