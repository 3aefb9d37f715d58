"""`expm`, `phi` and `expm_multiply`, against SciPy and closed forms."""

from math import factorial

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse.linalg
from numpy.testing import assert_allclose
from scipy import sparse

import erk


def random(shape, dtype=np.float64):
    a, b = np.random.default_rng(0).standard_normal((2, *shape))
    return (a + 1j * b if np.dtype(dtype).kind == "c" else a).astype(dtype)


def assert_same(ours, theirs, digits=12):
    assert_allclose(ours, theirs, atol=10.0**-digits * np.abs(theirs).max(initial=0), strict=True)


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128, int, bool])
@pytest.mark.parametrize("shape", [(), (1,), (1, 1), (4, 4), (40, 40), (2, 3, 5, 5), (0, 0)])
def test_expm_is_scipys(shape, dtype):
    a = random(shape, dtype)
    theirs = scipy.linalg.expm(a.astype(float) if dtype is bool else a)
    assert_same(erk.expm(a), theirs, 4 if dtype in (np.float32, np.complex64) else 12)


def test_expm_of_lists_views_and_sparse_matrices():
    a = random((8, 8))
    assert_same(erk.expm(a.tolist()), scipy.linalg.expm(a))
    assert_same(erk.expm(a.T[::2, ::-2]), scipy.linalg.expm(a.T[::2, ::-2]))
    result = erk.expm(sparse.csc_array(a))
    assert isinstance(result, sparse.csc_array)
    assert_same(result.toarray(), scipy.linalg.expm(a))


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("k", range(7))
def test_phi_is_a_block_of_a_larger_exponential(k, dtype):
    a = 2 * random((5, 5), dtype)
    a[:, 2] = 0
    block = np.eye(5 * (k + 1), k=5, dtype=dtype)
    block[:5, :5] = a
    assert_same(erk.phi(k, a), scipy.linalg.expm(block)[:5, -5:])
    z = np.array([0, 1e-12, -3, 20], dtype) * a[0, 0]
    assert_allclose(erk.phi(k, z), np.diag(erk.phi(k, np.diag(z))), rtol=1e-12, strict=True)
    assert erk.phi(k, 0) == 1 / factorial(k)


KINDS = [np.array, sparse.csc_matrix, sparse.dia_array, scipy.sparse.linalg.aslinearoperator]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("columns", [(), (1,), (3,)])
@pytest.mark.parametrize(("a_type", "b_type"), [(float, int), (float, complex), (complex, float)])
def test_expm_multiply_is_scipys(kind, columns, a_type, b_type):
    a, b = np.triu(np.tril(random((90, 90), a_type), 2), -3), random((90, *columns), b_type)
    assert_same(erk.expm_multiply(kind(a), b), scipy.linalg.expm(a) @ b)


@pytest.mark.parametrize(
    "grid",
    [
        {"start": 0, "stop": 1},
        {"start": 0.5, "stop": 2, "num": 4, "endpoint": False},
        {"start": 2, "stop": -1, "num": 7},
        {"start": 1, "stop": 1, "num": 2},
        {"start": 1, "stop": 3, "num": 1},
    ],
)
def test_expm_multiply_at_many_times(grid):
    a, b = random((6, 6)), random((6, 2))
    expected = np.array([scipy.linalg.expm(t * a) @ b for t in np.linspace(**grid)])
    assert_same(erk.expm_multiply(sparse.csr_array(a), b, **grid), expected)
    assert_same(erk.expm_multiply(a, b[:, 0], **grid), expected[..., 0])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("upper", [1, 2])
@pytest.mark.parametrize("shift", [-200, 200])
def test_an_action_keeps_its_digits_when_it_shrinks_or_grows(kind, upper, shift):
    a, b = np.eye(100, k=-1) + upper * np.eye(100, k=1), random((100,))
    found = erk.expm_multiply(kind(a + shift * np.eye(100)), b)
    assert_same(found, np.exp(shift) * scipy.linalg.expm(a) @ b, 10)


def test_expm_multiply_of_a_diagonal_and_of_a_sparse_b():
    assert_same(erk.expm_multiply([1, 2], np.eye(2)), np.diag(np.exp([1, 2])))
    result = erk.expm_multiply([[0, 1], [0, 0]], sparse.csr_array(np.eye(2)))
    assert_same(result.toarray(), np.array([[1.0, 1], [0, 1]]))


@pytest.mark.parametrize(
    ("call", "kind", "cause"),
    [
        (lambda: erk.expm(np.ones((2, 3))), np.linalg.LinAlgError, "square"),
        (lambda: erk.expm([1, 2]), ValueError, "square"),
        (lambda: erk.expm([[np.nan]]), ValueError, "finite"),
        (lambda: erk.expm("a"), TypeError, "numbers"),
        (lambda: erk.expm([[1e3, 1], [1, 0]]), OverflowError, "overflows"),
        (lambda: erk.expm(np.float32([[100]])), OverflowError, "overflows"),
        (lambda: erk.phi(1, [1e3]), OverflowError, "overflows"),
        (lambda: erk.phi(1, [np.inf]), ValueError, "finite"),
        (lambda: erk.phi(7, 1), ValueError, "0 to 6"),
        (lambda: erk.phi(-1, 1), ValueError, "at least 0"),
        (lambda: erk.phi(1.5, 1), ValueError, "whole"),
        (lambda: erk.expm_multiply(np.eye(2), [1, 2, 3]), ValueError, "B must have shape"),
        (lambda: erk.expm_multiply(np.eye(2), [1, np.nan]), ValueError, "B must be finite"),
        (lambda: erk.expm_multiply(np.eye(2), [1, 2], start=0), TypeError, "stop"),
        (lambda: erk.expm_multiply(1e3 * np.eye(2), [1, 2]), OverflowError, "not finite"),
    ],
)
def test_bad_input_is_named(call, kind, cause):
    with pytest.raises(kind, match=cause):
        call()
