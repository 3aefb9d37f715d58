//! The product of a dense matrix and a vector, with default build flags.

use std::hint::black_box;

use anyhow::Result;
use erk::__private::benchmarked::Product;
use nalgebra::DVector;
use problems::{Aligned, Packed};

use super::{SIZES, scattered};
use crate::bench::Bench;
use crate::race::{Contender, Goal, Run, race};
use crate::report::{Target, Verdict};

pub fn run(_: &Bench) -> Result<Vec<Verdict>> {
    SIZES.into_iter().map(compare).collect()
}

/// Times `count` products with `state`, and then reads the last result from it.
fn repeat<S>(
    count: usize,
    state: &mut S,
    product: impl Fn(&mut S),
    result: impl Fn(&mut S) -> Vec<f64>,
) -> Result<Run> {
    let work = move || {
        (0..count).for_each(|_| product(black_box(&mut *state)));
        Ok(state)
    };
    Run::time(work, result)
}

fn compare(n: usize) -> Result<Verdict> {
    let (m, v) = (scattered(n, n), scattered(n, 1).column(0).into_owned());
    let reference = m.row_iter().map(|row| row.iter().zip(&v).map(|(m, v)| m * v).sum()).collect();
    let (goal, count) = (Goal { reference, error: 1e-12 }, (1 << 22) / (n * n));

    let mut erk = Product::new(m.clone(), v.as_slice())?;
    let mut packed = (Packed::new(&m), Aligned::new(v.as_slice()), Aligned::new(&vec![0.0; n]));
    let mut nalgebra = (m, v, DVector::zeros(n));
    let contenders = [
        Contender::new("erk", "", &goal, || {
            repeat(count, &mut erk, |erk| _ = erk.run(), |erk| erk.run().to_vec())
        }),
        Contender::new("packed loop", "", &goal, || {
            repeat(
                count,
                &mut packed,
                |(m, v, out)| m.product::<false>(v, out),
                |(.., out)| out[..n].to_vec(),
            )
        }),
        Contender::new("nalgebra", "gemv", &goal, || {
            repeat(
                count,
                &mut nalgebra,
                |(m, v, out)| out.gemv(1.0, m, v, 0.0),
                |(.., out)| out.as_slice().to_vec(),
            )
        }),
    ];
    let what = format!("M·v, n = {n}");
    Ok(Verdict::ratio(&what, &race(&what, count, contenders)?, "packed loop", Target::Within(1.2)))
}
