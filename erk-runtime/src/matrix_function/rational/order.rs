//! The order in which the unknowns are eliminated.

use super::rows::Rows;

/// The most unknowns in a level of a graph that is treated as a band.
const NARROW: usize = 6;
/// The entries that a row of a wide mesh's factors is forecast to fill.
pub(super) const MESH_FILL: usize = 60;

/// Whether the graph whose `n` rows have these `columns` is a wide mesh, as a search from one row
/// shows. That spares reading all of M to learn that it is no band.
#[cfg(feature = "sparse")]
pub(crate) fn is_wide<'a>(n: usize, columns: &dyn Fn(usize) -> &'a [usize]) -> bool {
    let (mut seen, mut level) = (vec![false; n], vec![n / 3]);
    (0..MESH_FILL).any(|_| {
        let next = level.iter().flat_map(|&i| columns(i)).copied();
        level = next.filter(|&j| !std::mem::replace(&mut seen[j], true)).collect();
        level.len() > MESH_FILL
    })
}

/// The graph of M + Mᵀ, with a loop at every node. An edge may be listed twice.
pub(super) struct Graph {
    starts: Vec<usize>,
    neighbours: Vec<u32>,
}

/// An order, as the unknown at each place, with a forecast of its factors.
#[derive(Clone)]
pub(super) struct Order {
    /// Empty if the forecast is all that is known.
    pub unknowns: Vec<u32>,
    /// The entries off the diagonal that elimination makes or changes.
    pub filled: f64,
    /// The multiplications that it takes.
    pub updates: f64,
}

impl Graph {
    pub fn new(rows: &Rows) -> Self {
        let n = rows.dimension();
        let edges = |visit: &mut dyn FnMut(usize, usize)| {
            for i in 0..n {
                visit(i, i);
                for (j, _) in rows.row(i).filter(|&(j, _)| j != i) {
                    visit(i, j);
                    visit(j, i);
                }
            }
        };
        let mut starts = vec![0; n + 2];
        edges(&mut |i, _| starts[i + 2] += 1);
        (1..n + 2).for_each(|i| starts[i] += starts[i - 1]);
        let mut neighbours = vec![0; starts[n + 1]];
        edges(&mut |i, j| {
            neighbours[starts[i + 1]] = j as u32;
            starts[i + 1] += 1;
        });
        starts.pop();
        Self { starts, neighbours }
    }

    /// Cuthill and McKee's order if it gives a narrow band, and otherwise what a mesh of this
    /// width would fill. The band is eliminated from both ends in turn, so that a solve has two
    /// independent chains of arithmetic.
    pub fn band(&self) -> Order {
        let n = self.starts.len() - 1;
        let (mut order, mut visits, mut width) = (Vec::with_capacity(n), vec![0; n], 0);
        for root in 0..n as u32 {
            if visits[root as usize] == 0 {
                // The last node of one search is a good root for the next.
                let first = order.len();
                self.search(root, 1, &mut visits, &mut order);
                let far = order[order.len() - 1];
                order.truncate(first);
                width = width.max(self.search(far, 2, &mut visits, &mut order));
            }
        }
        let from_ends = |place: usize| order[[place / 2, n - 1 - place / 2][place % 2]];
        let unknowns = if width <= NARROW { (0..n).map(from_ends).collect() } else { Vec::new() };
        let filled = (n * (2 * width - 2).min(MESH_FILL)) as f64;
        Order { unknowns, filled, updates: filled * width as f64 / 2.0 }
    }

    /// Appends the component of `root`, breadth first, and returns the width of its widest level.
    fn search(&self, root: u32, visit: u8, visits: &mut [u8], order: &mut Vec<u32>) -> usize {
        let (mut level, mut width) = (order.len()..order.len() + 1, 0);
        visits[root as usize] = visit;
        order.push(root);
        while !level.is_empty() {
            width = width.max(level.len());
            for place in level.clone() {
                let i = order[place] as usize;
                for &j in &self.neighbours[self.starts[i]..self.starts[i + 1]] {
                    if std::mem::replace(&mut visits[j as usize], visit) != visit {
                        order.push(j);
                    }
                }
            }
            level = level.end..order.len();
        }
        width
    }

    /// The approximate minimum degree order. Its forecast is for a symmetric pattern.
    pub fn minimum_degree(mut self) -> Option<Order> {
        let (mut starts, mut neighbours) = (vec![0], Vec::new());
        for ends in self.starts.windows(2) {
            let row = &mut self.neighbours[ends[0]..ends[1]];
            row.sort_unstable();
            neighbours.extend(row.chunk_by(|a, b| a == b).map(|twins| twins[0] as usize));
            starts.push(neighbours.len());
        }
        let control = amd::Control::default();
        let (order, _, info) = amd::order(starts.len() - 1, &starts, &neighbours, &control).ok()?;
        Some(Order {
            unknowns: order.into_iter().map(|i| i as u32).collect(),
            filled: 2.0 * info.lnz as f64,
            updates: info.n_mult_subs_lu as f64,
        })
    }
}
