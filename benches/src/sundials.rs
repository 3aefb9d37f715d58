//! CVODE and ARKODE from SUNDIALS 6 or 7, loaded at run time so that the benchmarks build without it.
//! They call the same f as every other solver, and CVODE gets the exact Jacobian.

#![allow(unsafe_code, reason = "calls of a C library, with the signatures of its headers")]

use std::ffi::{c_int, c_long, c_void};
use std::ptr::null_mut;
use std::rc::Rc;
use std::time::Instant;

use anyhow::{Result, ensure};
use libloading::Library;
use problems::{Entry, Jacobian};

use crate::race::Run;
use crate::search::Candidate;

type Handle = *mut c_void;
/// The default `sunindextype`.
type Index = i64;
type Rhs = extern "C" fn(f64, Handle, Handle, &Model) -> c_int;
type Fill = extern "C" fn(f64, Handle, Handle, Handle, &Model, Handle, Handle, Handle) -> c_int;
type Times = extern "C" fn(Handle, Handle, f64, Handle, Handle, &Model, Handle) -> c_int;

/// The Krylov dimension of the iterative linear solvers.
const BASIS: c_int = 20;

/// Declares `Api`, with a pointer to each function from the first library that has it.
macro_rules! api {
    ($($name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        #[allow(non_snake_case)]
        struct Api {
            $($name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
            _libraries: [Library; 2],
        }

        impl Api {
            fn load() -> Result<Self> {
                // SAFETY: loading them runs no code of their own, and they outlive the pointers.
                unsafe {
                    let a = Library::new("libsundials_cvode.so")?;
                    let b = Library::new("libsundials_arkode.so")?;
                    $(#[allow(non_snake_case)]
                    let $name = {
                        let name = stringify!($name).as_bytes();
                        *a.get(name).or_else(|_| b.get(name))?
                    };)*
                    Ok(Self { $($name,)* _libraries: [a, b] })
                }
            }
        }
    };
}

api! {
    SUNContext_Create(Handle, &mut Handle) -> c_int;
    SUNContext_Free(&mut Handle) -> c_int;
    N_VMake_Serial(Index, *mut f64, Handle) -> Handle;
    N_VGetArrayPointer(Handle) -> *mut f64;
    N_VDestroy(Handle);
    SUNBandMatrix(Index, Index, Index, Handle) -> Handle;
    SUNBandMatrix_Cols(Handle) -> *const *mut f64;
    SUNBandMatrix_StoredUpperBandwidth(Handle) -> Index;
    SUNDenseMatrix(Index, Index, Handle) -> Handle;
    SUNDenseMatrix_Cols(Handle) -> *const *mut f64;
    SUNMatDestroy(Handle);
    SUNLinSol_Band(Handle, Handle, Handle) -> Handle;
    SUNLinSol_Dense(Handle, Handle, Handle) -> Handle;
    SUNLinSol_SPGMR(Handle, c_int, c_int, Handle) -> Handle;
    SUNLinSol_PCG(Handle, c_int, c_int, Handle) -> Handle;
    SUNLinSolFree(Handle) -> c_int;
    CVodeCreate(c_int, Handle) -> Handle;
    CVodeInit(Handle, Rhs, f64, Handle) -> c_int;
    CVodeSetUserData(Handle, &Model) -> c_int;
    CVodeSStolerances(Handle, f64, f64) -> c_int;
    CVodeSetMaxNumSteps(Handle, c_long) -> c_int;
    CVodeSetLinearSolver(Handle, Handle, Handle) -> c_int;
    CVodeSetJacFn(Handle, Fill) -> c_int;
    CVodeSetJacTimes(Handle, Handle, Times) -> c_int;
    CVode(Handle, f64, Handle, &mut f64, c_int) -> c_int;
    CVodeFree(&mut Handle);
    ERKStepCreate(Rhs, f64, Handle, Handle) -> Handle;
    ERKStepSetUserData(Handle, &Model) -> c_int;
    ERKStepSetOrder(Handle, c_int) -> c_int;
    ERKStepSStolerances(Handle, f64, f64) -> c_int;
    ERKStepSetMaxNumSteps(Handle, c_long) -> c_int;
    ERKStepSetStopTime(Handle, f64) -> c_int;
    ERKStepEvolve(Handle, f64, Handle, &mut f64, c_int) -> c_int;
    ERKStepFree(&mut Handle);
}

/// CVODE's BDF with one of its linear solvers, or ARKODE's explicit method of an order.
#[derive(Clone, Copy, PartialEq)]
pub enum Sundials {
    Banded,
    Dense,
    Gmres,
    /// For a symmetric Jacobian.
    ConjugateGradients,
    Explicit(c_int),
}

/// What the callbacks need.
struct Model<'a> {
    api: &'a Api,
    system: &'a dyn Jacobian,
    method: Sundials,
    n: usize,
    entries: &'a [Entry],
    /// When the solve began, and the seconds after which it gives up.
    clock: (Instant, f64),
}

impl Model<'_> {
    /// # Safety
    /// `vector` is a serial vector of this problem, and nothing else refers to it meanwhile.
    unsafe fn slice<'v>(&self, vector: Handle) -> &'v mut [f64] {
        unsafe { std::slice::from_raw_parts_mut((self.api.N_VGetArrayPointer)(vector), self.n) }
    }
}

extern "C" fn rhs(t: f64, y: Handle, out: Handle, model: &Model) -> c_int {
    // SAFETY: SUNDIALS lends two distinct vectors.
    unsafe { model.system.rhs_at(t, model.slice(y), model.slice(out)) };
    let (start, limit) = model.clock;
    -c_int::from(limit.is_finite() && start.elapsed().as_secs_f64() > limit)
}

#[rustfmt::skip]
extern "C" fn fill(
    _t: f64, y: Handle, _f: Handle, matrix: Handle, model: &Model, _: Handle, _: Handle, _: Handle,
) -> c_int {
    // SAFETY: the matrix arrives zeroed, and was made with room for all of `entries`, among which
    // are those of f′.
    unsafe {
        let (api, banded) = (model.api, model.method == Sundials::Banded);
        let columns = if banded { api.SUNBandMatrix_Cols } else { api.SUNDenseMatrix_Cols }(matrix);
        let above = banded.then(|| (api.SUNBandMatrix_StoredUpperBandwidth)(matrix) as usize);
        let mut add = |(i, j, x): Entry| {
            *(*columns.add(j)).add(above.map_or(i, |above| i + above - j)) += x;
        };
        model.entries.iter().copied().for_each(&mut add);
        model.system.f_prime(model.slice(y), &mut add);
    }
    0
}

#[rustfmt::skip]
extern "C" fn times(
    v: Handle, out: Handle, _t: f64, y: Handle, _f: Handle, model: &Model, _: Handle,
) -> c_int {
    // SAFETY: SUNDIALS lends three distinct vectors.
    let (v, out, y) = unsafe { (model.slice(v), model.slice(out), model.slice(y)) };
    model.system.f_prime_times(y, v, out);
    model.system.add_product(v, out);
    0
}

/// Takes `state` to the end, and returns SUNDIALS's flag.
fn solve(model: &Model, band: Index, tolerance: f64, state: &mut [f64]) -> c_int {
    const BDF: c_int = 2;
    const NORMAL: c_int = 1;
    let (api, n, end) = (model.api, state.len() as Index, model.system.end());
    let (mut context, mut t) = (null_mut(), 0.0);
    // SAFETY: the calls of the manual's skeleton program, in its order. `model` and `state` outlive
    // all that is made here.
    unsafe {
        (api.SUNContext_Create)(null_mut(), &mut context);
        let y = (api.N_VMake_Serial)(n, state.as_mut_ptr(), context);
        let flag = if let Sundials::Explicit(order) = model.method {
            let mut solver = (api.ERKStepCreate)(rhs, 0.0, y, context);
            (api.ERKStepSetUserData)(solver, model);
            (api.ERKStepSetOrder)(solver, order);
            (api.ERKStepSStolerances)(solver, tolerance, tolerance);
            (api.ERKStepSetMaxNumSteps)(solver, -1);
            (api.ERKStepSetStopTime)(solver, end);
            let flag = (api.ERKStepEvolve)(solver, end, y, &mut t, NORMAL);
            (api.ERKStepFree)(&mut solver);
            flag
        } else {
            let matrix = match model.method {
                Sundials::Banded => (api.SUNBandMatrix)(n, band, band, context),
                Sundials::Dense => (api.SUNDenseMatrix)(n, n, context),
                _ => null_mut(),
            };
            let linear = match model.method {
                Sundials::Banded => (api.SUNLinSol_Band)(y, matrix, context),
                Sundials::Dense => (api.SUNLinSol_Dense)(y, matrix, context),
                Sundials::Gmres => (api.SUNLinSol_SPGMR)(y, 0, BASIS, context),
                _ => (api.SUNLinSol_PCG)(y, 0, 5 * BASIS, context),
            };
            let mut solver = (api.CVodeCreate)(BDF, context);
            (api.CVodeInit)(solver, rhs, 0.0, y);
            (api.CVodeSetUserData)(solver, model);
            (api.CVodeSStolerances)(solver, tolerance, tolerance);
            (api.CVodeSetMaxNumSteps)(solver, -1);
            (api.CVodeSetLinearSolver)(solver, linear, matrix);
            match matrix.is_null() {
                true => (api.CVodeSetJacTimes)(solver, null_mut(), times),
                false => (api.CVodeSetJacFn)(solver, fill),
            };
            let flag = (api.CVode)(solver, end, y, &mut t, NORMAL);
            (api.CVodeFree)(&mut solver);
            (api.SUNLinSolFree)(linear);
            (api.SUNMatDestroy)(matrix);
            flag
        };
        (api.N_VDestroy)(y);
        (api.SUNContext_Free)(&mut context);
        flag
    }
}

/// These methods as candidates, or none with a notice if SUNDIALS is not installed.
pub fn sundials<'a>(system: &'a dyn Jacobian, methods: &[Sundials]) -> Vec<Candidate<'a>> {
    let notice = |error: &_| println!("notice: skipping SUNDIALS (libsundials-dev): {error:#}");
    let Ok(api) = Api::load().inspect_err(notice) else { return Vec::new() };
    let entries = system.entries();
    let band = entries.iter().map(|&(i, j, _)| i.abs_diff(j)).max().unwrap_or(0) as Index;
    let shared = Rc::new((api, entries));
    let candidate = |&method: &Sundials| {
        let shared = Rc::clone(&shared);
        let run = move |tolerance, limit| {
            let ((api, entries), mut state) = (&*shared, system.initial());
            let clock = (Instant::now(), limit);
            let model = Model { api, system, method, n: state.len(), entries, clock };
            let work = || {
                let flag = solve(&model, band, tolerance, &mut state);
                ensure!(flag >= 0, "SUNDIALS failed with the flag {flag}");
                Ok(state)
            };
            Run::time(work, |state| state)
        };
        let method = match method {
            Sundials::Banded => "CVODE, banded".into(),
            Sundials::Dense => "CVODE, dense".into(),
            Sundials::Gmres => "CVODE, GMRES".into(),
            Sundials::ConjugateGradients => "CVODE, conjugate gradients".into(),
            Sundials::Explicit(order) => format!("ARKODE, explicit of order {order}"),
        };
        Candidate { solver: "SUNDIALS", method, run: Box::new(run) }
    };
    methods.iter().map(candidate).collect()
}
