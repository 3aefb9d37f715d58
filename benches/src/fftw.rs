//! Cox and Matthews' ETDRK4 for u_t = 0.005Δu + u − u³, written by hand on FFTW as a careful user
//! would: real transforms from its patient planner, real tables, and one pass between transforms.
//! The library is loaded at run time, so that the benchmarks build without it.

#![allow(unsafe_code, reason = "calls of a C library, with the signatures of its header")]

use std::f64::consts::TAU;
use std::ffi::{CString, c_char, c_int, c_uint, c_void};
use std::path::Path;

use anyhow::{Result, ensure};
use libloading::Library;
use nalgebra::Complex;
use problems::Aligned;

use crate::race::Run;

type C = Complex<f64>;
type Plan = *mut c_void;
type Planner = unsafe extern "C" fn(c_int, *const c_int, *mut f64, *mut f64, c_uint) -> Plan;
type Execute = unsafe extern "C" fn(Plan, *mut f64, *mut f64);
type Wisdom = unsafe extern "C" fn(*const c_char) -> c_int;

/// `FFTW_PATIENT | FFTW_DESTROY_INPUT`.
const FLAGS: c_uint = 1 << 5 | 1;
/// The longest search for one plan. What it finds is kept for later runs.
pub const PLANNING_SECONDS: f64 = 20.0;

/// A transform each way. The plans live as long as the process.
struct Transforms {
    to_values: (Execute, Plan),
    to_modes: (Execute, Plan),
    _library: Library,
}

impl Transforms {
    /// Plans for arrays of these sizes and this alignment, and spoils their contents.
    fn new(sizes: &[usize], values: &mut [f64], modes: &mut [f64], wisdom: &Path) -> Result<Self> {
        let sizes: Vec<_> = sizes.iter().map(|&n| n as c_int).collect();
        let (rank, wisdom) =
            (sizes.len() as c_int, CString::new(wisdom.as_os_str().as_encoded_bytes())?);
        let (values, modes) = (values.as_mut_ptr(), modes.as_mut_ptr());
        // SAFETY: loading runs no code of its own, the library outlives the pointers, and the arrays
        // have the sizes that are given.
        unsafe {
            let library = Library::new("libfftw3.so")?;
            library.get::<Wisdom>(b"fftw_import_wisdom_from_filename")?(wisdom.as_ptr());
            library.get::<unsafe extern "C" fn(f64)>(b"fftw_set_timelimit")?(PLANNING_SECONDS);
            let planned = |kind: &str, from, to| -> Result<_> {
                let planner = library.get::<Planner>(format!("fftw_plan_dft_{kind}").as_bytes())?;
                let plan = planner(rank, sizes.as_ptr(), from, to, FLAGS);
                ensure!(!plan.is_null(), "FFTW has no plan");
                Ok((*library.get(format!("fftw_execute_dft_{kind}").as_bytes())?, plan))
            };
            let (to_values, to_modes) =
                (planned("c2r", modes, values)?, planned("r2c", values, modes)?);
            library.get::<Wisdom>(b"fftw_export_wisdom_to_filename")?(wisdom.as_ptr());
            Ok(Self { to_values, to_modes, _library: library })
        }
    }
}

/// Runs a planned transform, and spoils its input.
fn execute((execute, plan): (Execute, Plan), from: &mut [f64], to: &mut [f64]) {
    // SAFETY: every array of values, and every one of modes, is like those that were planned for.
    unsafe { execute(plan, from.as_mut_ptr(), to.as_mut_ptr()) }
}

/// φ₁, φ₂ and φ₃.
fn phis(z: f64) -> [f64; 3] {
    if z.abs() < 1.0 {
        let third = (4..24).rev().fold(1.0, |sum, j| 1.0 + sum * z / f64::from(j)) / 6.0;
        return [1.0 + z * (0.5 + z * third), 0.5 + z * third, third];
    }
    let first = z.exp_m1() / z;
    [first, (first - 1.0) / z, ((first - 1.0) / z - 0.5) / z]
}

/// Calls `update` with each mode's number and its entries in the two arrays.
#[inline(always)]
fn pass(a: &mut [f64], b: &mut [f64], update: impl Fn(usize, &mut C, &mut C)) {
    let [a, b] = [a, b].map(bytemuck::cast_slice_mut::<f64, C>);
    pulp::Arch::new().dispatch(
        #[inline(always)]
        move || {
            // As a local, what it captures is known not to change, and stays in registers.
            let update = { update };
            (0..).zip(a.iter_mut().zip(b)).for_each(|(i, (a, b))| update(i, a, b));
        },
    );
}

/// The plans, tables and arrays for one box and step size.
pub struct Fftw {
    transforms: Transforms,
    /// e^{hM/2}, h/2·φ₁(hM/2), and the weights of the first, the middle and the last slopes.
    tables: [Vec<f64>; 5],
    values: Aligned,
    /// The state, a stage, and three slopes.
    modes: [Aligned; 5],
}

impl Fftw {
    /// It keeps what its planner learns in the file `wisdom`.
    pub fn new(sizes: &[usize], lengths: &[f64], h: f64, wisdom: &Path) -> Result<Self> {
        // The squares of the wavevectors. The last axis is halved, and runs fastest.
        let mut squares = vec![0.0];
        for (axis, (&n, length)) in sizes.iter().zip(lengths).enumerate() {
            let count = if axis + 1 == sizes.len() { n / 2 + 1 } else { n };
            let k = |j: usize| TAU * j.min(n - j) as f64 / length;
            squares =
                squares.iter().flat_map(|s| (0..count).map(move |j| s + k(j) * k(j))).collect();
        }
        let mut tables = [(); 5].map(|()| Vec::new());
        for z in squares.iter().map(|square| h * (1.0 - 0.005 * square)) {
            // Products with a smaller factor would be subnormal, and slow.
            let (decay, [a, b, c]) = (if z > -500.0 { (0.5 * z).exp() } else { 0.0 }, phis(z));
            let weights =
                [0.5 * phis(0.5 * z)[0], a - 3.0 * b + 4.0 * c, 2.0 * b - 4.0 * c, 4.0 * c - b];
            let entries = [decay].into_iter().chain(weights.map(|weight| h * weight));
            tables.iter_mut().zip(entries).for_each(|(table, entry)| table.push(entry));
        }
        let mut values = Aligned::new(&vec![0.0; sizes.iter().product()]);
        let mut modes = [(); 5].map(|()| Aligned::new(&vec![0.0; 2 * squares.len()]));
        let transforms = Transforms::new(sizes, &mut values, &mut modes[0], wisdom)?;
        Ok(Self { transforms, tables, values, modes })
    }

    /// Takes this many `steps` from the `initial` values, and times all but the first.
    pub fn run(&mut self, initial: &[f64], steps: usize) -> Result<Run> {
        let Self { transforms, tables, values, modes: [y, stage, first, second, third] } = self;
        let Transforms { to_values, to_modes, .. } = *transforms;
        let [decay, half, start, middle, end] = tables.each_ref().map(|table| &table[..]);
        let scale = 1.0 / initial.len() as f64;
        values.iter_mut().zip(initial).for_each(|(u, initial)| *u = scale * initial);
        execute(to_modes, values, y);
        stage.copy_from_slice(y);

        let mut f = |stage: &mut [f64], slope: &mut [f64]| {
            execute(to_values, stage, values);
            let cube = move |u: &mut f64| *u = -scale * u.powi(3);
            let all = values.iter_mut();
            pulp::Arch::new().dispatch(
                #[inline(always)]
                move || all.for_each(cube),
            );
            execute(to_modes, values, slope);
        };
        let mut march = |steps: usize| {
            for _ in 0..steps {
                for slope in [&mut *first, &mut *second] {
                    f(stage, slope);
                    let n: &[C] = bytemuck::cast_slice(slope);
                    pass(y, stage, move |i, y, stage| *stage = decay[i] * *y + half[i] * n[i]);
                }
                f(stage, third);
                let [a, b, c] = [&*first, second, third].map(|n| bytemuck::cast_slice::<_, C>(n));
                pass(y, stage, move |i, y, stage| {
                    let free = decay[i] * decay[i] * *y;
                    *stage = free + half[i] * ((decay[i] - 1.0) * a[i] + 2.0 * c[i]);
                    *y = free + start[i] * a[i] + middle[i] * (b[i] + c[i]);
                });
                f(stage, third);
                let n: &[C] = bytemuck::cast_slice(third);
                pass(y, stage, move |i, y, stage| {
                    *y += end[i] * n[i];
                    *stage = *y;
                });
            }
            Ok(())
        };
        march(1)?;
        let seconds = Run::time(|| march(steps - 1), |()| Vec::new())?.seconds;
        execute(to_values, stage, values);
        Ok(Run { seconds, state: values.to_vec() })
    }
}
