//! System packages: finding which are missing, and installing them.

use crate::Result;
use crate::shell::{has_program, run, succeeds};
use std::io::IsTerminal;
use std::path::Path;
use std::process::Command;

/// A Debian package, with a sign that shows on any distribution that its contents are there.
#[derive(Clone, Copy)]
pub struct Package(pub &'static str, pub Sign);

/// How to tell that a package is not needed.
#[derive(Clone, Copy)]
pub enum Sign {
    /// This program is on the `PATH`.
    Program(&'static str),
    /// pkg-config knows this library.
    Headers(&'static str),
    /// This file lies in one of the system's library folders.
    Library(&'static str),
    /// This file or folder exists.
    Path(&'static str),
}

/// What building for a sound device needs.
pub const DEVICE: &[Package] = &[
    Package("pkg-config", Sign::Program("pkg-config")),
    Package("libasound2-dev", Sign::Headers("alsa")),
];

/// What building with every feature needs besides.
pub const FEATURES: &[Package] = &[Package("libjack-jackd2-dev", Sign::Headers("jack"))];

/// A private sound server, and ALSA's way to it.
pub const PULSEAUDIO: &[Package] = &[
    Package("pulseaudio", Sign::Program("pulseaudio")),
    Package("pulseaudio-utils", Sign::Program("parec")),
    Package("libasound2-plugins", Sign::Library("alsa-lib/libasound_module_pcm_pulse.so")),
];

/// The other real parts that tests run against.
pub const TESTS: &[Package] = &[
    Package("jackd2", Sign::Program("jackd")),
    Package("xvfb", Sign::Program("Xvfb")),
    Package("xdotool", Sign::Program("xdotool")),
    Package("libxkbcommon-x11-0", Sign::Library("libxkbcommon-x11.so.0")),
    Package("libxcursor1", Sign::Library("libXcursor.so.1")),
    Package("libx11-xcb1", Sign::Library("libX11-xcb.so.1")),
    Package("libxi6", Sign::Library("libXi.so.6")),
    Package("openttd-openmsx", Sign::Path("/usr/share/games/openttd/baseset/openmsx")),
];

impl Sign {
    fn shows(self) -> bool {
        match self {
            Self::Program(name) => has_program(name),
            Self::Headers(name) => succeeds(Command::new("pkg-config").args(["--exists", name])),
            Self::Library(file) => {
                let multiarch = format!("/usr/lib/{}-linux-gnu", std::env::consts::ARCH);
                let folders = [multiarch.as_str(), "/usr/lib64", "/usr/lib"];
                folders.iter().any(|folder| Path::new(folder).join(file).exists())
            }
            Self::Path(path) => Path::new(path).exists(),
        }
    }
}

/// Installs whichever of these packages are missing, or fails with the command that would.
/// Systems other than Linux come with their audio libraries.
pub fn require(groups: &[&[Package]]) -> Result {
    let packages = groups.iter().copied().flatten();
    let missing: Vec<_> = packages.filter(|p| !p.1.shows()).map(|p| p.0).collect();
    if missing.is_empty() || !cfg!(target_os = "linux") {
        return Ok(());
    }
    let names = missing.join(" ");
    install(&missing).map_err(|cause| {
        format!(
            "system packages are missing, and {cause}. On Debian or Ubuntu, run:\n\n    \
             sudo apt-get update && sudo apt-get install --no-install-recommends {names}\n"
        )
        .into()
    })
}

fn install(names: &[&str]) -> Result {
    if !has_program("apt-get") {
        return Err("there is no apt-get here".into());
    }
    let prefix = as_root().ok_or("installing them needs root")?;
    eprintln!("Installing system packages: {}", names.join(" "));
    let apt = |arguments: &str| {
        let mut command = Command::new(prefix[0]);
        command.args(&prefix[1..]).args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]);
        command.args(["-o", "DPkg::Lock::Timeout=120"]).args(arguments.split(' '));
        command
    };
    // One broken source fails the update, yet the lists that matter may be good.
    if let Err(error) = run(&mut apt("update")) {
        eprintln!("warning: {error}");
    }
    run(apt("install --yes --no-install-recommends").args(names))
}

/// The words that run a command as root, with variables set, if there is a way.
fn as_root() -> Option<&'static [&'static str]> {
    if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout.trim_ascii() == b"0") {
        return Some(&["env"]);
    }
    let can_ask = has_program("sudo") && std::io::stdin().is_terminal();
    (can_ask || succeeds(Command::new("sudo").args(["-n", "true"]))).then_some(&["sudo", "env"])
}
