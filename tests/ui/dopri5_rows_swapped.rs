erk::erk_method!("../cases/invalid/dopri5_rows_swapped.tab");

fn main() {}
