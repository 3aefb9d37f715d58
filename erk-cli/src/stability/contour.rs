//! The outline of the region where a sampled function is at most zero, by marching squares.

use std::collections::BTreeMap;

use crate::svg::Point;

/// A sample's indices. One ring of imagined samples lies outside, so that every outline closes.
type Node = (isize, isize);

/// The closed outlines of the region, given `samples[i][j]` on an even grid over the unit square.
pub fn outlines(samples: &[Vec<f64>]) -> Vec<Vec<Point>> {
    let n = samples.len() as isize;
    let value = |(i, j): Node| samples.get(i as usize)?.get(j as usize).copied();
    let is_inside = |node| value(node).is_some_and(|x| x <= 0.0);

    // A crossing is an edge, from its inside end. Each cell joins where its rim leaves the region
    // to where it next enters.
    let mut next = BTreeMap::new();
    for (i, j) in (-1..n).flat_map(|i| (-1..n).map(move |j| (i, j))) {
        let rim = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)];
        let inside = rim.map(is_inside);
        for k in (0..4).filter(|k| inside[*k] && !inside[(k + 1) % 4]) {
            let m = (k + 2..k + 4).find(|m| inside[m % 4]).unwrap_or(k + 4);
            next.insert((rim[k], rim[(k + 1) % 4]), (rim[m % 4], rim[(m - 1) % 4]));
        }
    }

    let point = |(from, to): (Node, Node)| {
        let fraction = value(from).zip(value(to)).map(|(x, y)| x / (x - y));
        let t = fraction.filter(|t| t.is_finite()).unwrap_or(0.0);
        let between = |a: isize, b: isize| (a as f64 + t * (b - a) as f64) / (n - 1) as f64;
        (between(from.0, to.0), between(from.1, to.1))
    };
    let mut outlines = Vec::new();
    while let Some((first, mut crossing)) = next.pop_first() {
        let mut outline = vec![point(first)];
        while let Some(following) = next.remove(&crossing) {
            outline.push(point(crossing));
            crossing = following;
        }
        outlines.push(outline);
    }
    outlines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_has_two_circles() {
        let radius = |(x, y): Point| (x - 0.5).hypot(y - 0.5);
        let ring = |i, j| (radius((f64::from(i) / 50.0, f64::from(j) / 50.0)) - 0.3).abs() - 0.105;
        let samples: Vec<Vec<_>> =
            (0..=50).map(|i| (0..=50).map(|j| ring(i, j)).collect()).collect();
        let outlines = outlines(&samples);
        assert_eq!(outlines.len(), 2);
        for (outline, wanted) in outlines.iter().zip([0.405, 0.195]) {
            assert!(outline.iter().all(|&point| (radius(point) - wanted).abs() < 1e-3));
        }
    }
}
