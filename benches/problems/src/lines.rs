//! Three problems from the method of lines, with a stiff sparse M.

use std::f64::consts::PI;

use nalgebra_sparse::{CooMatrix, CsrMatrix};

use crate::compressed::Compressed;
use crate::{Entry, Jacobian, System};

pub struct Lines {
    pub m: CsrMatrix<f64>,
    compressed: Compressed,
    name: String,
    initial: Vec<f64>,
    end: f64,
    reaction: Reaction,
}

enum Reaction {
    /// 1/(1 + u²), and the forcing that makes u = x(1 − x)eᵗ.
    Parabolic,
    /// The Brusselator's, with the diffusion coefficient over Δx².
    Brusselator(f64),
    /// 100u(u − ½)(1 − u).
    Cubic,
}

/// The entries of w·δ² on n points, for values of zero beyond the ends.
fn second_difference(n: usize, w: f64) -> impl Iterator<Item = Entry> {
    let beside = (1..n).flat_map(move |i| [(i - 1, i, w), (i, i - 1, w)]);
    (0..n).map(move |i| (i, i, -2.0 * w)).chain(beside)
}

impl Lines {
    fn new(
        name: String,
        entries: impl Iterator<Item = Entry>,
        (initial, end): (Vec<f64>, f64),
        reaction: Reaction,
    ) -> Self {
        let mut m = CooMatrix::new(initial.len(), initial.len());
        entries.for_each(|(i, j, x)| m.push(i, j, x));
        let m = CsrMatrix::from(&m);
        Self { compressed: Compressed::new(&m), m, name, initial, end, reaction }
    }

    /// Hochbruck and Ostermann's u_t = u_xx + 1/(1 + u²) + g(x, t), on n interior points.
    pub fn parabolic(n: usize) -> Self {
        let cells = (n + 1) as f64;
        let initial = (1..=n).map(|i| i as f64 / cells).map(|x| x * (1.0 - x)).collect();
        let entries = second_difference(n, cells * cells);
        Self::new(format!("parabolic-{n}"), entries, (initial, 1.0), Reaction::Parabolic)
    }

    /// The Brusselator on n interior points, with u and v side by side.
    pub fn brusselator(n: usize) -> Self {
        let cells = (n + 1) as f64;
        let w = 0.02 * cells * cells;
        let initial = (1..=n).flat_map(|i| [1.0 + (2.0 * PI * i as f64 / cells).sin(), 3.0]);
        let entries = second_difference(n, w)
            .flat_map(|(i, j, x)| [(2 * i, 2 * j, x), (2 * i + 1, 2 * j + 1, x)]);
        let name = format!("brusselator-{n}");
        Self::new(name, entries, (initial.collect(), 10.0), Reaction::Brusselator(w))
    }

    /// u_t = 0.01Δu + 10(u_x + u_y) + 100u(u − ½)(1 − u) on n² cells, with no-flux walls.
    pub fn adr(n: usize) -> Self {
        let (w, a) = (0.01 * (n * n) as f64, 5.0 * n as f64);
        let faces = (1..n).flat_map(|i| {
            [(i - 1, i - 1, -w - a), (i - 1, i, w + a), (i, i - 1, w - a), (i, i, a - w)]
        });
        let entries = faces.flat_map(|(i, j, x)| {
            (0..n).flat_map(move |k| [(i * n + k, j * n + k, x), (k * n + i, k * n + j, x)])
        });
        let arch = |i: usize| (i as f64 + 0.5) / n as f64 * (1.0 - (i as f64 + 0.5) / n as f64);
        let initial = (0..n * n).map(|k| 256.0 * (arch(k / n) * arch(k % n)).powi(2) + 0.3);
        Self::new(format!("adr-{n}"), entries, (initial.collect(), 0.08), Reaction::Cubic)
    }

    /// The final state, where it has a closed form.
    pub fn exact(&self) -> Option<Vec<f64>> {
        let grown = || self.initial.iter().map(|u| u * self.end.exp()).collect();
        matches!(self.reaction, Reaction::Parabolic).then(grown)
    }
}

impl System for Lines {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn initial(&self) -> Vec<f64> {
        self.initial.clone()
    }

    fn end(&self) -> f64 {
        self.end
    }

    fn entries(&self) -> Vec<Entry> {
        let coupled = matches!(self.reaction, Reaction::Brusselator(_));
        let couplings = (0..self.initial.len()).filter(|_| coupled).map(|i| (i, i ^ 1, 0.0));
        self.m.triplet_iter().map(|(i, j, &x)| (i, j, x)).chain(couplings).collect()
    }

    fn add_product(&self, y: &[f64], out: &mut [f64]) {
        self.compressed.add_product(y, out);
    }

    fn f(&self, y: &[f64], out: &mut [f64]) {
        let each = out.iter_mut().zip(y);
        match self.reaction {
            Reaction::Parabolic => each.for_each(|(out, u)| *out = 1.0 / (1.0 + u * u)),
            Reaction::Cubic => each.for_each(|(out, u)| *out = 100.0 * u * (u - 0.5) * (1.0 - u)),
            Reaction::Brusselator(w) => {
                let out = out.as_chunks_mut::<2>().0;
                for (out, &[u, v]) in out.iter_mut().zip(y.as_chunks().0) {
                    *out = [1.0 + u * u * v - 4.0 * u, 3.0 * u - u * u * v];
                }
                for wall in [0, out.len() - 1] {
                    out[wall] = [out[wall][0] + w, out[wall][1] + 3.0 * w];
                }
            }
        }
    }

    fn add_forcing(&self, t: f64, out: &mut [f64]) {
        if let Reaction::Parabolic = self.reaction {
            let growth = t.exp();
            for (out, u) in out.iter_mut().zip(self.initial.iter().map(|u| u * growth)) {
                *out += u + 2.0 * growth - 1.0 / (1.0 + u * u);
            }
        }
    }
}

impl Jacobian for Lines {
    fn f_prime(&self, y: &[f64], visit: &mut dyn FnMut(Entry)) {
        for (i, &x) in y.iter().enumerate() {
            match self.reaction {
                Reaction::Parabolic => visit((i, i, -2.0 * x / (1.0 + x * x).powi(2))),
                Reaction::Cubic => visit((i, i, 300.0 * x * (1.0 - x) - 50.0)),
                Reaction::Brusselator(_) => {
                    let (u, v) = (y[i & !1], y[i | 1]);
                    let (sign, loss) = [(1.0, 4.0), (-1.0, 3.0)][i % 2];
                    visit((i, i & !1, sign * (2.0 * u * v - loss)));
                    visit((i, i | 1, sign * u * u));
                }
            }
        }
    }
}
