//! Tells the crate whether it is being optimised.
//!
//! Kernels must be inlined to get their caller's instruction set. With no optimiser, though, each
//! inlined call keeps stack space of its own, and a filter's frame grows past a megabyte.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(optimized)");
    if std::env::var("OPT_LEVEL").as_deref() != Ok("0") {
        println!("cargo::rustc-cfg=optimized");
    }
}
