erk::erk_method!("tab/impossible.tab");

fn main() {}
