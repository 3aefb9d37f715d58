//! diffsol on each of its pure-Rust back ends. The equations are written out as traits, because
//! its closures would build a Jacobian from one product a column.

use std::rc::Rc;

use anyhow::Result;
use diffsol::matrix::sparsity::MatrixSparsityRef;
use diffsol::{
    ConstantOp, FaerLU, FaerMat, FaerSparseLU, FaerSparseMat, Matrix, NalgebraLU, NalgebraMat,
    NonLinearOp, NonLinearOpJacobian, OdeBuilder, OdeEquations, OdeEquationsRef, OdeSolverMethod,
    OdeSolverProblem, OdeSolverStopReason, Op, UnitCallable, Vector,
};
use problems::{Entry, Jacobian, System};

use crate::Peer;

/// A matrix type whose entries can be added to.
trait Backend: Matrix<T = f64> {
    const NAME: &str;
    fn add(&mut self, entry: Entry);
}

impl Backend for NalgebraMat<f64> {
    const NAME: &str = "nalgebra";
    fn add(&mut self, (i, j, value): Entry) {
        self.inner_mut()[(i, j)] += value;
    }
}

impl Backend for FaerMat<f64> {
    const NAME: &str = "faer";
    fn add(&mut self, (i, j, value): Entry) {
        self.inner_mut()[(i, j)] += value;
    }
}

impl Backend for FaerSparseMat<f64> {
    const NAME: &str = "faer sparse";
    fn add(&mut self, (i, j, value): Entry) {
        self.inner_mut()[0][(i, j)] += value;
    }
}

/// A system in diffsol's terms. It is made outside the timing, as erk's matrix is.
struct Model<'s, S: ?Sized, M: Matrix> {
    system: &'s S,
    y0: M::V,
    /// M, for the Jacobian; empty for an explicit method.
    linear: M,
}

impl<'s, S: System + ?Sized, M: Backend> Model<'s, S, M> {
    fn new(system: &'s S, linear: M) -> Rc<Self> {
        Rc::new(Self { system, y0: M::V::from_vec(system.initial(), M::C::default()), linear })
    }

    fn problem(&self, tolerance: f64) -> Result<OdeSolverProblem<Equations<'_, S, M>>> {
        let builder = OdeBuilder::<M>::new().rtol(tolerance).atol([tolerance]);
        let mut problem = builder.build_from_eqn(Equations(self))?;
        problem.ode_options.max_number_timesteps = usize::MAX;
        Ok(problem)
    }
}

struct Equations<'s, S: ?Sized, M: Matrix>(&'s Model<'s, S, M>);

impl<S: ?Sized, M: Backend> Op for Equations<'_, S, M> {
    type T = f64;
    type V = M::V;
    type M = M;
    type C = M::C;

    fn context(&self) -> &M::C {
        self.0.y0.context()
    }
    fn nstates(&self) -> usize {
        self.0.y0.len()
    }
    fn nout(&self) -> usize {
        self.nstates()
    }
    fn nparams(&self) -> usize {
        0
    }
}

impl<S: ?Sized, M: Backend> ConstantOp for Equations<'_, S, M> {
    fn call_inplace(&self, _t: f64, y: &mut M::V) {
        y.copy_from(&self.0.y0);
    }
}

impl<S: System + ?Sized, M: Backend> NonLinearOp for Equations<'_, S, M> {
    fn call_inplace(&self, y: &M::V, t: f64, out: &mut M::V) {
        out.for_each_batch_host([y], |out, [y], _| self.0.system.rhs_at(t, y, out));
    }
}

impl<S: Jacobian + ?Sized, M: Backend> NonLinearOpJacobian for Equations<'_, S, M> {
    fn jac_mul_inplace(&self, y: &M::V, _t: f64, v: &M::V, out: &mut M::V) {
        out.for_each_batch_host([y, v], |out, [y, v], _| {
            self.0.system.f_prime_times(y, v, out);
            self.0.system.add_product(v, out);
        });
    }

    fn jacobian_inplace(&self, y: &M::V, _t: f64, jacobian: &mut M) {
        jacobian.copy_from(&self.0.linear);
        self.0.system.f_prime(&y.clone_as_vec(), &mut |entry| jacobian.add(entry));
    }

    fn jacobian_sparsity(&self) -> Option<M::Sparsity> {
        self.0.linear.sparsity().map(|pattern| pattern.to_owned())
    }
}

impl<S: System + ?Sized, M: Backend> OdeEquationsRef<'_> for Equations<'_, S, M> {
    type Rhs = Self;
    type Init = Self;
    type Mass = UnitCallable<M>;
    type Root = UnitCallable<M>;
    type Out = UnitCallable<M>;
    type Reset = UnitCallable<M>;
}

impl<S: System + ?Sized, M: Backend> OdeEquations for Equations<'_, S, M> {
    fn rhs(&self) -> Self {
        Self(self.0)
    }
    fn init(&self) -> Self {
        Self(self.0)
    }
    fn mass(&self) -> Option<UnitCallable<M>> {
        None
    }
    fn set_params(&mut self, _: &M::V) {}
    fn get_params(&self, _: &mut M::V) {}
}

/// Steps to the end, keeping nothing on the way.
fn finish<'a, E: OdeEquations<T = f64> + 'a>(
    mut solver: impl OdeSolverMethod<'a, E>,
    end: f64,
) -> Result<Vec<f64>> {
    solver.set_stop_time(end)?;
    while !matches!(solver.step()?, OdeSolverStopReason::TstopReached) {}
    Ok(solver.state().y.clone_as_vec())
}

macro_rules! peer {
    ($model:expr, $M:ty, $name:literal, $($method:tt)*) => {{
        let model = Rc::clone(&$model);
        let solve = move |tolerance| finish(model.problem(tolerance)?.$($method)*()?, model.system.end());
        let method = format!("{} on {}", $name, <$M>::NAME);
        Peer { solver: "diffsol", method, solve: Box::new(solve) }
    }};
}

macro_rules! explicit {
    ($system:ident, $M:ty) => {
        peer!(Model::new($system, <$M>::zeros(0, 0, Default::default())), $M, "Tsit45", tsit45)
    };
}

macro_rules! implicit {
    ($system:ident, $M:ty, $Lu:ty) => {{
        let model = Model::new($system, linear::<$M>($system)?);
        [peer!(model, $M, "BDF", bdf::<$Lu>), peer!(model, $M, "ESDIRK34", esdirk34::<$Lu>)]
    }};
}

fn linear<M: Backend>(system: &dyn Jacobian) -> Result<M> {
    let n = system.initial().len();
    let (places, values) = system.entries().into_iter().map(|(i, j, x)| ((i, j), x)).unzip();
    Ok(M::try_from_triplets(n, n, places, values, M::C::default())?)
}

pub fn explicit(system: &dyn System) -> [Peer<'_>; 2] {
    [explicit!(system, NalgebraMat<f64>), explicit!(system, FaerMat<f64>)]
}

pub fn dense(system: &dyn Jacobian) -> Result<Vec<Peer<'_>>> {
    let nalgebra = implicit!(system, NalgebraMat<f64>, NalgebraLU<f64>);
    Ok(nalgebra.into_iter().chain(implicit!(system, FaerMat<f64>, FaerLU<f64>)).collect())
}

pub fn sparse(system: &dyn Jacobian) -> Result<Vec<Peer<'_>>> {
    Ok(implicit!(system, FaerSparseMat<f64>, FaerSparseLU<f64>).into())
}
