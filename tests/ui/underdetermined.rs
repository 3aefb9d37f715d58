erk::erk_method!("tab/underdetermined.tab");

fn main() {}
