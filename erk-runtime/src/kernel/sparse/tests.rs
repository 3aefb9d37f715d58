use num_complex::Complex;

use super::*;
use crate::kernel::split::TILE;
use crate::kernel::update::{Sum, Update};
use crate::scalar::{Scalar, real};

fn number<T: Scalar>(seed: usize) -> T {
    T::narrow(Complex::cis((seed * seed % 1009) as f64) * 0.2)
}

/// The entries of row `i`: on `offsets`, with some holes, and with some rows scattered.
fn row<V: Scalar>(n: usize, offsets: &[isize], i: usize) -> Vec<(usize, V)> {
    let skew = if i / 100 % 3 == 1 { i as isize % 13 } else { 0 };
    let columns = offsets.iter().filter_map(|offset| i.checked_add_signed(offset + skew));
    columns
        .filter(|&j| j < n && !(i + 2 * j).is_multiple_of(11))
        .map(|j| (j, number(i % 64 + j)))
        .collect()
}

/// Runs a recurrence fused and in blocks, and by the definition.
fn check<V: Scalar, T: Scalar>(n: usize, offsets: &[isize], passes: usize) -> Vec<T> {
    let m = Sliced::<V>::new(n, |i| row(n, offsets, i).into_iter());
    let [source, start] = [1, 2].map(|seed| (0..n).map(|i| number(i + seed)).collect::<Vec<T>>());
    let (weights, vectors): (Vec<T>, _) = ((0..passes).map(number).collect(), [&source[..]]);
    let (gain, shift, keep) = (real::<T>(0.5), number::<T>(3), real::<T>(-0.5));
    let update = |pass: usize| Update {
        gain,
        shift,
        sum: Sum { keep, weights: &weights[pass..=pass], vectors: &vectors },
    };
    let (mut even, mut odd) = (start.clone(), start.clone());
    m.recur(passes, &update, [&mut even, &mut odd], None);
    let found = if passes.is_multiple_of(2) { even } else { odd };

    let (mut v, mut out) = (start.clone(), start);
    let rows: Vec<_> = (0..n).map(|i| row::<V>(n, offsets, i)).collect();
    for &weight in &weights {
        for (i, row) in rows.iter().enumerate() {
            let product =
                row.iter().fold(T::zero(), |sum, &(j, x)| sum + T::narrow(x.widen()) * v[j]);
            out[i] = product.times(gain) + v[i] * shift + out[i].times(keep) + source[i] * weight;
        }
        std::mem::swap(&mut v, &mut out);
    }
    assert!(found == v, "n = {n}, offsets {offsets:?}");
    found
}

#[test]
fn every_size_and_scalar_gives_the_plain_result() {
    for n in [1, 2, 15, 16, 17, 48, 333] {
        for offsets in [&[][..], &[0], &[-20, -1, 0, 1, 20], &[-300, 7]] {
            check::<f64, f64>(n, offsets, 3);
            check::<f32, f32>(n, offsets, 4);
            check::<f64, Complex<f64>>(n, offsets, 1);
            check::<Complex<f32>, Complex<f32>>(n, offsets, 2);
        }
    }
}

#[test]
fn blocks_give_the_plain_result() {
    for n in [4097, 6200, 8192, 8300, 14_001] {
        check::<f64, f64>(n, &[-140, -1, 0, 1, 131], 31);
    }
}

#[test]
fn a_stencil_is_stored_once() {
    let row =
        |i: usize| (i.saturating_sub(1)..(i + 2).min(16_000)).map(move |j| (j, (1 + j - i) as f64));
    let m = Sliced::new(16_000, row);
    assert_eq!((m.runs.len(), m.row_starts.len()), (3, 2 * TILE + 1));
}
