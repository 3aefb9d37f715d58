erk::erk_method!("tab/false_family.tab");

fn main() {}
