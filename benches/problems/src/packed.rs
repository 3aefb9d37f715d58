//! A packed, register-blocked product by a dense matrix. It is the floor for erk's own, and the
//! Rust peers use it too, so that they lose nothing to a slower product.

use std::ops::{Deref, DerefMut};

use bytemuck::cast_slice;
use nalgebra::DMatrix;
use pulp::{Arch, Simd, WithSimd};

/// The rows of a panel: eight registers of AVX2, or four of AVX-512.
const HEIGHT: usize = 32;

/// A vector that starts on a cache line and is padded with zeros to whole panels.
pub struct Aligned {
    store: Vec<f64>,
    start: usize,
    len: usize,
}

impl Aligned {
    pub fn new(values: &[f64]) -> Self {
        let len = values.len().next_multiple_of(HEIGHT);
        let mut store = vec![0.0; len + 8];
        let start = store.as_ptr().align_offset(64);
        store[start..][..values.len()].copy_from_slice(values);
        Self { store, start, len }
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.store[self.start..][..self.len]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.store[self.start..][..self.len]
    }
}

impl AsMut<[f64]> for Aligned {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut [f64] {
        self
    }
}

/// Panels of `HEIGHT` rows, each stored by columns, so that a product reads memory in order.
pub struct Packed {
    panels: Aligned,
    columns: usize,
    arch: Arch,
}

impl Packed {
    pub fn new(m: &DMatrix<f64>) -> Self {
        let (rows, columns) = (m.nrows().next_multiple_of(HEIGHT), m.ncols());
        let padded = m.clone().resize(rows, columns, 0.0);
        let panel = |top| padded.rows(top, HEIGHT).into_iter().copied();
        let panels: Vec<f64> = (0..rows).step_by(HEIGHT).flat_map(panel).collect();
        Self { panels: Aligned::new(&panels), columns, arch: Arch::new() }
    }

    /// out = Mv, or out += Mv, with the machine's widest instructions.
    #[inline]
    pub fn product<const ADD: bool>(&self, v: &[f64], out: &mut [f64]) {
        struct Product<'a, const ADD: bool>(&'a Packed, &'a [f64], &'a mut [f64]);

        impl<const ADD: bool> WithSimd for Product<'_, ADD> {
            type Output = ();

            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                self.0.product_with::<ADD, S>(simd, self.1, self.2);
            }
        }
        self.arch.dispatch(Product::<ADD>(self, v, out));
    }

    /// The same, for a caller that has already chosen its instructions.
    #[inline(always)]
    pub fn product_with<const ADD: bool, S: Simd>(&self, simd: S, v: &[f64], out: &mut [f64]) {
        match S::F64_LANES {
            8 => self.panels::<ADD, S, { HEIGHT / 8 }>(simd, v, out),
            4 => self.panels::<ADD, S, { HEIGHT / 4 }>(simd, v, out),
            2 => self.panels::<ADD, S, { HEIGHT / 2 }>(simd, v, out),
            _ => self.panels::<ADD, S, HEIGHT>(simd, v, out),
        }
    }

    /// The product, with a panel's sums in `R` registers.
    #[inline(always)]
    fn panels<const ADD: bool, S: Simd, const R: usize>(
        &self,
        simd: S,
        v: &[f64],
        out: &mut [f64],
    ) {
        let mut columns = cast_slice(&self.panels).as_chunks::<R>().0;
        for out in out.chunks_mut(HEIGHT) {
            let panel = columns.split_off(..self.columns).unwrap_or_default();
            let mut sums = [simd.splat_f64s(0.0); R];
            let mut done = 0;
            if R < 8 {
                // Four sums do not hide the latency, so the odd columns get their own.
                let mut odd = sums;
                for ([a, b], &[u, v]) in panel.as_chunks().0.iter().zip(v.as_chunks().0) {
                    add_multiple(simd, &mut sums, u, a);
                    add_multiple(simd, &mut odd, v, b);
                }
                add_multiple(simd, &mut sums, 1.0, &odd);
                done = panel.len() / 2 * 2;
            }
            for (column, &v) in panel[done..].iter().zip(&v[done..]) {
                add_multiple(simd, &mut sums, v, column);
            }
            // A whole panel has a known length, which lets its sums stay in registers.
            match <&mut [f64; HEIGHT]>::try_from(&mut *out) {
                Ok(whole) => store::<ADD>(whole, cast_slice(&sums)),
                Err(_) => store::<ADD>(out, cast_slice(&{ sums })),
            }
        }
    }
}

#[inline(always)]
fn add_multiple<S: Simd, const R: usize>(
    simd: S,
    sums: &mut [S::f64s; R],
    v: f64,
    column: &[S::f64s; R],
) {
    for r in 0..R {
        sums[r] = simd.mul_add_e_f64s(column[r], simd.splat_f64s(v), sums[r]);
    }
}

#[inline(always)]
fn store<const ADD: bool>(out: &mut [f64], sums: &[f64]) {
    for (out, sum) in out.iter_mut().zip(sums) {
        *out = if ADD { *out + sum } else { *sum };
    }
}
