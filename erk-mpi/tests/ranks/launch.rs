//! Runs the calling test on several ranks, through shared memory and loopback only.

use std::process::{Command, Output};
use std::{env, thread};

use erk_mpi::mpi::topology::SimpleCommunicator;

/// It is set in the ranks' environment.
const INSIDE: &str = "ERK_MPI_TEST";
const SECONDS: &str = "60";

/// Open MPI's settings. There may be more ranks than cores, and the user may be root.
const SETTINGS: [(&str, &str); 9] = [
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
    ("OMPI_MCA_plm", "isolated"),
    ("OMPI_MCA_oob_tcp_if_include", "lo"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
];

/// What `work` prints on each of these `counts` of ranks. Within a rank, it runs `work`.
pub fn launch(counts: &[usize], work: fn(&SimpleCommunicator)) -> Vec<Output> {
    if env::var_os(INSIDE).is_some() {
        work(&erk_mpi::mpi::initialize().unwrap().world());
        std::process::exit(0);
    }
    let run = |count: &usize| {
        Command::new("mpirun")
            .args(["--timeout", SECONDS, "-n", &count.to_string()])
            .arg(env::current_exe().unwrap())
            .args(["--exact", thread::current().name().unwrap(), "--nocapture"])
            .envs(SETTINGS)
            .env(INSIDE, "1")
            .output()
            .expect("`mpirun` is installed")
    };
    counts.iter().map(run).collect()
}

/// Passes if `work` does on one to four ranks.
pub fn on_ranks(work: fn(&SimpleCommunicator)) {
    for (output, count) in launch(&[1, 2, 3, 4], work).iter().zip(1..) {
        let [out, errors] =
            [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
        assert!(output.status.success(), "on {count} ranks:\n{errors}");
        assert_eq!(out.matches("running 1 test").count(), count, "{out}");
    }
}
