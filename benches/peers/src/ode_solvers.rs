//! ode_solvers' two adaptive methods, with their default controllers. Dense output, the limit on
//! steps and the test that gives up on a stiff problem are turned off.

use ode_solvers::{DVector, Dop853, Dopri5, OutputType, Vector2};
use problems::{System, Wind};

use crate::Peer;

struct Rhs<'a, S: ?Sized>(&'a S);

/// Defines a function that lists the methods for one type of system and of state.
macro_rules! methods {
    ($name:ident, $System:ty, $State:ty) => {
        impl<'a> ode_solvers::System<f64, $State> for Rhs<'a, $System> {
            #[inline]
            fn system(&self, t: f64, y: &$State, out: &mut $State) {
                self.0.rhs_at(t, y.as_slice(), out.as_mut_slice());
            }
        }

        pub fn $name<'a>(system: &'a $System) -> [Peer<'a>; 2] {
            [
                method!(system, $State, Dop853, 0.0, 0.333, 6.0),
                method!(system, $State, Dopri5, 0.04, 0.2, 10.0),
            ]
        }
    };
}

macro_rules! method {
    ($system:ident, $State:ty, $Method:ident, $beta:expr, $shrink:expr, $grow:expr) => {{
        let (y0, end) = (<$State>::from_vec($system.initial()), $system.end());
        let solve = move |tolerance| {
            let mut solver = $Method::from_param(
                Rhs($system),
                0.0,
                end,
                end,
                y0.clone_owned(),
                tolerance,
                tolerance,
                0.9,
                $beta,
                $shrink,
                $grow,
                end,
                0.0,
                u32::MAX,
                u32::MAX,
                OutputType::Sparse,
            );
            solver.integrate()?;
            Ok(solver.y_out().last().map_or(Vec::new(), |y| y.as_slice().to_vec()))
        };
        Peer { solver: "ode_solvers", method: stringify!($Method).into(), solve: Box::new(solve) }
    }};
}

methods!(dynamic, dyn System + 'a, DVector<f64>);
methods!(fixed, Wind, Vector2<f64>);
