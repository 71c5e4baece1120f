use crate::{module, rings};
use std::io::ErrorKind::NotFound;
use std::path::Path;

/// The circles in a crate whose root has the children `a` and `b`, and then these items.
fn circles(root: &str, a: &str, b: &str) -> Vec<String> {
    let read = |path: &Path| match path.to_str() {
        Some("lib.rs") => Ok(format!("mod a; mod b; {root}")),
        Some("a.rs") => Ok(format!("pub struct A; {a}")),
        Some("b/mod.rs") => Ok(format!("pub struct B; {b}")),
        _ => Err(NotFound.into()),
    };
    rings::find(&module::read_crate(Path::new("lib.rs"), &read).unwrap())
}

#[test]
fn a_circle_is_found_however_it_is_written() {
    for (root, b) in [
        ("", "use crate::a::A;"),
        ("", "use super::{a::{A as C, self}};"),
        ("", "fn f() { println!(\"{}\", super::a::A); }"),
        ("", "fn f() { use crate::{a::A}; }"),
        ("", "mod deep { use super::super::a::A; }"),
        ("pub use a::A;", "use crate::A;"),
        ("pub use a::*;", "use super::*; struct C(A);"),
    ] {
        assert_eq!(circles(root, "use crate::b::B;", b), ["lib.rs: a → b::B → a::A"], "{b}");
    }
}

#[test]
fn a_circle_may_pass_through_an_item_of_the_parent() {
    let found = circles("struct Whole(a::A);", "use crate::b::B;", "use super::Whole;");
    assert_eq!(found, ["lib.rs: a → b::B → Whole → a::A"]);
}

#[test]
fn one_way_use_shared_items_comments_and_unit_tests_make_no_circle() {
    for (root, b) in [
        ("const N: u8 = 1; struct Whole(a::A, b::B);", "use super::N;"),
        ("", "/// See [`crate::a::A`].\nconst S: &str = \"crate::a::A\";"),
        ("", "#[cfg(test)] mod tests { use crate::a::A; }"),
        ("", "use super::*; fn f(a: u8) -> u8 { a }"),
    ] {
        assert_eq!(circles(root, "use crate::b::B;", b), [""; 0], "{b}");
    }
}
