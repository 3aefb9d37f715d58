erk::erk_method!("tab/second_moment.tab");

fn main() {}
