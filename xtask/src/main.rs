//! Set-up, tests and other chores of the workspace.

fn main() {}
