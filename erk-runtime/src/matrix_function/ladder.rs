//! The sizes that adaptive steps keep to, since each new size costs a set-up: c·φ^(j/rungs), with
//! φ the golden ratio.
//!
//! No size shares a measure with a round number or with a size near it, so no period of f hides
//! from them all. And h = h/φ + h/φ², so the two unequal parts of a step are rungs too.

/// log₂ φ.
pub(crate) const LOG2_GOLDEN: f64 = 0.694_241_913_630_617_4;
/// c, the fixed point of the cosine, and its log₂.
const BASE: (f64, f64) = (0.739_085_133_215_160_7, -0.436_187_540_809_128_25);
/// φ and 1/φ, each as the sum of two numbers.
const GOLDEN: Wide = (1.618_033_988_749_895, -5.432_115_203_682_506e-17);
pub(crate) const INVERSE: Wide = (0.618_033_988_749_894_9, -5.432_115_203_682_506e-17);

type Wide = (f64, f64);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ladder {
    rungs: i32,
}

impl Ladder {
    pub fn new(rungs: u32) -> Self {
        Self { rungs: rungs as i32 }
    }

    /// The octaves between two rungs.
    pub fn gap(self) -> f64 {
        LOG2_GOLDEN / f64::from(self.rungs)
    }

    /// The largest size that is no more than 2^`log2`.
    pub fn below(self, log2: f64) -> f64 {
        let j = ((log2.clamp(-1000.0, 1020.0) - BASE.1) / self.gap() + 1e-6).floor() as i32;
        let (power, part) = (j.div_euclid(self.rungs), j.rem_euclid(self.rungs));
        // In twice the precision, so that two parts add up to their whole to the last bit.
        let mut size = (BASE.0 * (f64::from(part) * self.gap()).exp2(), 0.0);
        let (mut factor, mut bits) =
            (if power < 0 { INVERSE } else { GOLDEN }, power.unsigned_abs());
        while bits > 0 {
            size = if bits % 2 == 1 { times(size, factor) } else { size };
            (factor, bits) = (times(factor, factor), bits / 2);
        }
        size.0
    }

    /// The sizes of the longer and the shorter part of a step of size `h`. Both are rungs if `h` is
    /// one, and one is in any case. The longer takes 0.56 to 0.73 of it.
    pub fn parts(self, h: f64) -> [f64; 2] {
        let near = |size: f64| self.below(size.log2() + 0.5 * self.gap());
        let long = near(INVERSE.0 * h);
        if !(0.56 * h..0.725 * h).contains(&long) {
            // The ladder ends before the numbers do.
            let short = self.below((0.35 * h).log2()).clamp(0.27 * h, 0.36 * h);
            return [h - short, short];
        }
        let short = near(h - long);
        [long, if (long + short - h).abs() <= 4.0 * f64::EPSILON * h { short } else { h - long }]
    }
}

fn times(a: Wide, b: Wide) -> Wide {
    let product = a.0 * b.0;
    let rest = a.0.mul_add(b.0, -product) + (a.0 * b.1 + a.1 * b.0);
    let sum = product + rest;
    (sum, rest - (sum - product))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_of_a_rung_are_rungs_that_add_up_to_it() {
        for (rungs, k) in (1..=4).flat_map(|rungs| (-600..600).map(move |k| (rungs, k))) {
            let (ladder, log2) = (Ladder::new(rungs), 0.37 * f64::from(k));
            let h = ladder.below(log2);
            assert!((-1e-5..ladder.gap()).contains(&(log2 - h.log2())));
            let parts = ladder.parts(h);
            assert_eq!(parts.map(|part| ladder.below(part.log2())), parts);
            assert!((parts[0] + parts[1] - h).abs() <= f64::EPSILON * h);

            let (h, parts) = (log2.exp2(), ladder.parts(log2.exp2()));
            assert!(parts.iter().any(|&part| ladder.below(part.log2()) == part));
            assert!((0.56..0.73).contains(&(parts[0] / h)), "{parts:?}");
            assert!((parts[0] + parts[1] - h).abs() <= 4.0 * f64::EPSILON * h);
        }
    }
}
