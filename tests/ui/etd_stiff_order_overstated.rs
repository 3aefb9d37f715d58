erk::erk_method!("../cases/invalid/etd_stiff_order_overstated.tab");

fn main() {}
