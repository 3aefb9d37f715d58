use erk::{Diagonal, Problem, Steps};

erk::erk_method!("tab/weights_sum.tab");

fn main() {
    let mut problem = Problem::new(Diagonal::new(vec![-1.0]), |_, _, _| {});
    let _ = problem.solve(WeightsSum, &[1.0], (0.0, 1.0), Steps::fixed(0.1));
}
