//! Where to sample a function g of s, and how to weigh g(s) − g(0), for a Taylor coefficient.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::method::MAX_DEGREE;

/// The coefficient of s^k in the polynomial that interpolates g at 0 and some more points.
#[derive(Clone, Copy, Default)]
pub(super) struct Stencil {
    points: [(f64, f64); MAX_DEGREE],
    len: usize,
}

impl Stencil {
    /// The stencil for coefficient `k`, with `degree` points in (0, 1], or in [−1, 1] if there is
    /// `room_behind` and rounding demands it.
    #[inline]
    pub fn get(
        k: usize,
        degree: usize,
        single_precision: bool,
        room_behind: bool,
    ) -> &'static Self {
        type Table = [[[[OnceLock<Stencil>; 2]; 2]; MAX_DEGREE]; MAX_DEGREE];
        static TABLE: Table =
            [const { [const { [const { [const { OnceLock::new() }; 2] }; 2] }; MAX_DEGREE] };
                MAX_DEGREE];
        TABLE[k - 1][degree - 1][usize::from(single_precision)][usize::from(room_behind)]
            .get_or_init(|| Self::choose(k, degree, single_precision, room_behind))
    }

    /// The points s and their weights.
    #[inline]
    pub fn points(&self) -> &[(f64, f64)] {
        &self.points[..self.len]
    }

    /// The shortest stencil that magnifies rounding errors no more than the precision can bear,
    /// since a shorter one has a smaller truncation error.
    fn choose(k: usize, degree: usize, single_precision: bool, room_behind: bool) -> Self {
        let budget = if single_precision { 512.0 } else { 4096.0 };
        let reaches = (0..12).rev().map(|halvings| 0.5_f64.powi(halvings));
        let forward = |reach: f64| Self::interpolating(k, &forward_nodes(degree, reach)[..degree]);
        if let Some(stencil) = reaches.map(forward).find(|stencil| stencil.gain() <= budget) {
            stencil
        } else if room_behind {
            Self::interpolating(k, &centred_nodes(degree)[..degree])
        } else if !single_precision {
            forward(1.0)
        } else if k < degree {
            // In f32 the noise would exceed the terms that a lower degree leaves out.
            Self::choose(k, degree - 1, single_precision, room_behind)
        } else {
            Self::default()
        }
    }

    /// The weight of node x is the coefficient of s^k in s/x·Π (s − x′)/(x − x′) over the others.
    fn interpolating(k: usize, nodes: &[f64]) -> Self {
        let mut stencil = Self { len: nodes.len(), ..Self::default() };
        for (point, &x) in stencil.points.iter_mut().zip(nodes) {
            let mut polynomial = [0.0; MAX_DEGREE + 1];
            polynomial[1] = 1.0;
            let mut divisor = x;
            for &other in nodes.iter().filter(|&&other| other != x) {
                for j in (1..=MAX_DEGREE).rev() {
                    polynomial[j] = polynomial[j - 1] - other * polynomial[j];
                }
                divisor *= x - other;
            }
            *point = (x, polynomial[k] / divisor);
        }
        stencil
    }

    /// The factor by which errors in the samples, g(0) among them, can grow.
    fn gain(&self) -> f64 {
        let weights = self.points().iter().map(|(_, weight)| *weight);
        weights.clone().map(f64::abs).sum::<f64>() + weights.sum::<f64>().abs()
    }
}

/// Chebyshev's extreme points magnify errors least. Short binary fractions keep times exact.
fn rounded(x: f64) -> f64 {
    (x * 64.0).round() / 64.0
}

fn forward_nodes(count: usize, reach: f64) -> [f64; MAX_DEGREE] {
    std::array::from_fn(|i| reach * rounded(0.5 - 0.5 * (PI * (i + 1) as f64 / count as f64).cos()))
}

/// Pairs ±x, from the inside out.
fn centred_nodes(count: usize) -> [f64; MAX_DEGREE] {
    let pairs = count.div_ceil(2) as f64;
    std::array::from_fn(|i| {
        let x = rounded((0.5 * PI * (i / 2 + 1) as f64 / pairs).sin());
        if i % 2 == 0 { x } else { -x }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stencils_are_exact_for_polynomials_of_their_degree() {
        for degree in 2..=MAX_DEGREE {
            for (k, behind) in (1..=degree).flat_map(|k| [(k, false), (k, true)]) {
                let stencil = Stencil::get(k, degree, false, behind);
                for power in 1..=degree {
                    let terms = stencil.points().iter().map(|(s, w)| w * s.powi(power as i32));
                    let error = terms.sum::<f64>() - f64::from(power == k);
                    assert!(error.abs() < 1e-15 * stencil.gain(), "{k} {degree} {power}: {error}");
                }
                let lowest = if behind { -1.0 } else { 0.0 };
                assert!(stencil.points().iter().all(|(s, _)| (lowest..=1.0).contains(s)));
                assert!(!behind || stencil.gain() <= 4096.0);
            }
        }
    }
}
