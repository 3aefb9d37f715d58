//! The four types that a state can be made of, and their SIMD lanes.

use std::fmt::{Debug, LowerExp};
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use bytemuck::Pod;
use num_complex::Complex;
use num_traits::{Float, NumAssign};
use pulp::Simd;

/// The type of a state's components: `f32`, `f64`, or a `Complex` of either. It is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the type of a state's components",
    note = "use `f32`, `f64`, `Complex<f32>` or `Complex<f64>`"
)]
pub trait Scalar: Element {}

/// What the runtime needs of a [`Scalar`]. Users cannot name it.
pub trait Element:
    Pod + Debug + Send + Sync + NumAssign + Neg<Output = Self> + Sum + Arithmetic<Self::Real>
{
    /// The type of the real and imaginary parts.
    #[doc(hidden)]
    type Real: Real;
    /// A SIMD register of these.
    #[doc(hidden)]
    type Lanes<S: Simd>: Pod;
    /// Whether there is an imaginary part.
    #[doc(hidden)]
    const COMPLEX: bool;
    /// The gap between 1 and the next number.
    #[doc(hidden)]
    const EPS: f64;

    /// This type's one of `all`.
    #[doc(hidden)]
    fn of_scalar<F: OfScalar>(all: &ForScalars<F>) -> F::Of<Self>
    where
        Self: Scalar;
    /// The nearest scalar; a real one drops the imaginary part.
    #[doc(hidden)]
    fn narrow(z: Complex<f64>) -> Self;
    /// The same number in the widest type.
    #[doc(hidden)]
    fn widen(self) -> Complex<f64>;
    /// The product with a real number.
    #[doc(hidden)]
    fn times(self, factor: Self::Real) -> Self;
    /// This number in every lane.
    #[doc(hidden)]
    fn splat<S: Simd>(self, simd: S) -> Self::Lanes<S>;
    /// a + b in each lane.
    #[doc(hidden)]
    fn lanes_add<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    /// a·b in each lane.
    #[doc(hidden)]
    fn lanes_mul<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    /// a·b + c in each lane, fused where the machine can.
    #[doc(hidden)]
    fn lanes_mul_add<S: Simd>(
        simd: S,
        a: Self::Lanes<S>,
        b: Self::Lanes<S>,
        c: Self::Lanes<S>,
    ) -> Self::Lanes<S>;
}

/// The four operators and their assigning forms, with an `R` on the right.
pub trait Arithmetic<R>:
    Add<R, Output = Self>
    + Sub<R, Output = Self>
    + Mul<R, Output = Self>
    + Div<R, Output = Self>
    + AddAssign<R>
    + SubAssign<R>
    + MulAssign<R>
    + DivAssign<R>
{
}

impl<L, R> Arithmetic<R> for L
where
    L: Add<R, Output = L> + Sub<R, Output = L> + Mul<R, Output = L> + Div<R, Output = L>,
    L: AddAssign<R> + SubAssign<R> + MulAssign<R> + DivAssign<R>,
{
}

/// `f32` or `f64`.
pub trait Real: Scalar<Real = Self> + Float + LowerExp {
    /// `Complex<Self>`, which generic code cannot otherwise know to be a [`Scalar`].
    #[doc(hidden)]
    type Complex: Scalar<Real = Self>;

    /// This type's one of `all`.
    #[doc(hidden)]
    fn of_real<F: OfReal>(all: &ForReals<F>) -> F::Of<Self>;
}

/// A type that depends on a scalar type.
pub trait OfScalar {
    /// The type for `T`.
    type Of<T: Scalar>: Copy;
}

/// A type that depends on a precision.
pub trait OfReal {
    /// The type for `R`.
    type Of<R: Real>: Copy;
}

/// A value for each scalar type.
pub type ForScalars<F> = (
    <F as OfScalar>::Of<f32>,
    <F as OfScalar>::Of<f64>,
    <F as OfScalar>::Of<Complex<f32>>,
    <F as OfScalar>::Of<Complex<f64>>,
);

/// A value for each precision.
pub type ForReals<F> = (<F as OfReal>::Of<f32>, <F as OfReal>::Of<f64>);

/// The nearest real of `T`'s precision.
#[inline(always)]
pub(crate) fn real<T: Scalar>(x: f64) -> T::Real {
    T::Real::narrow(x.into())
}

macro_rules! lanes {
    ($lanes:ident, $splat:ident, $add:ident, $mul:ident, $mul_add:ident) => {
        type Lanes<S: Simd> = S::$lanes;

        #[inline(always)]
        fn splat<S: Simd>(self, simd: S) -> S::$lanes {
            simd.$splat(self)
        }
        #[inline(always)]
        fn lanes_add<S: Simd>(simd: S, a: S::$lanes, b: S::$lanes) -> S::$lanes {
            simd.$add(a, b)
        }
        #[inline(always)]
        fn lanes_mul<S: Simd>(simd: S, a: S::$lanes, b: S::$lanes) -> S::$lanes {
            simd.$mul(a, b)
        }
        #[inline(always)]
        fn lanes_mul_add<S: Simd>(simd: S, a: S::$lanes, b: S::$lanes, c: S::$lanes) -> S::$lanes {
            simd.$mul_add(a, b, c)
        }
    };
}

macro_rules! precision {
    ($real:ident, $real_index:tt, $complex_index:tt, $real_lanes:tt, $complex_lanes:tt) => {
        impl Real for $real {
            type Complex = Complex<$real>;

            #[inline(always)]
            fn of_real<F: OfReal>(all: &ForReals<F>) -> F::Of<Self> {
                all.$real_index
            }
        }
        impl Scalar for $real {}
        impl Scalar for Complex<$real> {}

        impl Element for $real {
            type Real = $real;
            const COMPLEX: bool = false;
            const EPS: f64 = $real::EPSILON as f64;
            lanes! $real_lanes;

            #[inline(always)]
            fn of_scalar<F: OfScalar>(all: &ForScalars<F>) -> F::Of<Self> {
                all.$real_index
            }
            #[inline(always)]
            fn narrow(z: Complex<f64>) -> Self {
                z.re as $real
            }
            #[inline(always)]
            fn widen(self) -> Complex<f64> {
                Complex::new(self.into(), 0.0)
            }
            #[inline(always)]
            fn times(self, factor: $real) -> Self {
                self * factor
            }
        }

        impl Element for Complex<$real> {
            type Real = $real;
            const COMPLEX: bool = true;
            const EPS: f64 = $real::EPSILON as f64;
            lanes! $complex_lanes;

            #[inline(always)]
            fn of_scalar<F: OfScalar>(all: &ForScalars<F>) -> F::Of<Self> {
                all.$complex_index
            }
            #[inline(always)]
            fn narrow(z: Complex<f64>) -> Self {
                Complex::new(z.re as $real, z.im as $real)
            }
            #[inline(always)]
            fn widen(self) -> Complex<f64> {
                Complex::new(self.re.into(), self.im.into())
            }
            #[inline(always)]
            fn times(self, factor: $real) -> Self {
                self * factor
            }
        }
    };
}

precision!(
    f32,
    0,
    2,
    (f32s, splat_f32s, add_f32s, mul_f32s, mul_add_e_f32s),
    (c32s, splat_c32s, add_c32s, mul_e_c32s, mul_add_e_c32s)
);
precision!(
    f64,
    1,
    3,
    (f64s, splat_f64s, add_f64s, mul_f64s, mul_add_e_f64s),
    (c64s, splat_c64s, add_c64s, mul_e_c64s, mul_add_e_c64s)
);
