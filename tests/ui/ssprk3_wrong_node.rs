erk::erk_method!("../cases/invalid/ssprk3_wrong_node.tab");

fn main() {}
