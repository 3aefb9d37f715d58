//! Exponential Runge–Kutta methods for stiff and oscillatory systems y′ = My + f(t, y).
//!
//! A method is a text file. [`erk_method!`] proves its order at compile time and generates an
//! unrolled stepper; [`methods`] holds the usual ones. A [`Problem`] is M and f, and [`Steps`]
//! says how to step.
//!
//! ```
//! use erk::methods::etd::Krogstad;
//! use erk::nalgebra::{self, matrix}; // `matrix!` needs `nalgebra` in scope
//! use erk::{Problem, Steps};
//!
//! let m = matrix![0.0, -20.0; 20.0, 0.0];
//! let mut wind = Problem::new(m, |_t, y, out| {
//!     out[0] = y[0] * y[1];
//!     out[1] = 0.5 * (y[0] * y[0] - y[1] * y[1]);
//! });
//! let solution = wind.solve(Krogstad, &[0.0, 1.0], (0.0, 10.0), Steps::adaptive(1e-8, 1e-8))?;
//! assert!((solution.final_state()[0] - 0.902_133_f64).abs() < 1e-5);
//! # Ok::<(), erk::Error>(())
//! ```
//!
//! | M | Type | Feature |
//! |---|---|---|
//! | Small, of a size known at compile time | [`nalgebra::SMatrix`] | |
//! | Dense | [`nalgebra::DMatrix`] | |
//! | Diagonal | [`Diagonal`] | |
//! | Small blocks on the diagonal | [`BlockDiagonal`] | |
//! | Constant coefficients on a grid, periodic or walled | `spectral` | `spectral` |
//! | Diagonal under a transform of your own | [`Transform`] | |
//! | Sparse | `nalgebra_sparse::CsrMatrix` | `sparse` |
//! | Known only by its products | [`MatrixFree`] | |
//!
//! With the feature `parallel`, large problems use rayon's threads, and give the same bits on any
//! number of them. With the feature `load`, a `LoadedMethod` is read and proved at run time.
//!
//! The manual is in the repository's `docs/`, and starts with `tutorial.md`.

#[cfg(feature = "load")]
mod load;

#[cfg(feature = "sparse")]
#[doc(no_inline)]
pub use erk_runtime::nalgebra_sparse;
#[cfg(feature = "spectral")]
pub use erk_runtime::spectral;
pub use erk_runtime::{
    AnyMethod, BlockDiagonal, Crossing, Diagonal, Error, ErrorKind, Event, Fallible, GenericRhs,
    Interpolant, MatrixFree, MatrixFunctions, Method, Number, Operator, Problem, Rhs, Scalar,
    Solution, Stats, Stepper, Steps, Transform, Watch, WithJvp, WithTaylor,
};
#[doc(no_inline)]
pub use erk_runtime::{Complex, nalgebra};
#[cfg(feature = "load")]
pub use load::{LoadError, LoadedMethod};

/// The built-in methods: each file in `tableaux/`, in every family that it suits.
pub mod methods {
    include!(concat!(env!("OUT_DIR"), "/catalogue.rs"));
}

/// Defines a method from a `.tab` file, whose order it proves in exact arithmetic. A tableau
/// that fails does not compile.
///
/// ```
/// use erk::{Method, erk_method};
///
/// erk_method!("tableaux/heun3.tab"); // defines the unit struct `Heun3`
/// erk_method!(pub Simplified = "tableaux/heun3.tab", family = sverk);
/// erk_method!(Ralston2 = "tableaux/two_stage.tab", a = 2/3);
///
/// assert_eq!((Heun3::ORDER, Ralston2::ORDER), (3, 2));
/// ```
///
/// - The path is relative to the calling crate's `Cargo.toml` or, if no file is there, to the
///   calling source file. Editing the file rebuilds the caller.
/// - The type is named after the file's stem unless a name is given. Attributes and a visibility
///   may come first. Its rustdoc shows the tableau, what was proved and the step's formulas.
/// - `family = mverk`, `sverk` or `lawson` overrides the file's family.
/// - `method = "RK45"` chooses one method from a file that has several.
/// - Any other `name = value` overrides the file's `let name`.
#[macro_export]
macro_rules! erk_method {
    ($($arguments:tt)*) => {
        $crate::__private::method! { $crate; $($arguments)* }
    };
}

/// What generated code, the tests and the benchmarks need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use erk_macros::method;
    pub use erk_runtime::{benchmarked, generated, interrupt, standalone};

    #[cfg(feature = "load")]
    pub use crate::load::{BUILT_IN, Proved};

    /// Something to do with every built-in method.
    pub trait Visitor {
        fn visit<S: crate::Method>(&mut self, family: &'static str, method: S);
    }

    pub fn visit_catalogue(visitor: &mut impl Visitor) {
        crate::methods::visit_all(visitor);
    }
}

/// The manual's Rust snippets run as doctests.
#[cfg(all(doctest, feature = "load", feature = "sparse", feature = "spectral"))]
mod manual {
    macro_rules! pages {
        ($($name:ident $path:literal)*) => { $(#[doc = include_str!($path)] mod $name {})* };
    }

    pages! {
        readme "../README.md"
        derivatives "../docs/derivatives.md"
        errors "../docs/errors.md"
        events "../docs/events.md"
        fields "../docs/fields.md"
        large_systems "../docs/large-systems.md"
        loading "../docs/loading.md"
        methods "../docs/methods.md"
        noise "../docs/noise.md"
        operators "../docs/operators.md"
        output "../docs/output.md"
        solving "../docs/solving.md"
        spectral "../docs/spectral.md"
        stiff_sparse "../docs/stiff-sparse.md"
        terms "../docs/terms.md"
        walls "../docs/walls.md"
    }
}
