//! The approximations φ_k(cz) ≈ Re Σ_j r_j/(θ_j − z). `poles.py` prints their constants.

use std::f64::consts::FRAC_PI_2;
use std::sync::OnceLock;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex;

use super::lanes::{PerPole, ZERO, per_pole};
use crate::matrix_function::phi::{MAX_ORDER, phis};

/// The fitted approximations hold for real z up to this.
pub(super) const GROWTH: f64 = 0.1;

/// The r_j of each φ_k.
pub(super) type Residues = [PerPole; MAX_ORDER + 1];

/// Poles, one of each conjugate pair.
pub(super) struct Poles {
    pub points: &'static [(f64, f64)],
    /// The largest Σ|r_j/θ_j|, by which the sum magnifies rounding.
    pub amplification: f64,
}

/// Poles that serve every φ_k(cz) on the negative axis, for c from 1/`span` to 1.
pub(super) struct Fit {
    pub poles: Poles,
    pub span: f64,
    /// The largest error. For k ≥ 1 it is at most this over c|z|, so it falls off as φ_k does.
    pub error: f64,
    /// The weight of the residues' size in the least squares.
    penalty: f64,
    samples: OnceLock<Samples>,
}

/// The least-squares problem for the residues, factorised.
struct Samples {
    /// Each z with its weight.
    points: Vec<(f64, f64)>,
    /// Qᵀ and R.
    q: DMatrix<f64>,
    r: DMatrix<f64>,
}

/// From the cheapest to the most accurate.
#[rustfmt::skip]
pub(super) static FITS: [Fit; 4] = [
    Fit::new(2.0, 2e-10, 1e-16, 80.0, &[
        (5.7032, 1.1946), (5.1071, 3.5941), (3.878, 6.0302), (1.9379, 8.5424), (-0.8512, 11.1915),
        (-4.7434, 14.0709), (-10.2634, 17.3262), (-18.7584, 21.2304),
    ]),
    Fit::new(6.0, 6e-8, 1e-16, 180.0, &[
        (6.5965, 1.4496), (5.8361, 4.4052), (4.2537, 7.5838), (1.7329, 11.2368), (-1.9912, 15.9664),
        (-8.0778, 22.7235), (-18.946, 31.9139), (-39.1059, 43.8633),
    ]),
    Fit::new(6.0, 3e-11, 1e-13, 330.0, &[
        (6.9613, 0.9219), (6.9973, 3.3965), (6.2958, 6.2194), (4.9179, 9.2483), (2.8573, 12.5706),
        (0.0292, 16.3515), (-3.7439, 20.8334), (-8.8221, 26.3903), (-15.9811, 33.4154),
        (-26.4359, 42.1574), (-42.1294, 52.954), (-67.5772, 66.2813),
    ]),
    Fit::new(6.0, 2e-13, 2e-15, 160.0, &[
        (6.0489, 0.8022), (5.9812, 2.4128), (5.7564, 4.2013), (5.5434, 6.3668), (4.8282, 9.1894),
        (3.4589, 12.4175), (1.4796, 16.0657), (-1.1198, 20.2583), (-4.3248, 25.2787),
        (-8.4451, 31.6973), (-14.088, 39.7789), (-21.397, 49.6754), (-30.3011, 61.6355),
        (-41.444, 74.5329), (-57.2917, 87.0981), (-84.4939, 99.2639),
    ]),
];

/// The most accurate of [`FITS`].
pub(super) static FINEST: &Fit = &FITS[3];

/// Those of the (7, 8) Padé approximant to e^z. It is L-stable, and its poles are in the right
/// half-plane, where the resolvent of any stable M is tame.
pub(super) static PADE: Poles = Poles {
    points: &[
        (10.169446006657514, 1.6492017968222277),
        (9.40637121369074, 4.969217287623294),
        (7.738688146830548, 8.370879306237983),
        (4.685494632821197, 12.01057859981379),
    ],
    amplification: 4300.0,
};

/// The residues of that approximant R, and of (R(z) − Σ_{j<k} z^j/j!)/z^k.
pub(super) fn pade_residues() -> Residues {
    let of_exponential = [
        Complex::new(-5225.241693736421, 27098.12029487784),
        Complex::new(7697.088830874874, -11380.630867608626),
        Complex::new(-2669.7294749200346, 1404.8620209960275),
        Complex::new(189.8823377815826, 50.95332496353554),
    ];
    let of = |k| PADE.iter().zip(of_exponential).map(move |(pole, r)| r / pole.powu(k as u32));
    std::array::from_fn(|k| per_pole(of(k)))
}

impl Poles {
    pub fn iter(&self) -> impl Iterator<Item = Complex<f64>> {
        self.points.iter().map(|&(re, im)| Complex::new(re, im))
    }

    pub fn count(&self) -> usize {
        self.points.len()
    }
}

impl Fit {
    const fn new(
        span: f64,
        error: f64,
        penalty: f64,
        amplification: f64,
        points: &'static [(f64, f64)],
    ) -> Self {
        let poles = Poles { points, amplification };
        Self { poles, span, error, penalty, samples: OnceLock::new() }
    }

    /// The residues for the node `c`.
    pub fn residues(&self, c: f64) -> Residues {
        let Samples { points, q, r } = self.samples.get_or_init(|| self.sample());
        let (count, mut residues) = (self.poles.count(), [ZERO; MAX_ORDER + 1]);
        let mut parts = vec![DVector::zeros(2 * count); MAX_ORDER + 1];
        for (&(z, weight), row) in points.iter().zip(q.as_slice().chunks(2 * count)) {
            for (parts, phi) in parts.iter_mut().zip(phis(c * z, MAX_ORDER)) {
                let parts = parts.as_mut_slice().iter_mut();
                parts.zip(row).for_each(|(part, q)| *part += weight * phi * q);
            }
        }
        for ([re, im], parts) in residues.iter_mut().zip(&mut parts) {
            r.solve_upper_triangular_mut(parts);
            re[..count].copy_from_slice(&parts.as_slice()[..count]);
            im[..count].copy_from_slice(&parts.as_slice()[count..]);
        }
        residues
    }

    /// The first sample is a heavy one at zero, so that conserved quantities stay so.
    fn sample(&self) -> Samples {
        let (count, samples) = (self.poles.count(), 5 * self.poles.count());
        let sample = |i: usize| {
            let angle = (i as f64 + 0.5) / samples as f64 * FRAC_PI_2;
            let z = GROWTH - count as f64 * self.span.sqrt() * angle.tan().powi(2);
            (z, 1.0 + z.abs() / self.span)
        };
        let points: Vec<_> = [(0.0, 100.0)].into_iter().chain((0..samples).map(sample)).collect();
        let entry = |i: usize, j: usize| match points.get(i) {
            Some(&(z, weight)) => {
                let (re, im) = self.poles.points[j % count];
                let fraction = weight / Complex::new(re - z, im);
                if j < count { fraction.re } else { -fraction.im }
            }
            None => self.penalty * f64::from(i - points.len() == j),
        };
        let (q, r) = DMatrix::from_fn(points.len() + 2 * count, 2 * count, entry).qr().unpack();
        Samples { points, q: q.transpose(), r }
    }
}
