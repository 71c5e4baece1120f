//! Finds import circles among sibling files, in every crate under a folder.
//!
//! Siblings are the children of one module, each with all the files below it. One uses another if
//! it names anything defined there, by whatever re-export. A child may use an item that their
//! parent defines, and then uses all that the item does. Unit tests are left out.
//!
//! `module` reads a crate's files, `mentions` finds the paths in a piece of code, `resolve` follows
//! a path to its definition, and `rings` looks for circles in the result.

mod mentions;
mod module;
mod resolve;
mod rings;
#[cfg(test)]
mod tests;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result<ExitCode> {
    let folder = std::env::args().nth(1).ok_or("usage: circles FOLDER")?;
    let roots = crate_roots(Path::new(&folder))?;
    if roots.is_empty() {
        return Err(format!("there is no crate under {folder}").into());
    }
    let mut code = ExitCode::SUCCESS;
    for root in roots {
        let modules = module::read_crate(&root, &|path| fs::read_to_string(path))?;
        for ring in rings::find(&modules) {
            eprintln!("error: an import circle in {ring}");
            code = ExitCode::FAILURE;
        }
    }
    Ok(code)
}

fn crate_roots(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut roots = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if matches!(&*name, "lib.rs" | "main.rs" | "suite.rs") {
            roots.push(entry.path());
        } else if entry.file_type()?.is_dir() && name != "target" && !name.starts_with('.') {
            roots.extend(crate_roots(&entry.path())?);
        }
    }
    roots.sort();
    Ok(roots)
}
