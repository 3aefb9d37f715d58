//! The stiff order conditions of Hochbruck, Luan and Ostermann, which hold however large M is.
//!
//! Arbitrary matrices stand between the factors of a condition, so each factor has its own symbols
//! φ_k(cz), and the condition holds when the weight of every product of symbols vanishes.

use std::collections::BTreeMap;

use super::budget::{Bounded, Budget};
use super::rows::Row;
use crate::coefficient::{inverse_factorial, sum_text};
use crate::{Coefficient, Number, Phi, Tableau};

/// The highest stiff order that can be proved.
pub const MAX_STIFF_ORDER: usize = 5;

#[derive(Clone, Copy, Debug)]
enum Form {
    /// ψ_j.
    Quadrature(usize),
    /// b cᵖ · a cᵠ ⋯ ψ_{j,i}, from the powers of c and from j.
    Chain(&'static [usize], usize),
    /// b B(ψ_{2,i}, ψ_{2,i}).
    Bilinear,
}

/// Each condition's order, what follows b in its name, and its form.
const TABLE: [(usize, &str, Form); 16] = [
    (2, "ψ₂", Form::Quadrature(2)),
    (3, "ψ₃", Form::Quadrature(3)),
    (3, "J ψ₂", Form::Chain(&[0], 2)),
    (4, "ψ₄", Form::Quadrature(4)),
    (4, "J ψ₃", Form::Chain(&[0], 3)),
    (4, "J a J ψ₂", Form::Chain(&[0, 0], 2)),
    (4, "c K ψ₂", Form::Chain(&[1], 2)),
    (5, "ψ₅", Form::Quadrature(5)),
    (5, "J ψ₄", Form::Chain(&[0], 4)),
    (5, "J a J ψ₃", Form::Chain(&[0, 0], 3)),
    (5, "J a J a J ψ₂", Form::Chain(&[0, 0, 0], 2)),
    (5, "J a c K ψ₂", Form::Chain(&[0, 1], 2)),
    (5, "c K ψ₃", Form::Chain(&[1], 3)),
    (5, "c K a J ψ₂", Form::Chain(&[1, 0], 2)),
    (5, "B(ψ₂, ψ₂)", Form::Bilinear),
    (5, "c² L ψ₂", Form::Chain(&[2], 2)),
];

/// Something that must vanish.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stiff {
    /// b or b̂.
    row: Row,
    name: &'static str,
    form: Form,
    /// Whether b is taken at z = 0, which is enough for the conditions of the highest order.
    pub weak: bool,
}

impl Stiff {
    /// What stiff order `order` needs beyond the order below.
    pub fn of_order(row: Row, order: usize) -> impl Iterator<Item = Self> {
        let needed = TABLE.into_iter().filter(move |&(own, ..)| own + 1 == order || own == order);
        needed.map(move |(own, name, form)| Self { row, name, form, weak: own == order })
    }

    /// How many entries of a and b each term multiplies.
    pub fn depth(&self) -> usize {
        match self.form {
            Form::Quadrature(_) => 1,
            Form::Chain(powers, _) => powers.len() + 1,
            Form::Bilinear => 3,
        }
    }

    pub fn name(&self) -> String {
        let at = if self.weak { "(0)" } else { "" };
        match self.form {
            Form::Quadrature(_) if self.row == Row::Weights => format!("{}{at}", self.name),
            Form::Quadrature(_) => format!("{}{at} of bhat", self.name),
            _ => format!("{}{at} {}", self.row.letter(), self.name),
        }
    }

    /// What the name's symbols mean.
    pub fn legend(&self) -> &'static str {
        match self.form {
            Form::Quadrature(_) => "ψ_j is Σ b_i*c_i^(j-1)/(j-1)! - φ_j(z)",
            _ => {
                "ψ_j at stage i is Σ a_ik*c_k^(j-1)/(j-1)! - c_i^j*φ_j(c_i*z), stages are summed \
                 over, and capitals are arbitrary"
            }
        }
    }

    pub fn value(&self, tableau: &Tableau, budget: &Budget) -> Bounded<Tensor> {
        let cut = |function: &Coefficient| match self.weak {
            true => Ok(Tensor::from(&budget.taylor(function, 0)?.into())),
            false => Ok(Tensor::from(function)),
        };
        let stages = || (0..tableau.stages()).map(Row::Stage);
        let defects = |j| -> Bounded<Vec<Tensor>> {
            stages().map(|row| Ok(Tensor::from(&psi(tableau, row, j, budget)?))).collect()
        };
        // Σ_j row_j c_jᵖ ⊗ inner_j.
        let weigh = |row: Row, power: usize, inner: &[Tensor]| {
            let mut sum = Tensor::default();
            for ((entry, node), inner) in row.entries(tableau).iter().zip(&tableau.c).zip(inner) {
                let outer =
                    if row == self.row { cut(&entry.value)? } else { (&entry.value).into() };
                sum.add_product(&pow(&node.value, power, budget)?, &outer, inner, budget)?;
            }
            Ok(sum)
        };
        match self.form {
            Form::Quadrature(j) => cut(&psi(tableau, self.row, j, budget)?),
            Form::Chain(powers, j) => {
                let mut inner = defects(j)?;
                for &power in powers[1..].iter().rev() {
                    inner =
                        stages().map(|row| weigh(row, power, &inner)).collect::<Bounded<_>>()?;
                }
                weigh(self.row, powers[0], &inner)
            }
            Form::Bilinear => {
                let mut squares = vec![Tensor::default(); tableau.stages()];
                for (square, defect) in squares.iter_mut().zip(defects(2)?) {
                    square.add_product(&Number::one(), &defect, &defect, budget)?;
                }
                weigh(self.row, 0, &squares)
            }
        }
    }
}

/// ψ_j = Σ_k row_k c_k^(j−1)/(j−1)! − c^j φ_j(cz), where c is the row's own node.
pub(super) fn psi(tableau: &Tableau, row: Row, j: usize, budget: &Budget) -> Bounded<Coefficient> {
    let node = row.node(tableau);
    let mut sum = Coefficient::phi(j, &node).scaled(&-&pow(&node, j, budget)?);
    let factorial = inverse_factorial(j - 1);
    for (entry, node) in row.entries(tableau).iter().zip(&tableau.c) {
        if !entry.value.is_zero() && !node.value.is_zero() {
            let factor = &pow(&node.value, j - 1, budget)? * &factorial;
            sum = budget.add_scaled(&sum, &factor, &entry.value)?;
        }
    }
    Ok(sum)
}

fn pow(x: &Number, n: usize, budget: &Budget) -> Bounded<Number> {
    (0..n).try_fold(Number::one(), |power, _| budget.mul(&power, x))
}

/// The nonzero weights of products of symbols, where `None` is the function 1.
#[derive(Clone, Debug, Default)]
pub(super) struct Tensor(BTreeMap<Vec<Option<Phi>>, Number>);

impl Tensor {
    pub fn weights(&self) -> impl Iterator<Item = &Number> {
        self.0.values()
    }

    /// The first few terms, with `⊗` where an arbitrary matrix stands.
    pub fn text(&self, show: &dyn Fn(&Number) -> String) -> String {
        const SHOWN: usize = 3;
        let terms = self.0.iter().take(SHOWN).map(|(symbols, weight)| {
            let name = |phi: &Option<Phi>| phi.as_ref().map_or("1".into(), |phi| phi.text(show));
            let names: Vec<_> = symbols.iter().skip_while(|phi| phi.is_none()).map(name).collect();
            (weight, names.join("⊗"))
        });
        sum_text(terms, show) + if self.0.len() > SHOWN { " + …" } else { "" }
    }

    /// self += factor·x ⊗ y.
    fn add_product(&mut self, factor: &Number, x: &Self, y: &Self, budget: &Budget) -> Bounded<()> {
        for (left, u) in &x.0 {
            for (right, v) in &y.0 {
                budget.spend(2000)?;
                let symbols = [left.as_slice(), right].concat();
                let term = budget.mul(&budget.mul(factor, u)?, v)?;
                let sum = budget.add(&self.0.remove(&symbols).unwrap_or_default(), &term)?;
                if !sum.is_zero() {
                    self.0.insert(symbols, sum);
                }
            }
        }
        Ok(())
    }
}

impl From<&Coefficient> for Tensor {
    fn from(function: &Coefficient) -> Self {
        Self(function.parts().map(|(phi, weight)| (vec![phi.cloned()], weight.clone())).collect())
    }
}
