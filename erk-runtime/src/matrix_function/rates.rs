//! How fast the modes of M can decay and turn.

use std::ops::Range;

use num_complex::Complex;

use crate::kernel::norm::modulus;
use crate::scalar::Scalar;
use crate::whole::Whole;

/// Cheap upper bounds on the eigenvalues λ of M.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rates {
    /// On |λ|.
    pub norm: f64,
    /// On |Re λ|. From entries it is at most Σ|Re m_ii|, which is a bound if no mode grows.
    pub damping: f64,
    /// On |Im λ|.
    pub rotation: f64,
}

impl Rates {
    /// The least bounds for these eigenvalues.
    pub(crate) fn of_eigenvalues(values: impl Iterator<Item = Complex<f64>>) -> Self {
        values.fold(Self::default(), |rates, z| Self {
            norm: rates.norm.max(modulus(z)),
            damping: rates.damping.max(z.re.abs()),
            rotation: rates.rotation.max(z.im.abs()),
        })
    }

    /// The bounds of all ranks' eigenvalues.
    pub(crate) fn over(self, whole: &Whole) -> Self {
        let mut all = [self.norm, self.damping, self.rotation];
        whole.max(&mut all);
        Self { norm: all[0], damping: all[1], rotation: all[2] }
    }

    /// Bendixson's bounds ‖M + M*‖/2 and ‖M − M*‖/2, each by its largest row sum. The arguments
    /// are those of `Spectrum::of_rows`.
    pub(crate) fn of_rows<T: Scalar, R: Iterator<Item = (usize, T)>>(
        whole: &Whole,
        rows: Range<usize>,
        row: impl Fn(usize) -> R,
        entry: impl Fn(usize, usize) -> T,
    ) -> Self {
        let (mut sums, mut trace) = (vec![Self::default(); rows.len()], [0.0]);
        for i in rows.clone() {
            for (j, value) in row(i).filter(|(j, value)| !(value.is_zero() && rows.contains(j))) {
                let (half, mirror) = (value.widen() / 2.0, entry(j, i).widen().conj() / 2.0);
                let (size, own) = (modulus(value), &mut sums[i - rows.start]);
                own.norm += size;
                own.damping += modulus(half + mirror);
                own.rotation += modulus(half - mirror);
                // Row j passes over its zero.
                if mirror == Complex::ZERO && rows.contains(&j) {
                    let other = &mut sums[j - rows.start];
                    other.damping += size / 2.0;
                    other.rotation += size / 2.0;
                }
            }
            trace[0] += entry(i, i).widen().re.abs();
        }
        let mut largest = sums.iter().fold([0.0; 3], |[norm, damping, rotation], sum| {
            [sum.norm.max(norm), sum.damping.max(damping), sum.rotation.max(rotation)]
        });
        whole.max(&mut largest);
        whole.sum(&mut trace);
        let ([norm, damping, rotation], [trace]) = (largest, trace);
        Self { norm, damping: damping.min(trace).min(norm), rotation: rotation.min(norm) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rates<T: Scalar>(m: [[T; 2]; 2]) -> [f64; 3] {
        let rates = Rates::of_rows(
            &Whole::default(),
            0..2,
            |i| m[i].into_iter().enumerate(),
            |i, j| m[i][j],
        );
        [rates.norm, rates.damping, rates.rotation]
    }

    #[test]
    fn damping_and_rotation_are_told_apart() {
        assert_eq!(rates([[-2.0, 1.0], [1.0, -2.0]]), [3.0, 3.0, 0.0]);
        assert_eq!(rates([[-1.0, -20.0], [20.0, -1.0]]), [21.0, 1.0, 20.0]);
        assert_eq!(rates([[0.0, 1.0], [-9.0, 0.0]]), [9.0, 0.0, 5.0]);
        assert_eq!(rates([[-4.0, 0.0], [2.0, -1.0]]), [4.0, 4.0, 1.0]);
        let i = Complex::<f64>::I;
        assert_eq!(rates([[-2.0 * i, i], [i, -2.0 * i]]), [3.0, 0.0, 3.0]);
    }
}
