//! A crate in a temporary folder.

use crate::Result;
use crate::shell::cargo;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

/// An empty program, which is removed when this is dropped.
pub struct Scratch {
    pub folder: PathBuf,
}

impl Scratch {
    /// `manifest` is all that follows the `[package]` table.
    pub fn new(name: &str, manifest: &str) -> Result<Self> {
        let folder = env::temp_dir().join(format!("{name}-{}", std::process::id()));
        fs::create_dir(&folder)?;
        let scratch = Self { folder };
        let package = format!("[package]\nname = {name:?}\nedition = \"2024\"\n");
        fs::write(scratch.folder.join("Cargo.toml"), package + manifest)?;
        fs::create_dir(scratch.folder.join("src"))?;
        fs::write(scratch.folder.join("src/main.rs"), "fn main() {}\n")?;
        Ok(scratch)
    }

    pub fn cargo(&self, arguments: &str) -> Command {
        let mut command = cargo(arguments);
        command.current_dir(&self.folder);
        command
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.folder);
    }
}
