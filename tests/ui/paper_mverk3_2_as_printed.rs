erk::erk_method!("../cases/invalid/paper_mverk3_2_as_printed.tab");

fn main() {}
