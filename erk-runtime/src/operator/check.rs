//! What every matrix must be, whatever its storage.

use crate::error::{Error, ErrorKind};
use crate::scalar::Scalar;

/// Refuses a matrix that is not square, or is empty.
pub(super) fn check_shape((rows, columns): (usize, usize)) -> Result<(), Error> {
    let message = if rows != columns {
        format!("M is {rows} × {columns}, but must be square")
    } else if rows == 0 {
        "M is 0 × 0, but must have at least one row".to_owned()
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::InvalidOperator, message))
}

/// Refuses one too that has an entry (i, j, m_ij) that is not finite.
pub(super) fn check_entries<T: Scalar>(
    shape: (usize, usize),
    entries: impl IntoIterator<Item = (usize, usize, T)>,
) -> Result<(), Error> {
    check_shape(shape)?;
    check_finite(entries)
}

pub(super) fn check_finite<T: Scalar>(
    entries: impl IntoIterator<Item = (usize, usize, T)>,
) -> Result<(), Error> {
    let Some((i, j, x)) = entries.into_iter().find(|entry| !entry.2.widen().is_finite()) else {
        return Ok(());
    };
    let entry = if T::COMPLEX { x.widen().to_string() } else { x.widen().re.to_string() };
    let message = format!("M[({i}, {j})] is {entry}, but must be finite");
    Err(Error::new(ErrorKind::InvalidOperator, message))
}
