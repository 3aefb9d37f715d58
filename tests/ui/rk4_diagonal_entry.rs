erk::erk_method!("../cases/invalid/rk4_diagonal_entry.tab");

fn main() {}
