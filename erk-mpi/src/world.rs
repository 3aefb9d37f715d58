//! The runtime's [`Ranks`], on an MPI communicator.

use std::ops::Range;
use std::sync::{Arc, Once};
use std::{mem, panic};

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use erk::Complex;
use erk_runtime::distributed::{Letters, Parcels, Ranks, Whole};
use mpi::collective::SystemOperation;
use mpi::datatype::{Partition, PartitionMut};
use mpi::environment::is_finalized;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Equivalence, Source};
use mpi::{Count, request};
use send_wrapper::SendWrapper;

use crate::traffic::count;

/// The exit status of a Rust program that panics.
const PANICKED: i32 = 101;

/// The ranks of `world`, with nothing shared among them yet.
pub(crate) fn ranks_of(world: &impl Communicator) -> Whole {
    end_the_job_on_panic();
    let (rank, count) = (world.rank() as usize, world.size() as usize);
    let communicator = Some(SendWrapper::new(world.duplicate()));
    Whole::among(Arc::new(World { communicator, rank, count }))
}

/// Unwinding would reach `MPI_Finalize`, and wait there for ranks that wait for this one.
fn end_the_job_on_panic() {
    static INSTALLED: Once = Once::new();
    if SimpleCommunicator::world().size() > 1 {
        INSTALLED.call_once(|| {
            let report = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                report(info);
                if !is_finalized() {
                    SimpleCommunicator::world().abort(PANICKED);
                }
            }));
        });
    }
}

struct World {
    /// A duplicate, so that erk's messages never meet the user's. It is `None` only when dropped.
    communicator: Option<SendWrapper<SimpleCommunicator>>,
    rank: usize,
    count: usize,
}

impl World {
    fn communicator(&self) -> &SimpleCommunicator {
        let own = self.communicator.as_ref().filter(|communicator| communicator.valid());
        own.expect("a distributed operator or grid must be used on the thread that made it")
    }

    fn reduce(&self, values: &mut [f64], operation: SystemOperation) {
        count(|traffic| traffic.reductions += 1);
        self.communicator().all_reduce_into(&values.to_vec()[..], values, operation);
    }

    fn all_to_all_of<Unit: Equivalence + Pod>(
        &self,
        (sent, to): Parcels<'_, &[u8]>,
        (received, from): Parcels<'_, &mut [u8]>,
    ) {
        let number = |n: usize| Count::try_from(n).expect("the runtime keeps parcels below 2^31");
        let split = |ranges: &[Range<usize>]| -> (Vec<_>, Vec<_>) {
            ranges.iter().map(|range| (number(range.len()), number(range.start))).unzip()
        };
        let [to, from] = [to, from].map(split);
        // An empty slice of bytes need not be aligned.
        let sent: &[Unit] = if sent.is_empty() { &[] } else { cast_slice(sent) };
        let received: &mut [Unit] =
            if received.is_empty() { &mut [] } else { cast_slice_mut(received) };
        self.communicator().all_to_all_varcount_into(
            &Partition::new(sent, to.0, to.1),
            &mut PartitionMut::new(received, from.0, from.1),
        );
    }
}

impl Ranks for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.count
    }

    fn max(&self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::max());
    }

    fn sum(&self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::sum());
    }

    fn all_to_all(&self, unit: usize, sent: Parcels<'_, &[u8]>, received: Parcels<'_, &mut [u8]>) {
        count(|traffic| {
            traffic.all_to_alls += 1;
            traffic.bytes += sent.1.iter().map(|range| (range.len() * unit) as u64).sum::<u64>();
        });
        match unit {
            8 => self.all_to_all_of::<u64>(sent, received),
            _ => self.all_to_all_of::<Complex<f64>>(sent, received),
        }
    }

    fn exchange(
        &self,
        (mut sent, to): Letters<'_, &[u8]>,
        (mut received, from): Letters<'_, &mut [u8]>,
        meanwhile: &mut dyn FnMut(),
    ) {
        count(|traffic| {
            traffic.messages += to.len() as u64;
            traffic.bytes += sent.len() as u64;
        });
        let process = |rank: usize| self.communicator().process_at_rank(rank as mpi::Rank);
        request::scope(|scope| {
            let mut requests = Vec::with_capacity(from.len() + to.len());
            for &(rank, len) in from {
                let letter = received.split_off_mut(..len).expect("there is room for each letter");
                requests.push(process(rank).immediate_receive_into(scope, letter));
            }
            for &(rank, len) in to {
                let letter = sent.split_off(..len).expect("each letter is there");
                requests.push(process(rank).immediate_send(scope, letter));
            }
            meanwhile();
            requests.into_iter().for_each(|request| request.wait_without_status());
        });
    }
}

impl Drop for World {
    /// MPI may not be called from another thread, or once it has been finalised.
    fn drop(&mut self) {
        mem::forget(self.communicator.take_if(|own| !own.valid() || is_finalized()));
    }
}
