//! Each test starts itself again under `mpirun`, on one to four ranks of this machine.

mod agreement;
#[allow(dead_code, reason = "its `main` starts MPI, as the tests do")]
#[path = "../../examples/cahn_hilliard.rs"]
mod example;
mod grids;
mod launch;
mod rows;
mod support;
