erk::erk_method!("../cases/invalid/etd_first_weight.tab");

fn main() {}
