//! Finding a compiler for wasm32.

use crate::Result;
use crate::packages::{self, Package, Sign};
use crate::shell::{cargo, root, succeeds};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const TARGET: &str = "wasm32-unknown-unknown";

/// Debian's compiler, with the standard library's source.
const DEBIAN: &[Package] = &[
    Package("rustc-web", Sign::Path("/usr/share/doc/rustc-web")),
    Package("cargo-web", Sign::Path("/usr/share/doc/cargo-web")),
    Package("rust-web-src", Sign::Path("/usr/share/doc/rust-web-src")),
    Package("rust-web-clippy", Sign::Path("/usr/share/doc/rust-web-clippy")),
];

pub enum Toolchain {
    /// The one in use has the target.
    Own,
    /// Debian's builds the standard library from source, and links with ours.
    Debian { linker: PathBuf },
}

impl Toolchain {
    /// Adds the target with rustup if need be. Where that cannot download, installs Debian's.
    pub fn find() -> Result<Self> {
        if printed_path(&["--print", "target-libdir", "--target", TARGET])?.exists() {
            return Ok(Self::Own);
        }
        // Finding out that rustup is cut off can be slow, so it is remembered.
        let note = root().join("target/web/rustup-failed");
        if !note.exists() {
            eprintln!("$ rustup target add {TARGET}");
            if succeeds(Command::new("rustup").args(["target", "add", TARGET])) {
                return Ok(Self::Own);
            }
            eprintln!("That failed, so Debian's compiler will be used.");
        }
        let linker = printed_path(&["--print", "target-libdir"])?.join("../bin/rust-lld");
        if !Path::new("/etc/debian_version").exists() || !linker.exists() {
            return Err(
                format!("Rust's {TARGET} target is missing: rustup target add {TARGET}").into()
            );
        }
        packages::require(&[DEBIAN])?;
        fs::create_dir_all(root().join("target/web"))?;
        fs::write(note, "Remove this file to try `rustup target add` again.\n")?;
        Ok(Self::Debian { linker })
    }

    /// A cargo subcommand for wasm32, with a folder of its own, as the compiler may differ.
    pub fn cargo(&self, subcommand: &str) -> Command {
        let mut command = cargo(subcommand);
        if let Self::Debian { linker } = self {
            let ours = std::mem::replace(&mut command, Command::new("/usr/bin/cargo"));
            for (name, _) in ours.get_envs() {
                command.env_remove(name);
            }
            // Cargo looks for clippy in its home before the `PATH`, unless that is on the `PATH`.
            let path = env::var("PATH").unwrap_or_default();
            command.current_dir(root()).env("PATH", format!("/usr/bin:{path}"));
            command.env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1");
            command.env("CARGO", "/usr/bin/cargo").env_remove("LD_LIBRARY_PATH");
            command.env_remove("RUSTUP_TOOLCHAIN").env_remove("RUSTUP_HOME");
            command.env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", linker);
            command.args([subcommand, "-Zbuild-std=std,panic_abort"]);
        }
        command.args(["--locked", "--profile", "web", "--target", TARGET]);
        command.args(["--target-dir", "target/web"]);
        command
    }
}

fn printed_path(arguments: &[&str]) -> Result<PathBuf> {
    let output = Command::new("rustc").args(arguments).output()?;
    Ok(String::from_utf8(output.stdout)?.trim().into())
}
