//! Puts pages together from the modules that cargo has built.

use crate::Result;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use wasm_bindgen_cli_support::Bindgen;

/// The folder of the playground and the hello page.
pub fn playground() -> Result<PathBuf> {
    assemble("site", "examples/playground/page", &["playground", "hello"])
}

/// The folder of the page that renders scores and runs tests.
pub fn harness() -> Result<PathBuf> {
    assemble("harness", "tests/browser/harness/page", &["harness"])
}

fn assemble(name: &str, page: &str, programs: &[&str]) -> Result<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(3).ok_or("no workspace")?;
    let web = root.join("target/web");
    let modified = |path: &Path| path.metadata()?.modified();
    let folder = web.join(name);
    fs::create_dir_all(&folder)?;
    // Several renders may be started at once.
    let turn = File::create(web.join(format!("{name}.lock")))?;
    turn.lock()?;
    for program in programs {
        let module = web.join(format!("wasm32-unknown-unknown/web/{program}.wasm"));
        let built = modified(&module).map_err(|_| {
            format!("{} has not been built; use `cargo xtask web`", module.display())
        })?;
        let bound = modified(&folder.join(format!("{program}_bg.wasm")));
        if !bound.is_ok_and(|bound| bound >= built) {
            let mut bindgen = Bindgen::new();
            bindgen.input_path(&module).web(true)?.omit_default_module_path(false);
            bindgen.remove_name_section(true).remove_producers_section(true).generate(&folder)?;
        }
    }
    for file in fs::read_dir(root.join(page))? {
        let file = file?;
        let content = fs::read(file.path())?;
        let copy = folder.join(file.file_name());
        if fs::read(&copy).ok().as_ref() != Some(&content) {
            fs::write(copy, content)?;
        }
    }
    Ok(folder)
}
