//! Heun's third-order method as MVERK and as SVERK, written by hand: the floor for a generated
//! step. It has no checks, no statistics and one choice of instructions for the whole solve.

use nalgebra::{DMatrix, Matrix2};
use problems::{Aligned, AllenCahn, Packed, System, Wind};
use pulp::{Arch, Simd, WithSimd};

/// A problem with the storage that suits it.
pub trait Model: System {
    type Vector: AsMut<[f64]>;
    type Matrix;

    fn vector(values: &[f64]) -> Self::Vector;
    fn matrix(m: &DMatrix<f64>) -> Self::Matrix;
    fn product<S: Simd>(simd: S, m: &Self::Matrix, v: &[f64], out: &mut [f64]);
    fn derivative(&self, y: &[f64], v: &[f64], out: &mut [f64]);
}

impl Model for Wind {
    type Vector = [f64; 2];
    type Matrix = Matrix2<f64>;

    #[inline(always)]
    fn vector(values: &[f64]) -> [f64; 2] {
        [values[0], values[1]]
    }
    fn matrix(m: &DMatrix<f64>) -> Matrix2<f64> {
        Matrix2::from_column_slice(m.as_slice())
    }
    #[inline(always)]
    fn product<S: Simd>(_: S, m: &Matrix2<f64>, v: &[f64], out: &mut [f64]) {
        out[0] = m.m11 * v[0] + m.m12 * v[1];
        out[1] = m.m21 * v[0] + m.m22 * v[1];
    }
    #[inline(always)]
    fn derivative(&self, y: &[f64], v: &[f64], out: &mut [f64]) {
        self.jvp(y, v, out);
    }
}

impl Model for AllenCahn {
    type Vector = Aligned;
    type Matrix = Packed;

    fn vector(values: &[f64]) -> Aligned {
        Aligned::new(values)
    }
    fn matrix(m: &DMatrix<f64>) -> Packed {
        Packed::new(m)
    }
    #[inline(always)]
    fn product<S: Simd>(simd: S, m: &Packed, v: &[f64], out: &mut [f64]) {
        m.product_with::<false, S>(simd, v, out);
    }
    #[inline(always)]
    fn derivative(&self, y: &[f64], v: &[f64], out: &mut [f64]) {
        self.jvp(y, v, out);
    }
}

/// out = Σ weight·v, in one pass.
#[inline(always)]
fn combine<const K: usize>(out: &mut [f64], terms: [(f64, &[f64]); K]) {
    let mut vectors = [&[][..]; K];
    for k in 0..K {
        vectors[k] = &terms[k].1[..out.len()];
    }
    for i in 0..out.len() {
        let mut sum = terms[0].0 * vectors[0][i];
        for k in 1..K {
            sum += terms[k].0 * vectors[k][i];
        }
        out[i] = sum;
    }
}

/// A solve, set up for its step size.
pub struct Heun3<'a, P: Model, const SVERK: bool> {
    model: &'a P,
    y0: Vec<f64>,
    steps: usize,
    /// M, and its exponentials at h/3, 2h/3 and h.
    matrices: [P::Matrix; 4],
}

impl<'a, P: Model, const SVERK: bool> Heun3<'a, P, SVERK> {
    pub fn new(model: &'a P, m: &DMatrix<f64>, steps: usize) -> Self {
        let exp = |thirds: f64| (m * (thirds / 3.0 * model.end() / steps as f64)).exp();
        let matrices = [m.clone(), exp(1.0), exp(2.0), exp(3.0)].map(|m| P::matrix(&m));
        Self { model, y0: model.initial(), steps, matrices }
    }

    pub fn solve(&self) -> Vec<f64> {
        Arch::new().dispatch(self)
    }
}

impl<P: Model, const SVERK: bool> WithSimd for &Heun3<'_, P, SVERK> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        let (model, [m, third, two_thirds, whole]) = (self.model, &self.matrices);
        let h = model.end() / self.steps as f64;
        let (half_h2, sixth_h3) = (h * h / 2.0, h * h * h / 6.0);
        // An array's `map` is not always inlined, which would hide a small state's length.
        macro_rules! vectors {
            ($($name:ident)*) => {$(
                let mut $name = P::vector(&self.y0);
                let $name = $name.as_mut();
            )*};
        }
        vectors!(y stage f1 f2 f3 g mf jv a b);
        for _ in 0..self.steps {
            model.f(y, f1);
            P::product(simd, m, y, a);
            combine(g, [(1.0, a), (1.0, f1)]);
            if SVERK {
                P::product(simd, third, y, a);
                combine(stage, [(1.0, a), (h / 3.0, f1)]);
                model.f(stage, f2);
                P::product(simd, two_thirds, y, a);
                combine(stage, [(1.0, a), (2.0 * h / 3.0, f2)]);
            } else {
                combine(stage, [(1.0, y), (h / 3.0, g)]);
                model.f(stage, f2);
                P::product(simd, m, stage, a);
                combine(stage, [(1.0, y), (2.0 * h / 3.0, a), (2.0 * h / 3.0, f2)]);
            }
            model.f(stage, f3);

            // w₃ = M(h²/2 f + h³/6 (Mf + Jg)), to which SVERK adds h³/6 JMf.
            P::product(simd, m, f1, mf);
            model.derivative(y, g, jv);
            combine(stage, [(half_h2, f1), (sixth_h3, mf), (sixth_h3, jv)]);
            P::product(simd, m, stage, b);
            P::product(simd, whole, y, a);
            if SVERK {
                model.derivative(y, mf, jv);
                combine(y, [(1.0, a), (1.0, b), (h / 4.0, f1), (sixth_h3, jv), (0.75 * h, f3)]);
            } else {
                combine(y, [(1.0, a), (1.0, b), (h / 4.0, f1), (0.75 * h, f3)]);
            }
        }
        // Copying it all keeps a small state's length known, and so the state in registers.
        let mut state = y.to_vec();
        state.truncate(self.y0.len());
        state
    }
}
