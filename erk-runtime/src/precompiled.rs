//! Compiles a generic function in this crate, once for each scalar type.
//!
//! Rust compiles generic code in the crate that names its types, which is the user's: again after
//! every edit, and with that crate's optimisation. A static is compiled where it is written, and so
//! is every function that it points to.

/// A pointer to the instance of a generic function, out of a static that holds all of them.
///
/// ```text
/// precompiled!(T: Scalar, largest::<T>, fn(&[T]) -> f64)(v)
/// precompiled!(R: Real, plan::<R>, fn(usize) -> Box<dyn Plan<R>>)(n)
/// ```
///
/// The function may be a closure that captures nothing. Neither it nor its type may name `Self` or
/// another generic parameter. What it calls, and the methods of the trait objects that it makes,
/// are compiled here too.
macro_rules! precompiled {
    ($T:ident: Scalar, $function:expr, $pointer:ty $(,)?) => {{
        struct Pointer;
        impl $crate::scalar::OfScalar for Pointer {
            type Of<$T: $crate::scalar::Scalar> = $pointer;
        }
        static INSTANCES: $crate::scalar::ForScalars<Pointer> = $crate::precompiled::precompiled!(
            @each $T, $function, f32, f64, $crate::Complex<f32>, $crate::Complex<f64>
        );
        <$T as $crate::scalar::Element>::of_scalar::<Pointer>(&INSTANCES)
    }};
    ($R:ident: Real, $function:expr, $pointer:ty $(,)?) => {{
        struct Pointer;
        impl $crate::scalar::OfReal for Pointer {
            type Of<$R: $crate::scalar::Real> = $pointer;
        }
        static INSTANCES: $crate::scalar::ForReals<Pointer> =
            $crate::precompiled::precompiled!(@each $R, $function, f32, f64);
        <$R as $crate::scalar::Real>::of_real::<Pointer>(&INSTANCES)
    }};
    (@each $T:ident, $function:expr, $($scalar:ty),*) => {
        ($({
            #[allow(dead_code, reason = "the function may infer its type")]
            type $T = $scalar;
            $function
        }),*)
    };
}

pub(crate) use precompiled;
