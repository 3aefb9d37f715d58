erk::erk_method!("../cases/invalid/dopri5_embedded_near_miss.tab");

fn main() {}
