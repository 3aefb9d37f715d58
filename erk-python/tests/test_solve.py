"""`erk.solve` against closed forms and SciPy, for every form that M and the state can take."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import erk

TIGHT = {"rtol": 1e-9, "atol": 1e-9}
TYPES = [np.float32, np.float64, np.complex64, np.complex128]


def stencil(n):
    """Advection and diffusion, in integers. It is not symmetric, so a transpose shows."""
    return 3 * np.eye(n, k=-1, dtype=int) - 5 * np.eye(n, dtype=int) + np.eye(n, k=1, dtype=int)


def forced(t, y):
    return np.cos(t) * np.roll(y, 1) - y**3 / 4


def reference(m, y0, t_eval):
    span = t_eval[0], t_eval[-1]
    whole = lambda t, y: m @ y + forced(t, y)
    return solve_ivp(whole, span, y0, "DOP853", t_eval, rtol=1e-12, atol=1e-12).y


def logistic(t, rate=1.0, y0=0.5):
    return rate / (1 + (rate / y0 - 1) * np.exp(-rate * t))


def minus_square(t, y):
    return -y * y


@pytest.mark.parametrize("n", [5, 100])
@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, aslinearoperator, np.diag])
def test_each_kind_in_each_type(kind, dtype, n):
    turn = 1 + 0.5j if np.dtype(dtype).kind == "c" else 1
    m, y0 = turn * stencil(n), turn * np.linspace(0.1, 0.9, n)
    tol = 100 * np.finfo(dtype).eps ** 0.75
    times = [0, 0.3, 1]
    result = erk.solve(
        kind(m.astype(dtype)), forced, (0, 1), y0.astype(dtype), t_eval=times, rtol=tol, atol=tol
    )
    assert result.success and result.y.dtype == dtype and result.t.tolist() == times
    m = np.diag(np.diag(m)) if kind is np.diag else m
    assert_allclose(result.y, reference(m, y0, times), atol=20 * tol, rtol=0)


def unaligned(a):
    room = np.zeros(a.size * 8 + 1, np.uint8)[1:].view(float).reshape(a.shape)
    room[...] = a
    return room


@pytest.mark.parametrize(
    "layout",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        unaligned,
        lambda a: a.astype(">f8"),
        lambda a: a.astype(np.longdouble),
        lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
        lambda a: a[::-1].copy()[::-1],
        lambda a: np.broadcast_to(a, a.shape),
        lambda a: np.vectorize(Fraction)(a),
    ],
)
def test_layouts_give_the_same_bits(layout):
    m, y0 = stencil(4), np.array([1, 0, 1, -1])
    expected = erk.solve(m.astype(float), forced, (0, 1), y0.astype(float)).y
    found = erk.solve(layout(m), lambda t, y: layout(forced(t, y)), (0, 1), layout(y0)).y
    assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia", "dok", "lil"])
@pytest.mark.parametrize("container", [sparse.coo_array, sparse.coo_matrix])
def test_every_sparse_format(container, form):
    m, y0 = stencil(80), np.linspace(0, 1, 80)
    result = erk.solve(container(m).asformat(form), None, (0, 1), y0, **TIGHT)
    assert_allclose(result.y[:, -1], expm(m) @ y0, atol=1e-8)


def test_duplicates_and_unsorted_indices_are_summed_in_a_copy():
    data, indices, offsets = [2.0, -1.0, -2.0, -4.0, 0.5], [1, 0, 0, 1, 0], [0, 3, 5]
    coo = sparse.coo_array((data, ([0, 0, 0, 1, 1], indices)))
    for m in (
        sparse.csr_array((data, indices, offsets)),
        sparse.csc_array((data, indices, offsets)),
        coo,
    ):
        result = erk.solve(m, None, (0, 1), [1, 2], **TIGHT)
        assert m.data.tolist() == data
        assert_allclose(result.y[:, -1], expm(m.toarray()) @ [1, 2])


@pytest.mark.parametrize(
    ("m", "y0", "dtype"),
    [
        (np.float32([-1]), [1.0], np.float64),
        ([-1.0], np.float32([1]), np.float64),
        (-1.0, np.float32([1]), np.float32),
        (1j, np.float32([1]), np.complex64),
        ([[-1]], np.float32([1]), np.float32),
        ([1j], [True], np.complex128),
        (sparse.csr_array([[-1.0]]), [1j], np.complex128),
    ],
)
def test_types_are_promoted(m, y0, dtype):
    assert erk.solve(m, None, (0, 1), y0).y.dtype == dtype


def test_a_real_operator_never_sees_a_complex_vector():
    symbol = -np.arange(51.0)
    m = LinearOperator((100, 100), lambda v: np.fft.irfft(symbol * np.fft.rfft(v)), dtype=float)
    y0 = np.exp(6j * np.pi * np.arange(100) / 100)
    result = erk.solve(m, None, (0, 1), y0, **TIGHT)
    assert_allclose(result.y[:, -1], np.exp(-3) * y0, atol=1e-8)


def test_a_claim_of_symmetry_is_used_and_tested():
    m = 1e3 * (stencil(200) + stencil(200).T)
    y0, span = np.random.default_rng(1).random(200), (0, 0.002)
    hinted = erk.solve(aslinearoperator(m), None, span, y0, h=0.002, symmetry="hermitian")
    assert_allclose(hinted.y[:, -1], expm(0.002 * m) @ y0, atol=1e-12)
    with pytest.raises(ValueError, match="(?i)hermitian"):
        erk.solve(aslinearoperator(m), None, span, y0, symmetry="skew-hermitian")


@pytest.mark.parametrize(
    ("shape", "rates"),
    [((), ()), ((3,), ()), ((3, 3), (3, 3)), ((2, 3), (6,)), ((2, 3), (3,)), ((2, 3, 4), (3, 1))],
)
def test_a_diagonal_takes_a_state_of_any_shape(shape, rates):
    random = np.random.default_rng(0)
    m, y0 = 1 + random.random(rates), np.array(random.random(shape), order="F")

    def f(t, y):
        assert y.shape == shape
        return np.array(-y * y, order="F")

    result = erk.solve(m, f, (0, 2), y0, t_eval=[1, 2], dense_output=True, **TIGHT)
    m = m.reshape(shape) if rates == (6,) else m
    expected = np.stack([logistic(t, m, y0) for t in (1, 2)], axis=-1)
    assert_allclose(result.y, expected, atol=1e-7, strict=True)
    assert_allclose(result.sol([1, 2]), expected, atol=1e-7, strict=True)
    assert_allclose(result.sol(1), expected[..., 0], atol=1e-7, strict=True)


def test_the_result_has_the_fields_of_solve_ivps():
    calls = []
    ours = erk.solve([1], lambda t, y: calls.append(t) or -y * y, (0, 1), [0.5])
    theirs = solve_ivp(lambda t, y: y - y * y, (0, 1), [0.5])
    assert set(theirs) <= set(ours) and "success" in repr(ours)
    for key in ("sol", "t_events", "y_events", "njev", "nlu", "status", "success"):
        assert ours[key] == theirs[key]
    assert (ours.t[0], ours.t[-1], ours.nfev) == (0, 1, len(calls))
    assert ours.y.shape == (1, ours.nstep + 1)


def test_factorisations_are_counted():
    M = 1e9 * sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], (2000, 2000))
    result = erk.solve(M, lambda t, y: 1 - y**3, (0, 1), np.zeros(2000), h=0.1)
    assert result.success and 0 < result.nlu < result.nfev


def test_fixed_steps_have_the_methods_order():
    m, y0 = stencil(3), np.array([0.5, 1, -0.75])
    exact = reference(m, y0, [0, 1])[:, -1]
    for method in (erk.Method("krogstad"), erk.Method("heun3", "sverk"), erk.Method("rk4")):
        results = [erk.solve(m, forced, (0, 1), y0, method, h=h) for h in (1 / 64, 1 / 128)]
        assert_array_equal(results[0].t, np.arange(65) / 64)
        coarse, fine = (abs(result.y[:, -1] - exact).max() for result in results)
        assert np.log2(coarse / fine) == pytest.approx(method.order, abs=0.15)


def test_the_default_method_suits_a_stiff_problem():
    n = 500
    x = np.arange(1, n + 1) / (n + 1)
    m = sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], (n, n)) * (n + 1) ** 2
    u0 = x * (1 - x)

    def f(t, u):
        return 1 / (1 + u * u) + np.exp(t) * (u0 + 2) - 1 / (1 + (u0 * np.exp(t)) ** 2)

    result = erk.solve(m, f, (0, 1), u0, rtol=1e-6, atol=1e-6)
    assert result.nstep < 50
    assert_allclose(result.y[:, -1], np.e * u0, atol=1e-5)


def test_backwards_empty_and_bounded_spans():
    back = erk.solve([1], minus_square, (2, 0), [logistic(2)], t_eval=[1, 0], **TIGHT)
    assert_allclose(back.y[0], logistic(back.t), atol=1e-7)
    assert erk.solve([1], minus_square, (1, 1), [0.5]).y.tolist() == [[0.5]]
    assert erk.solve([1, 2], minus_square, (0, 1), [1, 1], t_eval=[]).y.shape == (2, 0)
    steps = np.diff(erk.solve([1], minus_square, (0, 1), [0.5], first_step=1e-3, max_step=0.1).t)
    assert steps[0] == 1e-3 and steps.max() <= 0.1 * (1 + 1e-12)


def test_each_component_may_have_its_own_atol():
    def error(atol):
        f = lambda t, y: [0, 1e-9 * np.cos(9 * t)]
        return abs(
            erk.solve(0, f, (0, 9), [1, 0], atol=atol, rtol=1e-8).y[1, -1] * 9e9 - np.sin(81)
        )

    assert error([1e-3, 1e-18]) < 1e-6 < error([1e-18, 1e-3])


def test_dense_output_is_as_accurate_as_the_steps():
    m, y0, times = stencil(3), [0.5, 1, -0.75], np.linspace(0, 2, 41)
    result = erk.solve(m, forced, (0, 2), y0, dense_output=True, t_eval=[2], **TIGHT)
    assert result.t.tolist() == [2] and (result.sol.t_min, result.sol.t_max) == (0, 2)
    assert_allclose(result.sol(times[::-1]), reference(m, y0, times)[:, ::-1], atol=1e-8)
    assert result.sol([]).shape == (3, 0)
    with pytest.raises(ValueError, match="2.5"):
        result.sol(2.5)


@pytest.mark.parametrize("span", [(0, 20), (0, -20)])
@pytest.mark.parametrize("terminal", [False, True, 3])
@pytest.mark.parametrize("direction", [-1, 0, 1])
def test_events_are_scipys(direction, terminal, span):
    m = np.array([[0, 1], [-1, 0]])

    def level(t, y, height):
        return y[0] - height

    level.terminal, level.direction = terminal, direction
    events = [lambda t, y, height: y[1] + height, level, lambda t, y, height: 1]
    shared = {"events": events, "args": (0.5,), "rtol": 1e-11, "atol": 1e-11}
    ours = erk.solve(m, lambda t, y, height: -0.01 * y**3, span, [0, 1], **shared)
    theirs = solve_ivp(lambda t, y, height: m @ y - 0.01 * y**3, span, [0, 1], "DOP853", **shared)
    assert ours.status == theirs.status and ours.t[-1] == pytest.approx(theirs.t[-1])
    assert np.all(np.diff(ours.t) != 0)
    for i in range(2):
        assert_allclose(ours.t_events[i], theirs.t_events[i], atol=1e-7, strict=True)
        assert_allclose(ours.y_events[i].ravel(), theirs.y_events[i].ravel(), atol=1e-7)
    assert ours.t_events[2].size == 0


def test_an_event_may_end_an_endless_span():
    def half(t, y):
        return y - 0.5

    half.terminal = True
    result = erk.solve(-1, minus_square, (0, np.inf), [1], events=half, **TIGHT)
    assert result.status == 1 and result.t[-1] == pytest.approx(np.log(1.5))


def test_no_step_crosses_a_jump():
    result = erk.solve(-1, lambda t, y: 100 * (t >= 50), (0, 51), [0], jumps=[50], **TIGHT)
    assert result.y[0, -1] == pytest.approx(100 * (1 - np.exp(-1)), rel=1e-9)


def test_a_failure_keeps_the_output_so_far():
    result = erk.solve(0, lambda t, y: y * y, (0, 2), [1], t_eval=[0.5, 1.5], **TIGHT)
    assert (result.success, result.status, result.t.tolist()) == (False, -1, [0.5])
    assert result.y[0] == pytest.approx(2) and "t = " in result.message
    limited = erk.solve(1, minus_square, (0, 9), [0.1], max_steps=3, **TIGHT)
    assert "max_steps" in limited.message and not limited.success
    assert erk.solve(1, minus_square, (0, 9), [0.1], max_steps=np.inf).success
    unstable = erk.solve(-1e5, lambda t, y: y, (0, 9), [1], "rk4", h=0.1)
    assert '"krogstad"' in unstable.message and "::" not in unstable.message


def test_a_progress_bar_reaches_the_end(capsys):
    erk.solve(1, minus_square, (1, -2), [0.5])
    assert capsys.readouterr().err == ""
    erk.solve(1, minus_square, (1, -2), [0.5], progress=True)
    assert "100%" in capsys.readouterr().err


def corrupt():
    m = sparse.csr_array(np.eye(2))
    m.indices[1] = 7
    return m


@pytest.mark.parametrize(
    ("change", "kind", "cause"),
    [
        ({"M": np.ones((2, 3))}, ValueError, "square"),
        ({"M": np.eye(3)}, ValueError, r"y0 must have shape \(3,\)"),
        ({"M": sparse.eye(3)}, ValueError, r"y0 must have shape \(3,\)"),
        ({"M": [1, 2, 3]}, ValueError, r"M has shape \(3,\) and y0 has shape \(2,\)"),
        ({"M": [[1, 2], [3]]}, ValueError, "rectangular"),
        ({"M": [[1, np.nan], [0, 1]]}, ValueError, "NaN"),
        ({"M": corrupt()}, ValueError, "ind"),
        ({"M": None}, TypeError, "M must hold numbers"),
        ({"M": forced}, TypeError, "not function"),
        ({"M": np.eye(2), "y0": [[1], [2]]}, ValueError, "1-D state"),
        ({"y0": []}, ValueError, "empty"),
        ({"y0": ["1", "2"]}, TypeError, "y0 must hold numbers"),
        ({"y0": [1, np.inf]}, ValueError, r"y0\[1\]"),
        ({"y0": np.ma.masked_less([1, 2], 2)}, ValueError, "masked"),
        ({"f": 3}, TypeError, "f must be a function"),
        ({"f": lambda t, y: None}, TypeError, "not NoneType"),
        ({"f": lambda t, y: y[:1]}, ValueError, r"f returned shape \(1,\)"),
        ({"f": lambda t, y: 1j * y}, TypeError, "complex"),
        ({"t_span": (0, 1, 2)}, ValueError, "t_span"),
        ({"t_span": 1}, ValueError, "t_span"),
        ({"t_span": (0, np.nan)}, ValueError, "span"),
        ({"t_eval": [0.5, 0.2]}, ValueError, "order"),
        ({"t_eval": [2]}, ValueError, "outside"),
        ({"h": 0}, ValueError, "step size"),
        ({"h": 1e-300}, ValueError, "step"),
        ({"h": "0.1"}, TypeError, "h must"),
        ({"rtol": -1}, ValueError, "rtol"),
        ({"rtol": 1e-30, "atol": 0}, ValueError, "rtol"),
        ({"atol": [1, 2, 3]}, ValueError, "atol"),
        ({"atol": [1, -1]}, ValueError, "atol"),
        ({"max_steps": -1}, ValueError, "max_steps"),
        ({"method": "RK45"}, ValueError, "krogstad"),
        ({"method": 4}, TypeError, "a name"),
        ({"events": 4}, TypeError, "event 0"),
        ({"events": lambda t, y: y}, ValueError, "event 0 must be one number"),
        ({"args": 4}, TypeError, "tuple"),
        ({"symmetry": True}, ValueError, "symmetry"),
    ],
)
def test_bad_input_is_named(change, kind, cause):
    with pytest.raises(kind, match=cause):
        erk.solve(**{"M": [-1, -2], "f": forced, "t_span": (0, 1), "y0": [1, 2]} | change)
