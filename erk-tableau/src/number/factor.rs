//! Splits a polynomial into its content and its factors that are linear in some variable, which is
//! all that the denominators of published families have. What is left stays whole: a formula is
//! then not in lowest terms, but still exact.

use num_traits::ToPrimitive;

use super::Number;
use super::polynomial::{MAX_NAMES, Monomial, Polynomial, Variable, Work};

/// The most divisors of one coefficient to try.
const TRIED: usize = 256;

/// The monic factors, sorted, each as often as it divides.
pub fn factors(polynomial: &Polynomial, work: &Work) -> Option<Vec<Polynomial>> {
    let (mut found, mut waiting) = (Vec::new(), Vec::new());
    if polynomial.degree() > 0 {
        waiting.push(polynomial.scaled(&(&Number::one() / &polynomial.lead()), work)?);
    }
    while let Some(whole) = waiting.pop() {
        match split(&whole, work)? {
            Some(parts) => waiting.extend(parts),
            None => found.push(whole),
        }
    }
    found.sort();
    Some(found)
}

/// Two proper factors of a monic polynomial, if any are found.
fn split(whole: &Polynomial, work: &Work) -> Option<Option<[Polynomial; 2]>> {
    work.spend(whole.0.len() as u64 * 4)?;
    let mut views: Vec<_> =
        whole.variables().into_iter().map(|x| (x, whole.by_powers(x))).collect();
    work.spend((whole.0.len() * views.len()) as u64)?;
    views.sort_by_key(|(_, powers)| powers.len());
    let divide = |candidates: Vec<Polynomial>| {
        for divisor in candidates.into_iter().filter(|divisor| divisor.degree() < whole.degree()) {
            if let Some(quotient) = whole.over(&divisor, work)? {
                return Some(Some([divisor, quotient]));
            }
        }
        Some(None)
    };
    let alone = views.iter().map(|&(x, _)| Polynomial::term(Monomial::of(x), Number::one()));
    if let Some(parts) = divide(alone.collect())? {
        return Some(Some(parts));
    }
    for (x, powers) in &views {
        // A factor without x divides every coefficient of x.
        let shortest =
            powers.iter().filter(|p| !p.0.is_empty()).min_by_key(|p| (p.0.len(), p.degree()))?;
        match divide(factors(shortest, work)?)? {
            None if powers.len() == 2 => return Some(None),
            None => {}
            parts => return Some(parts),
        }
        if let Some(parts) = divide(linear_candidates(*x, powers, work)?)? {
            return Some(Some(parts));
        }
    }
    Some(None)
}

/// In a factor ux − λv, u divides the last coefficient of x and v the first. With x = λv/u, the
/// greatest monomials must cancel, which is an equation for the number λ.
fn linear_candidates(x: Variable, powers: &[Polynomial], work: &Work) -> Option<Vec<Polynomial>> {
    let n = powers.len() - 1;
    let (us, vs) = (divisors(&powers[n], work)?, divisors(&powers[0], work)?);
    let mut candidates = Vec::new();
    for (u, v) in us.iter().flat_map(|u| vs.iter().map(move |v| (u, v))) {
        work.spend(8 * n as u64)?;
        // The degree and the exponents of the greatest monomial of p_k vᵏ uⁿ⁻ᵏ.
        let size = |k: usize| {
            let parts = [(&powers[k], 1), (v, k), (u, n - k)]
                .map(|(p, times)| Some((p.0.last_key_value()?.0, times)));
            parts.into_iter().try_fold([0; MAX_NAMES + 1], |mut size, part| {
                let (monomial, times) = part?;
                for i in 0..MAX_NAMES {
                    let exponent = times * monomial.exponent(Variable::Name(i));
                    (size[0], size[i + 1]) = (size[0] + exponent, size[i + 1] + exponent);
                }
                Some(size)
            })
        };
        let sizes: Vec<_> = (0..=n).map(size).collect();
        let greatest = sizes.iter().max()?;
        let edge =
            (0..=n).map(|k| if sizes[k] == *greatest { powers[k].lead() } else { Number::zero() });
        for root in rational_roots(edge.collect(), work)? {
            let factor = u.times(&Polynomial::term(Monomial::of(x), Number::one()), work)?;
            let factor = factor.plus(&v.scaled(&-&root, work)?, work)?;
            candidates.push(factor.scaled(&(&Number::one() / &factor.lead()), work)?);
        }
    }
    Some(candidates)
}

fn divisors(polynomial: &Polynomial, work: &Work) -> Option<Vec<Polynomial>> {
    let mut all = vec![Polynomial::constant(Number::one())];
    for factor in factors(polynomial, work)? {
        for k in 0..all.len().min(TRIED - all.len()) {
            let product = all[k].times(&factor, work)?;
            all.extend((!all.contains(&product)).then_some(product));
        }
    }
    Some(all)
}

/// The roots other than 0, by the rational root theorem.
fn rational_roots(mut coefficients: Vec<Number>, work: &Work) -> Option<Vec<Number>> {
    while coefficients.pop_if(|c| c.is_zero()).is_some() {}
    coefficients.drain(..coefficients.iter().position(|c| !c.is_zero()).unwrap_or(0));
    match &coefficients[..] {
        [] | [_] => return Some(Vec::new()),
        [constant, slope] => return Some(vec![-&(constant / slope)]),
        _ => {}
    }
    let scale = super::common_denominator(coefficients.iter());
    let mut ends = Vec::new();
    for end in [&coefficients[0], &coefficients[coefficients.len() - 1]] {
        let Some(n) = (end * &scale).abs().parts().0.to_i32().map(i64::from) else {
            return Some(Vec::new());
        };
        work.spend(n.isqrt() as u64 / 32)?;
        ends.push(
            (1..=n.isqrt()).filter(|d| n % d == 0).flat_map(|d| [d, n / d]).collect::<Vec<_>>(),
        );
    }
    let mut roots = Vec::new();
    for (&p, &q) in ends[0].iter().flat_map(|p| ends[1].iter().map(move |q| (p, q))) {
        for root in [Number::ratio(p, q), Number::ratio(-p, q)] {
            let horner = |sum: Number, c| work.spend_on(&sum, &root).map(|()| &(&sum * &root) + c);
            if coefficients.iter().rev().try_fold(Number::zero(), horner)?.is_zero()
                && !roots.contains(&root)
            {
                roots.push(root);
            }
        }
    }
    Some(roots)
}
