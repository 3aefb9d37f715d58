erk::erk_method!("tab/weights_sum.tab");

fn main() {}
