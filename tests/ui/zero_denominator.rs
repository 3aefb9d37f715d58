erk::erk_method!("tab/zero_denominator.tab");

fn main() {}
