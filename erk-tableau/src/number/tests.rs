//! The fast paths against `num`'s plain arithmetic, and `to_f64` against its definition.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Integers of up to `words` words, many of them at the edges of the machine types.
fn integer(words: usize) -> impl Strategy<Value = BigInt> {
    let edge = (prop::sample::select(vec![0_u32, 53, 63, 64, 127]), -2..=2, any::<bool>())
        .prop_map(|(bits, offset, negative)| {
            ((BigInt::one() << bits) + offset) * if negative { -1 } else { 1 }
        });
    let any_size = prop::collection::vec(any::<u8>(), 0..8 * words)
        .prop_map(|bytes| BigInt::from_signed_bytes_le(&bytes));
    prop_oneof![(-12..12).prop_map(BigInt::from), edge, any_size]
}

fn rational() -> impl Strategy<Value = BigRational> {
    (integer(4), integer(4))
        .prop_filter_map("a denominator", |(p, q)| (!q.is_zero()).then(|| BigRational::new(p, q)))
}

fn surd() -> impl Strategy<Value = Number> {
    (rational(), rational()).prop_map(|(a, b)| Number::with_surd(a, b, 6))
}

fn exactly(x: f64) -> Number {
    BigRational::from_float(x).unwrap().into()
}

fn is_nearest(x: &Number) -> bool {
    let rounded = x.to_f64();
    let distance = |y: f64| (x - &exactly(y)).abs();
    distance(rounded) <= distance(rounded.next_up()).min(distance(rounded.next_down()))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(1000) })]

    #[test]
    fn lehmer_agrees_with_stein(a in integer(12), b in integer(12), common in integer(6)) {
        let (a, b) = (a * &common, b * &common);
        prop_assert_eq!(gcd(&a, &b), a.gcd(&b));
    }

    #[test]
    fn fractions_agree_with_num(p in rational(), q in rational()) {
        let (x, y) = (Number::from(p.clone()), Number::from(q.clone()));
        // Text shows a fraction that is not in lowest terms; equality, one in the wrong form.
        let same = |x: Number, p: BigRational| x.to_string() == p.to_string() && x == p.into();
        prop_assert!(same(&x + &y, &p + &q) && same(&x - &y, &p - &q) && same(&x * &y, &p * &q));
        prop_assert!(q.is_zero() || same(&x / &y, &p / &q));
        prop_assert_eq!(x.cmp(&y), p.cmp(&q));
    }

    #[test]
    fn surds_form_a_field(x in surd(), y in surd(), z in surd()) {
        prop_assert_eq!(&x * &(&y + &z), &(&x * &y) + &(&x * &z));
        prop_assert!(y.is_zero() || &(&x / &y) * &y == x);
        prop_assert_eq!(x < y, (&x - &y).floor_times(&BigInt::one()).is_negative());
    }

    #[test]
    fn rounds_to_nearest(p in rational(), x in surd()) {
        prop_assert!(is_nearest(&p.into()) && is_nearest(&x));
    }
}

#[test]
fn rounds_ties_to_even_and_near_ties_away() {
    let tie = &Number::one() + &exactly(f64::EPSILON / 2.0);
    assert_eq!(tie.to_f64(), 1.0);
    assert_eq!((&tie + &exactly(1e-300)).to_f64(), 1.0 + f64::EPSILON);
    assert_eq!((&tie + &exactly(f64::EPSILON)).to_f64(), 1.0 + 2.0 * f64::EPSILON);
    assert_eq!((&exactly(5e-324) * &Number::ratio(5, 2)).to_f64(), 1e-323);
    assert_eq!((&exactly(f64::MAX) * &2.into()).to_f64(), f64::INFINITY);
}

#[test]
fn rounds_a_surd_whose_parts_cancel() {
    let root = Number::with_surd(BigRational::zero(), BigRational::one(), 2);
    assert_eq!(root.to_f64(), std::f64::consts::SQRT_2);
    let small = (0..200).fold(Number::one(), |x, _| &x * &(&root - &Number::one()));
    assert!(small.to_f64() < 1e-76 && is_nearest(&small));
}
