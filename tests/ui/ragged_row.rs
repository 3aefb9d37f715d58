erk::erk_method!("tab/ragged_row.tab");

fn main() {}
