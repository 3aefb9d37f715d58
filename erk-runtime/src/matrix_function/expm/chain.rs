//! The order in which the nodes are reached: small ones by a series, the rest as sums of two
//! earlier ones. Scaling and squaring is the chain of a single node.

use crate::short;
use crate::term::Function;

/// Nodes are rounded, so a sum this close to one, relatively, is that node.
const CLOSE: f64 = 2.0 * f64::EPSILON;
/// The finest common divisor of the nodes that is tried, as a part of the largest.
const FINEST: f64 = 1024.0;
/// About the products that one series takes.
const SERIES_PRODUCTS: u32 = 3;
/// The same for the powers that all series share.
const POWER_PRODUCTS: u32 = 3;
/// About the rungs that a short solve climbs for each that it uses.
const CLIMBED: u32 = 3;

/// A set of indices k of φ_k.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Orders(u8);

impl Orders {
    /// φ₀ alone.
    pub const EXPONENTIAL: Self = Self(1);

    /// φ₀ … φ_top.
    pub fn up_to(top: usize) -> Self {
        Self((2 << top) - 1)
    }

    pub fn contains(self, k: usize) -> bool {
        self.0 >> k & 1 == 1
    }

    pub fn lowest(self) -> usize {
        self.0.trailing_zeros() as usize
    }

    pub fn highest(self) -> usize {
        self.0.ilog2() as usize
    }
}

/// The φ functions at one node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub node: f64,
    pub orders: Orders,
    /// The earlier links whose nodes add up to this one, or `None` for a series.
    pub sum: Option<[usize; 2]>,
}

/// Links that reach every node of some functions.
pub(super) struct Chain {
    pub links: Vec<Link>,
    /// The link of each term of each function, in order.
    pub terms: Vec<usize>,
}

impl Chain {
    /// A series can serve nodes up to `reach`.
    pub fn new(functions: &[Function], reach: f64) -> Self {
        let targets = targets(functions);
        let build = |unit| Builder::build(&targets, reach, unit);
        let plain = build(None);
        if plain.links.iter().all(|link| link.node.abs() <= reach) {
            return plain;
        }
        match common_divisor(&targets).map(|unit| build(Some(unit))) {
            Some(chain) if chain.products() < plain.products() => chain,
            _ => plain,
        }
    }

    /// The chain for many step sizes, whose starts each come from a ladder. It starts from every
    /// node that is not the sum of two others, or from the nodes' common divisor alone.
    pub fn for_ladder(functions: &[Function]) -> Self {
        let targets = targets(functions);
        let cost = |chain: &Self| chain.additions() + CLIMBED * chain.start_matrices();
        let plain = Builder::build(&targets, f64::INFINITY, None);
        match common_divisor(&targets).map(|unit| Builder::build(&targets, 1.5 * unit, Some(unit)))
        {
            Some(chain) if cost(&chain) < cost(&plain) => chain,
            _ => plain,
        }
    }

    /// The links that are no sums.
    pub fn starts(&self) -> impl Iterator<Item = &Link> + Clone {
        self.links.iter().filter(|link| link.sum.is_none())
    }

    /// The matrices of all orders up to the highest, at the starts.
    pub fn start_matrices(&self) -> u32 {
        self.starts().map(|link| link.orders.highest() as u32 + 1).sum()
    }

    /// The products of matrices that the sums take.
    fn additions(&self) -> u32 {
        let sums = self.links.iter().filter(|link| link.sum.is_some());
        sums.map(|link| link.orders.0.count_ones()).sum()
    }

    /// About how many products of matrices it takes.
    pub fn products(&self) -> u32 {
        let series = |link: &Link| if link.sum.is_none() { SERIES_PRODUCTS } else { 0 };
        let links = self.links.iter().map(|link| link.orders.0.count_ones() + series(link));
        POWER_PRODUCTS + links.sum::<u32>()
    }

    /// For each function, in the order that they are ready: the link after which it is, its
    /// index, and the links of its terms.
    pub fn schedule(&self, functions: &[Function]) -> Vec<(usize, usize, &[usize])> {
        let mut rest = &self.terms[..];
        let entry = |(index, function): (usize, &Function)| {
            let links;
            (links, rest) = rest.split_at(function.terms.len());
            (links.iter().copied().max().unwrap_or(0), index, links)
        };
        let mut schedule: Vec<_> = functions.iter().enumerate().map(entry).collect();
        short::sort(&mut schedule, |a, b| a.0 < b.0);
        schedule
    }
}

/// A term of a function. Sorted by bits, positive nodes come first, and each sign grows in size.
struct Target {
    node: f64,
    k: usize,
    term: usize,
}

fn targets(functions: &[Function]) -> Vec<Target> {
    let terms = functions.iter().flat_map(|function| &*function.terms).enumerate();
    let mut targets: Vec<_> =
        terms.map(|(term, phi)| Target { node: phi.node, k: phi.k, term }).collect();
    short::sort(&mut targets, |a, b| a.node.to_bits() < b.node.to_bits());
    targets
}

/// The largest number of which all nodes are whole multiples, as 1/60 is for 1/5, 1/4 and 2/3.
fn common_divisor(targets: &[Target]) -> Option<f64> {
    let sizes = || targets.iter().map(|target| target.node.abs());
    let largest = sizes().fold(0.0, f64::max);
    let euclid = |mut a: f64, mut b: f64| {
        while b > 0.5 * largest / FINEST {
            (a, b) = (b, (a - (a / b).round() * b).abs());
        }
        a
    };
    let unit = largest / (largest / sizes().fold(largest, euclid)).round();
    sizes().all(|size| ((size / unit).round() * unit - size).abs() <= CLOSE * size).then_some(unit)
}

struct Builder {
    links: Vec<Link>,
    /// The sizes of the nodes of the current sign, in order, with their links. A sum never mixes
    /// signs, since e^{−A} may be huge where e^A is not.
    known: Vec<(f64, usize)>,
    sign: f64,
    reach: f64,
    unit: Option<f64>,
}

impl Builder {
    fn build(targets: &[Target], reach: f64, unit: Option<f64>) -> Chain {
        let (links, known) = (Vec::with_capacity(targets.len()), Vec::with_capacity(targets.len()));
        let mut builder = Self { links, known, sign: 1.0, reach, unit };
        let mut terms = vec![0; targets.len()];
        for target in targets {
            if target.node.signum() != builder.sign {
                builder.sign = -builder.sign;
                builder.known.clear();
            }
            let size = target.node.abs();
            let link = builder.link(size, CLOSE * size);
            builder.links[link].orders.0 |= 1 << target.k;
            terms[target.term] = link;
        }
        let mut links = builder.links;
        for i in (0..links.len()).rev() {
            if let Link { orders, sum: Some([a, b]), .. } = links[i] {
                links[a].orders.0 |= Orders::up_to(orders.highest()).0;
                links[b].orders.0 |= orders.0;
            }
        }
        Chain { links, terms }
    }

    /// The link of a node within `slack` of `size`, added with all that it needs if it is new.
    fn link(&mut self, size: f64, slack: f64) -> usize {
        let below = self.known.iter().rposition(|known| known.0 <= size + slack);
        let (nearest, link) = below.map_or((0.0, 0), |i| self.known[i]);
        if below.is_some() && nearest >= size - slack {
            return link;
        }
        let pair = self.pair(size, slack);
        let sum = if pair.is_some() || size <= self.reach {
            pair
        } else if 2.0 * nearest > size {
            Some([link, self.link(size - nearest, slack)])
        } else if let Some(unit) = self.unit.filter(|&unit| is_odd_above_one(size / unit)) {
            Some([self.link(size - unit, slack), self.link(unit, CLOSE * unit)])
        } else {
            Some([self.link(size / 2.0, slack / 2.0); 2])
        };
        let node = sum.map_or(self.sign * size, |[a, b]| self.links[a].node + self.links[b].node);
        let place = self.known.iter().rposition(|known| known.0 < node.abs()).map_or(0, |i| i + 1);
        self.known.insert(place, (node.abs(), self.links.len()));
        self.links.push(Link { node, orders: Orders::default(), sum });
        self.links.len() - 1
    }

    /// Two known nodes that add up to `size`, as near to equal as can be.
    fn pair(&self, size: f64, slack: f64) -> Option<[usize; 2]> {
        let mut large = self.known.partition_point(|known| 2.0 * known.0 < size - slack);
        let mut small = large;
        while let Some(&(a, link)) = self.known.get(large) {
            let excess = a + self.known[small].0 - size;
            if excess.abs() <= slack {
                return Some([link, self.known[small].1]);
            } else if excess < 0.0 {
                large += 1;
            } else {
                small = small.checked_sub(1)?;
            }
        }
        None
    }
}

fn is_odd_above_one(multiple: f64) -> bool {
    multiple > 2.0 && multiple.round() % 2.0 == 1.0
}
