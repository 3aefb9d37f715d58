//! The correction term of MVERK and SVERK, at any order.
//!
//! The stages integrate a curve u with u′ = M e^{sM} y₀ + H(s), so the correction is the Taylor
//! polynomial of d = y − u. With F the Taylor coefficients of f along y:
//!
//! ```text
//! y_{k+1} = (M y_k + F_k)/(k + 1)
//! d_{k+1} = (M (d_k + H_{k−1}/k) + F_k − H_k)/(k + 1),   d₁ = 0
//! ```
//!
//! Every k-th coefficient is kept multiplied by h^k, so none overflows when M is large.

use super::builder::{Builder, SLOPE, STATE};
use super::expr::Expr;

/// The curve along which H is f.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Curve {
    /// The solution y, so that H = F.
    Solution,
    /// The curve u itself.
    Own,
}

/// The terms h^k·d_k for k = 2 … `order`.
pub(super) fn terms(builder: &mut Builder, order: usize, curve: Curve) -> Vec<Expr> {
    // The coefficients of y and u from s¹ on, and the latest of each sequence.
    let (mut y, mut u) = (Vec::new(), Vec::new());
    let (mut y_k, mut d_k) = (Expr::of(STATE), Expr::default());
    let (mut f_k, mut h_k) = (Expr::of(SLOPE), Expr::of(SLOPE));
    let mut terms = Vec::new();
    for k in 1..order {
        let carried = builder.product(&(d_k.clone() + h_k.integrated(k)));
        let gap = if k + 1 < order {
            let next = (builder.product(&y_k) + f_k).integrated(k);
            let (weight, value) = builder.scaled(&next);
            y_k = (weight, builder.name(value, if k == 1 { ("g", 1) } else { ("p", k) })).into();
            y.push(y_k.clone());
            u.push(y_k.clone() - d_k);
            f_k = builder.taylor("F", k, &y);
            h_k = builder.taylor("G", k, if curve == Curve::Own { &u } else { &y });
            f_k.clone() - h_k.clone()
        } else if curve == Curve::Solution || k == 1 {
            Expr::default()
        } else if k == 2 {
            builder.jacobian(&d_k)
        } else {
            // y_k enters F_k and G_k alike, as J·y_k, so their difference does without it.
            u.push(Expr::default() - d_k);
            builder.taylor("F", k, &y) - builder.taylor("G", k, &u)
        };
        d_k = (carried + gap).integrated(k + 1);
        terms.push(d_k.clone());
    }
    terms
}
