"""`erk.Method`: its sources, its figures and its refusals."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import erk

TWO_STAGES = """
order: 2
let a = 1/2

0 |
a | a
--+--------------------
  | 1 - 1/(2a)  1/(2a)
"""


def result(method):
    return erk.solve(-1, lambda t, y: np.sin(t * y), (0, 1), [1], method, h=0.25).y[0, -1]


def test_a_name_a_path_and_a_text(tmp_path):
    path = tmp_path / "mine.tab"
    path.write_text(TWO_STAGES, encoding="utf-16")
    sources = ["midpoint", "TwoStage", path, str(path), TWO_STAGES]
    assert len({result(source) for source in sources}) == 1
    names = [erk.Method(source).name for source in sources]
    assert names == ["midpoint", "two_stage", "mine", "mine", "tableau"]
    method = erk.Method(path, family="sverk", a=1)
    path.unlink()
    assert result(pickle.loads(pickle.dumps(method))) == result(erk.Method("heun2", "sverk"))


@pytest.mark.parametrize("a", ["3/4", Fraction(3, 4), 0.75, np.float32(0.75)])
def test_a_family_and_values(a):
    method = erk.Method(TWO_STAGES, family="lawson", a=a)
    assert (method.family, method.order, method.exact) == ("lawson", 2, True)
    assert result(method) == result(erk.Method("0|\n3/4|3/4\n-+-\n|1/3 2/3", "lawson"))
    assert result(method) != result(erk.Method(TWO_STAGES, a=a))


def test_the_figures_are_the_published_ones():
    dopri = erk.Method("dopri5")
    assert (dopri.stages, dopri.order, dopri.embedded_order, dopri.stiff_order) == (7, 5, 4, None)
    assert dopri.principal_error_norm == pytest.approx(3.99e-4, rel=1e-3)
    assert erk.Method("rk4").real_stability_interval == pytest.approx(2.785293563)
    assert erk.Method("krogstad").figures["stiff_order"] == 3
    assert "order" in dir(dopri) and not hasattr(dopri, "ordre")


def test_every_built_in_method_runs():
    assert len(erk.Method.names()) > 20
    for name in erk.Method.names():
        assert result(name) == pytest.approx(result("luan_ostermann5"), abs=0.1)


def test_a_notebook_shows_the_tableau_and_the_formulas(tmp_path):
    path = tmp_path / "```<b>.tab"
    path.write_text(TWO_STAGES)
    method = erk.Method(path)
    page = method._repr_markdown_()
    _, fenced, rest = page.split("```")
    assert method.tableau in fenced and "<b>" in fenced and "<b>" not in rest
    assert "\\begin{aligned}" in rest and "2 calls of f" in rest
    assert "exp(hM) y0" in method.formulas and method.formulas in str(method)
    assert "order 2" in repr(method)


def test_a_false_claim_has_the_compilers_message():
    with pytest.raises(ValueError, match=r"--> tableau:\d+:\d+\n(.*\n)+.*\^"):
        erk.Method(TWO_STAGES.replace("order: 2", "order: 3"))


@pytest.mark.parametrize(
    ("source", "options", "kind", "cause"),
    [
        ("missing.tab", {}, ValueError, "cannot read `missing.tab`"),
        ("krogstat", {}, ValueError, "krogstad"),
        ("", {}, ValueError, "no built-in"),
        ("a\0b\n", {}, ValueError, "not text"),
        ("rk4", {"family": "radau"}, ValueError, "unknown family"),
        ("krogstad", {"family": "lawson"}, ValueError, "φ functions"),
        ("rk4", {"family": 1}, TypeError, "family"),
        (TWO_STAGES, {"q": 1}, ValueError, "`q`"),
        (TWO_STAGES, {"a": 0}, ValueError, "zero"),
        (TWO_STAGES, {"a": None}, TypeError, "a must be"),
        (None, {}, TypeError, "a name"),
    ],
)
def test_bad_input_is_named(source, options, kind, cause):
    with pytest.raises(kind, match=cause):
        erk.Method(source, **options)
