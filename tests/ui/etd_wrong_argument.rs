erk::erk_method!("../cases/invalid/etd_wrong_argument.tab");

fn main() {}
