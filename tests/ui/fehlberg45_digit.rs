erk::erk_method!("../cases/invalid/fehlberg45_digit.tab");

fn main() {}
