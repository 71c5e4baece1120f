//! What a newcomer meets who follows the README: the first build, and a debug build's sound.
//!
//! Both tasks make a crate outside the checkout, whose manifest is the README's `toml` block, so
//! none of this workspace's profiles or locked versions apply.

pub mod cpu;
mod scratch;

use crate::Result;
use crate::packages::{self, DEVICE, PULSEAUDIO, Package, Sign};
use crate::shell::{root, run};
use scratch::Scratch;

const KIRA: &str = r#"
[dependencies]
kira = "0.12"

[profile.dev.package."*"]
opt-level = 3
"#;

/// The most that Upbeat's first build may take, as a multiple of kira's.
const MOST: f64 = 2.5;

/// Measures the CPU time that an empty program takes to build, on Upbeat and on kira.
pub fn first_build(_: &[String]) -> Result {
    // kira needs D-Bus.
    packages::require(&[DEVICE, &[Package("libdbus-1-dev", Sign::Headers("dbus-1"))]])?;
    let ours = cpu::measure(&Scratch::new("on-upbeat", &readme_manifest()?)?)?;
    let theirs = cpu::measure(&Scratch::new("on-kira", KIRA)?)?;
    println!("\nUpbeat: {ours}\nkira: {theirs}");
    let ratio = ours.total / theirs.total;
    println!("Upbeat takes {ratio:.2} times kira's CPU time.");
    if ratio <= MOST { Ok(()) } else { Err(format!("it may take {MOST} times at most").into()) }
}

/// Plays the demo from a debug build with the README's profile, and fails if it runs dry.
pub fn underruns(arguments: &[String]) -> Result {
    packages::require(&[DEVICE, PULSEAUDIO])?;
    // The pieces are the crate's own code, and so are unoptimised as a user's would be.
    let manifest = format!(
        "{}\n[dependencies.upbeat-testkit]\npath = {:?}\n\
         [lib]\npath = {:?}\n[[bin]]\nname = \"underruns\"\npath = {:?}\n",
        readme_manifest()?,
        root().join("tools/testkit"),
        root().join("examples/src/lib.rs"),
        root().join("examples/tests/underruns.rs"),
    );
    let scratch = Scratch::new("upbeat-examples", &manifest)?;
    let mut command = scratch.cargo("run --bin underruns --target-dir");
    run(command.arg(root().join("target/newcomer")).arg("--").args(arguments))
}

/// What the README tells a user to put in a manifest, pointed at this checkout.
fn readme_manifest() -> Result<String> {
    const CHECKOUT: &str = r#""../upbeat""#;
    let readme = std::fs::read_to_string(root().join("README.md"))?;
    let mut blocks = readme.split("```").filter_map(|block| block.strip_prefix("toml"));
    let block = blocks.find(|block| block.contains(CHECKOUT));
    let block = block.ok_or(format!("the README has no toml block that depends on {CHECKOUT}"))?;
    Ok(block.replace(CHECKOUT, &format!("{:?}", root())))
}
