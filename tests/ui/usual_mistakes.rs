use erk::{Diagonal, Problem};

fn closure_without_out() {
    Problem::new(Diagonal::new(vec![1.0_f64]), |_t, y| vec![y[0]]);
}

fn scalars_differ() {
    Problem::new(Diagonal::new(vec![1.0_f32]), |_t: f64, _y: &[f64], _out: &mut [f64]| {});
}

fn main() {}
