erk::erk_method!("tab/empty.tab");

fn main() {}
