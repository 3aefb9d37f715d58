use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex;

use super::lanes::PerPole;
use super::order::Graph;
use super::pattern::Pattern;
use super::poles::{FITS, GROWTH, PADE, Poles, pade_residues};
use super::resolvents::{Fractions, Resolvents, Shifts};
use super::rows::Rows;
use crate::kernel::Isa;
use crate::matrix_function::phi::{MAX_ORDER, phis};

/// The approximation at z, and Σ|r_j/θ_j|.
fn evaluate(poles: &Poles, [re, im]: &PerPole, z: Complex<f64>) -> (Complex<f64>, f64) {
    let pairs = || poles.iter().zip(re.iter().zip(im).map(|(&re, &im)| Complex::new(re, im)));
    let value = pairs().map(|(pole, r)| (r / (pole - z) + r.conj() / (pole.conj() - z)) / 2.0);
    (value.sum(), pairs().map(|(pole, r)| (r / pole).norm()).sum())
}

#[test]
fn each_fit_has_its_stated_error_on_the_negative_axis() {
    let mut report = String::new();
    for fit in &FITS {
        let (mut worst, mut amplification) = (0.0_f64, 0.0_f64);
        for c in (0..=12).map(|i| fit.span.powf(-f64::from(i) / 12.0)) {
            let residues = fit.residues(c);
            for z in (-120..=400).map(|i| GROWTH - 1.05_f64.powi(i)).chain([GROWTH, 0.0, -1e40]) {
                for (k, (residues, exact)) in
                    residues.iter().zip(phis(c * z, MAX_ORDER)).enumerate()
                {
                    let (value, size) = evaluate(&fit.poles, residues, z.into());
                    let weight = if k == 0 { 1.0 } else { (c * z).abs().max(1.0) };
                    worst = worst.max((value.re - exact).abs() * weight);
                    amplification = amplification.max(size);
                }
            }
        }
        if worst > fit.error || amplification > fit.poles.amplification {
            report += &format!("{:e}: {worst:e}, {amplification}\n", fit.error);
        }
    }
    assert_eq!(report, "");
}

#[test]
fn the_pade_approximant_is_accurate_near_zero_and_a_stable() {
    let residues = pade_residues();
    for z in (0..16).map(|i| Complex::from_polar(1.5, 0.4 * f64::from(i))) {
        for (residues, exact) in residues.iter().zip(phis(z, MAX_ORDER)) {
            let (value, size) = evaluate(&PADE, residues, z);
            assert!((value - exact).norm() < 3e-12 && size < PADE.amplification, "{z}");
        }
    }
    for z in (0..200).map(|i| Complex::new(0.0, 1.1_f64.powi(i))) {
        assert!(evaluate(&PADE, &residues[0], z).0.norm() < 1.0 + 3e-12, "{z}");
    }
}

fn rows(n: usize, entry: impl Fn(usize, usize) -> f64) -> Rows {
    Rows::new(n, (false, 0), |i, visit| (0..n).for_each(|j| visit(j, entry(i, j).into()))).unwrap()
}

fn pattern(rows: &Rows) -> Pattern {
    let graph = Graph::new(rows);
    let band = Some(graph.band()).filter(|band| !band.unknowns.is_empty());
    let order = band.or_else(|| graph.minimum_degree()).unwrap();
    Pattern::new(rows, rows.norm_and_radius().0, &order.unknowns, usize::MAX).unwrap()
}

#[test]
fn lines_and_rings_fill_little_however_they_are_numbered() {
    const N: usize = 300;
    let filled = |linked: &dyn Fn(usize, usize) -> bool, place: fn(usize) -> usize| {
        let entry = |i, j| if i == j { -4.0 } else { f64::from(linked(place(i), place(j))) };
        pattern(&rows(N, entry)).slots() - N
    };
    let by_fields = |i| i % (N / 2) * 2 + i / (N / 2);
    for place in [|i| i, by_fields, |i| i * 77 % N] {
        assert_eq!(filled(&|i, j| i.abs_diff(j) == 1, place), 0);
        assert_eq!(filled(&|i, j| i == j + 1, place), 0);
        assert!(filled(&|i, j| [1, N - 1].contains(&i.abs_diff(j)), place) <= 2 * N);
        assert!(filled(&|i, j| i.abs_diff(j) == 2 || i / 2 == j / 2, place) <= 4 * N);
        // A star, which no band suits.
        assert_eq!(filled(&|i, j| i == 7 || j == 7, place), 0);
    }
}

#[cfg(feature = "sparse")]
#[test]
fn a_mesh_is_told_from_a_band_by_few_of_its_rows() {
    let is_wide = |[width, height]: [usize; 2]| {
        let (n, read) = (width * height, std::cell::Cell::new(0));
        let beside = |i: usize| [1, width, n - width, n - 1].map(|offset| (i + offset) % n);
        let rows: Vec<_> = (0..n).map(beside).collect();
        let wide = super::is_wide(n, &|i| {
            read.set(read.get() + 1);
            &rows[i]
        });
        assert!(read.get() < 4000, "{} rows", read.get());
        wide
    };
    assert!(is_wide([300, 300]) && is_wide([40, 1000]));
    assert!(!is_wide([1, 50_000]) && !is_wide([6, 10_000]) && !is_wide([20, 20]));
}

#[test]
fn sums_of_resolvents_match_dense_solves() {
    const N: usize = 40;
    let scattered = |i: usize, j: usize| ((7 * i * i + 13 * j * j + i * j) % 23) as f64 - 11.0;
    let matrices: [&dyn Fn(usize, usize) -> f64; 4] = [
        &|i, j| if i == j { -40.0 } else { f64::from(i.abs_diff(j) <= 2) * scattered(i, j).abs() },
        &|i, j| if (i + 3 * j * j).is_multiple_of(9) { scattered(i, j) } else { 0.0 },
        &|i, j| f64::from(i == 0 || j == 0) * scattered(i, j),
        &|_, _| 0.0,
    ];
    let v = DVector::from_fn(N, |i, _| scattered(i, 1));
    let cases = Isa::all().into_iter().flat_map(|isa| (0..4).map(move |index| (isa, index)));
    for (isa, index) in cases {
        let entry = matrices[index];
        let mut resolvents = Resolvents::new(Arc::new(pattern(&rows(N, entry))));
        (resolvents.isa, resolvents.room) = (isa, (2, usize::MAX));
        for poles in FITS.iter().map(|fit| &fit.poles).chain([&PADE]) {
            let fractions = Fractions {
                shifts: Shifts { poles, time: 0.7 },
                weights: &[[[1.0; 16], [0.5; 16]]],
                vectors: &[v.as_slice()],
                size: 1.0,
                accuracy: 1e-14,
            };
            let mut out = DVector::zeros(N);
            // A zero M is out of range.
            assert_eq!(resolvents.add(&fractions, out.as_mut_slice()).unwrap(), index < 3);
            for pole in poles.iter().filter(|_| index < 3) {
                let shifted = |i, j| pole * f64::from(i == j) - 0.7 * entry(i, j);
                let b = v.map(|x| Complex::new(x, 0.5 * x));
                out -= DMatrix::from_fn(N, N, shifted).lu().solve(&b).unwrap().map(|x| x.re);
            }
            assert!(out.amax() < 1e-11, "matrix {index}: {:e}", out.amax());
        }
    }
}
