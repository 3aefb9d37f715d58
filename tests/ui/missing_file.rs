erk::erk_method!("/no/such/method.tab");

fn main() {}
