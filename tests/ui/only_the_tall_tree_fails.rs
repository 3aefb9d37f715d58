erk::erk_method!("../cases/invalid/only_the_tall_tree_fails.tab");

fn main() {}
