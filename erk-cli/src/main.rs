//! The `erk` command.

fn main() {}
