erk::erk_method!("tab/first_moment.tab");

fn main() {}
