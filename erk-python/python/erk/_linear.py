"""The linear part M: which kind it is, and its form for the library."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy.sparse.linalg import aslinearoperator

from ._arrays import Array, DType, is_sparse, numbers, packed, returned, working_type

Symmetry = Literal["hermitian", "skew-hermitian"]


@dataclass(frozen=True)
class Linear:
    """M beside a state: the state in their common type, M for the library, and M·v."""

    state: Array
    parts: dict[str, Any]
    times: Callable[[Array], Array]


def linear(m: Any, state: Array, names: tuple[str, str], symmetry: Symmetry | None) -> Linear:
    """Reads `m` as the matrix that acts on `state`. Errors call the two by their `names`."""
    if symmetry not in (None, "hermitian", "skew-hermitian"):
        raise ValueError(f"symmetry is {symmetry!r}, not 'hermitian' or 'skew-hermitian'")
    if state.size == 0:
        raise ValueError(f"{names[1]} is empty")
    if is_sparse(m) and len(m.shape) == 2:
        check_square(m.shape, state.shape, names)
        return _sparse(m, _promoted(state, m.dtype))
    if hasattr(m, "matvec") and hasattr(m, "shape"):
        check_square(m.shape, state.shape, names)
        return _operator(aslinearoperator(m), state, names[0], symmetry)
    array = numbers(m.toarray() if is_sparse(m) else m, names[0])
    # As in NumPy, a Python number leaves the precision to the array beside it.
    weak = {float: np.float32, complex: np.complex64}.get(type(m))
    state = _promoted(state, np.dtype(weak or array.dtype))
    if isinstance(m, np.matrix) or (array.ndim == 2 and state.ndim == 1):
        check_square(array.shape, state.shape, names)
        columns = packed(array.T, state.dtype)
        return Linear(state, {"columns": columns}, partial(np.matmul, array))
    return _diagonal(array, state, names)


def check_square(shape: tuple[int, ...], state: tuple[int, ...], names: tuple[str, str]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{names[0]} must be square, but its shape is {shape}")
    if state != shape[:1]:
        raise ValueError(
            f"{names[0]} has shape {shape}, so {names[1]} must have shape {shape[:1]}, not {state}"
        )


def _promoted(state: Array, dtype: DType) -> Array:
    """A matrix of integers, such as a stencil, has no say in the precision."""
    voters = [state.dtype, dtype] if dtype.kind in "fc" else [state.dtype]
    return packed(state, working_type(*voters))


def _diagonal(entries: Array, state: Array, names: tuple[str, str]) -> Linear:
    if entries.shape == (state.size,):
        entries = entries.reshape(state.shape)
    try:
        entries = packed(np.broadcast_to(entries, state.shape), state.dtype)
    except ValueError:
        raise ValueError(
            f"{names[0]} has shape {entries.shape} and {names[1]} has shape {state.shape}: a "
            "diagonal must broadcast to the state's shape, and a matrix needs a 1-D state"
        ) from None
    return Linear(state, {"diagonal": entries}, partial(np.multiply, entries))


def _sparse(m: Any, state: Array) -> Linear:
    if m.format in ("csr", "csc", "bsr"):
        # SciPy's conversions trust the indices, and its check may rewrite them.
        m = m.copy()
        m.check_format(full_check=True)
    rows = m.tocsr()
    rows.sum_duplicates()
    index = np.dtype(np.uintp)
    parts = {
        "offsets": packed(rows.indptr, index),
        "indices": packed(rows.indices, index),
        "values": packed(rows.data, state.dtype),
    }
    return Linear(state, parts, rows.dot)


def _operator(m: Any, state: Array, name: str, symmetry: Symmetry | None) -> Linear:
    own = np.dtype(m.dtype)
    state = _promoted(state, own)

    def by_parts(v: Array) -> Array:
        # A real operator need not accept a complex vector.
        return np.asarray(m.matvec(v.real.copy()) + 1j * m.matvec(v.imag.copy()))

    times = by_parts if state.dtype.kind == "c" and own.kind != "c" else m.matvec
    convert = partial(returned, name=f"{name}.matvec", shape=state.shape, dtype=state.dtype)
    return Linear(state, {"product": (times, convert), "symmetry": symmetry}, times)
