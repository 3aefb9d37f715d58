erk::erk_method!("../cases/invalid/cash_karp_embedded_digit.tab");

fn main() {}
