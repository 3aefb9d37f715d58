//! `erk stability`: where |R(hλ, hμ)| ≤ 1. A-stability speaks only of μ = 0; these pictures show
//! how much f a method bears as hλ grows.

mod contour;
mod growth;

use std::f64::consts::TAU;

use erk_tableau::Plan;
use num_complex::Complex64;

use crate::Method;
use crate::svg::{self, Axis, Content, Panel, Point};
use contour::outlines;
use growth::Growth;

/// The samples along each axis. An odd number puts one on each line of symmetry.
const SAMPLES: usize = 241;
/// The values of |hλ| whose regions are drawn in the plane of hμ.
const SIZES: [f64; 5] = [0.0, 1.0, 2.0, 5.0, 10.0];

pub fn picture(method: &Method) -> String {
    let Method { source, family, plan, .. } = method;
    let real = Axis::linear("hλ", -20.0, 0.0);
    let imaginary = Axis::linear("hλ / i", 0.0, 20.0);
    svg::draw(
        &format!("Stability of {} as {}", source.name, family.title()),
        "y′ = λy + μy, with M = λ and f = μy. Where it is shaded, a step does not enlarge |y|.",
        &[
            plane("Real λ, complex μ", plan, -Complex64::ONE),
            plane("Imaginary λ, complex μ", plan, Complex64::I),
            sweep("Real λ, real μ", plan, real, Complex64::ONE),
            sweep("Imaginary λ, real μ", plan, imaginary, Complex64::I),
        ],
    )
}

/// |R| − 1, less an allowance for rounding: at most 0 where the step is stable.
fn excess(growth: &mut Growth, w: Complex64) -> f64 {
    let size = growth.factor(w).norm();
    if size.is_nan() { f64::INFINITY } else { size - 1.0 - 1e-10 }
}

/// The region of hμ for each of a few hλ along `direction`.
fn plane(title: &'static str, plan: &Plan, direction: Complex64) -> Panel {
    let mut growths = SIZES.map(|size| Growth::new(plan, direction * size));
    let rays = || (0..48).map(|k| Complex64::cis(TAU * f64::from(k) / 48.0));
    let reach = growths.iter_mut().map(|growth| reach(growth, rays())).fold(0.0, f64::max);
    let [x, y] = ["Re hμ", "Im hμ"].map(|label| Axis::linear(label, -reach, reach));
    let regions = growths.iter_mut().zip(SIZES).map(|(growth, size)| {
        let name = match size {
            0.0 => "hλ = 0".into(),
            _ if direction.im == 0.0 => format!("hλ = −{size}"),
            _ => format!("hλ = {size}i"),
        };
        (name, region(|re, im| excess(growth, Complex64::new(x.at(re), y.at(im)))))
    });
    Panel { title: title.into(), content: Content::Regions(regions.collect()), x, y }
}

/// The region of real hμ, against hλ = `unit`·x.
fn sweep(title: &'static str, plan: &Plan, x: Axis, unit: Complex64) -> Panel {
    let mut growths: Vec<_> = fractions().map(|t| Growth::new(plan, unit * x.at(t))).collect();
    let rays = || [Complex64::ONE, -Complex64::ONE].into_iter();
    let reach = growths.iter_mut().map(|growth| reach(growth, rays())).fold(0.0, f64::max);
    let y = Axis::linear("hμ", -reach, reach);
    let column = |growth: &mut _| fractions().map(|t| excess(growth, y.at(t).into())).collect();
    let samples: Vec<_> = growths.iter_mut().map(column).collect();
    let content = Content::Regions(vec![("stable: |R| ≤ 1".into(), outlines(&samples))]);
    Panel { title: title.into(), content, x, y }
}

/// A radius that holds the stable hμ along `rays`, from 1 up to about 40: a Lawson method's region
/// grows exponentially with the damping, and would dwarf all others.
fn reach(growth: &mut Growth, rays: impl Iterator<Item = Complex64>) -> f64 {
    let radii = || (0..=36).rev().map(|k| 1.1_f64.powi(k));
    let farthest = rays.filter_map(|ray| radii().find(|&r| excess(growth, ray * r) <= 0.0));
    1.2 * farthest.fold(1.0, f64::max)
}

fn fractions() -> impl Iterator<Item = f64> {
    (0..SAMPLES).map(|k| k as f64 / (SAMPLES - 1) as f64)
}

fn region(mut excess: impl FnMut(f64, f64) -> f64) -> Vec<Vec<Point>> {
    outlines(&fractions().map(|x| fractions().map(|y| excess(x, y)).collect()).collect::<Vec<_>>())
}
