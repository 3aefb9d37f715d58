//! What a solve returns.

/// The work that a solve has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Accepted steps.
    pub steps: usize,
    /// Rejected steps.
    pub rejections: usize,
    /// Calls of f on plain numbers, those for differences included.
    pub f_calls: usize,
    /// Calls of the Jacobian-vector product, or of a generic f on Taylor series.
    pub derivative_calls: usize,
    /// Products of M and a vector, those inside the action of a matrix function included.
    pub products: usize,
    /// Products of a function of hM and a vector.
    pub applications: usize,
    /// Times that the functions of hM were made ready for a step size, and not found kept.
    pub setups: usize,
}

/// A zero of an event's function.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event<T> {
    /// Which function it was, counting from 0 in the order they were added.
    pub index: usize,
    /// The time of the zero.
    pub time: f64,
    /// The state there.
    pub state: Vec<T>,
}

/// The final state of a solve, and any output and events that were asked for.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution<T> {
    pub(crate) final_time: f64,
    pub(crate) final_state: Vec<T>,
    pub(crate) stats: Stats,
    pub(crate) record: Record<T>,
}

/// What a solve gathers along the way.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Record<T> {
    pub times: Vec<f64>,
    /// One state after another.
    pub states: Vec<T>,
    pub events: Vec<Event<T>>,
    pub stopped: bool,
}

impl<T> Default for Record<T> {
    fn default() -> Self {
        Self { times: Vec::new(), states: Vec::new(), events: Vec::new(), stopped: false }
    }
}

impl<T: Copy> Record<T> {
    pub fn output(&mut self, time: f64, state: &[T]) {
        self.times.push(time);
        self.states.extend_from_slice(state);
    }
}

impl<T> Solution<T> {
    /// The time reached: exactly the end of the span, unless the solve was stopped.
    pub fn final_time(&self) -> f64 {
        self.final_time
    }

    /// The state at [`final_time`](Self::final_time).
    pub fn final_state(&self) -> &[T] {
        &self.final_state
    }

    /// The times of the output. [`solve`](crate::Problem::solve) keeps none.
    pub fn times(&self) -> &[f64] {
        &self.record.times
    }

    /// The state at `times()[i]`.
    ///
    /// # Panics
    ///
    /// If `i` is out of range, as indexing does.
    #[track_caller]
    pub fn state(&self, i: usize) -> &[T] {
        let (count, n) = (self.times().len(), self.final_state.len());
        assert!(i < count, "no state {i}: the solution holds {count} output times");
        &self.record.states[i * n..][..n]
    }

    /// The output, as pairs of a time and a state.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (f64, &[T])> + DoubleEndedIterator {
        self.times().iter().copied().zip(self.record.states.chunks_exact(self.final_state.len()))
    }

    /// The zeros found, in the order met. If one stopped the solve, it is the last.
    pub fn events(&self) -> &[Event<T>] {
        &self.record.events
    }

    /// Whether an event or the observer stopped the solve.
    pub fn stopped(&self) -> bool {
        self.record.stopped
    }

    /// The work done.
    pub fn stats(&self) -> Stats {
        self.stats
    }
}
