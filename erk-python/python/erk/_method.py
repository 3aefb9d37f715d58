"""Methods, proved from their tableaux."""

import numbers
import os
from functools import cache, cached_property
from typing import Any, Literal

from . import _native

Family = Literal["mverk", "sverk", "lawson", "etd"]

DEFAULT = "krogstad"


class Method:
    """An exponential Runge–Kutta method whose order has been proved in exact arithmetic.

    Parameters
    ----------
    source
        A built-in name such as ``"krogstad"`` (see `Method.names`), the path of a ``.tab`` file,
        or the text of one.
    family
        ``"mverk"``, ``"sverk"`` or ``"lawson"``, in place of the file's family.
    **values
        Values in place of the file's ``let`` lines. A string such as ``"2/3"`` or a `Fraction`
        is exact.

    Raises
    ------
    ValueError
        If the tableau cannot be read or does not hold, with the place and the remedy.
    """

    def __init__(
        self,
        source: str | os.PathLike[str],
        /,
        family: Family | None = None,
        **values: object,
    ) -> None:
        if not isinstance(family, str | None):
            raise TypeError(f"family must be a string, not {type(family).__name__}")
        self._options = [(name, _written(name, value)) for name, value in values.items()]
        self._options += [] if family is None else [("family", family)]
        self._native = _load(source, self._options)

    @staticmethod
    def names() -> list[str]:
        """The names of the built-in methods."""
        return _native.built_in_names()

    @property
    def name(self) -> str:
        """The built-in name or the file's stem; for a text, ``"tableau"``."""
        return self._native.name

    @property
    def figures(self) -> dict[str, Any]:
        """The figures of ``erk check --json``, under the same keys. Each is an attribute too."""
        return dict(self._figures)

    @cached_property
    def _figures(self) -> dict[str, Any]:
        return self._native.figures()

    family: Family
    """How the tableau treats M."""
    stages: int
    """The number of stages."""
    order: int
    """The proved order."""
    embedded_order: int | None
    """The proved order of the embedded row, if there is one."""
    stiff_order: int | None
    """For an ETD method, the order that holds however stiff M is."""
    embedded_stiff_order: int | None
    """The same, for the embedded row."""
    exact: bool
    """Whether the order conditions hold exactly, and not just to a tolerance."""
    principal_error_norm: float
    """The size of the leading error term, when M = 0."""
    real_stability_interval: float
    """How far the method is stable along the negative real axis, when M = 0."""

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._figures:
            raise AttributeError(f"a Method has no attribute {key!r}")
        return self._figures[key]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._figures})

    @property
    def tableau(self) -> str:
        """The tableau as a grid."""
        return self._native.grid()

    @property
    def formulas(self) -> str:
        """One step, as the lines that ``erk show`` prints."""
        return "\n".join(self._native.formulas(latex=False))

    def __repr__(self) -> str:
        return f"<erk.Method {self.name!r} as {self._native.summary()}>"

    def __str__(self) -> str:
        return f"{self._heading()}\n\n{self.formulas}\n\n{self._cost()}"

    def _repr_latex_(self) -> str:
        lines = (line.replace("=", "&=", 1) for line in self._native.formulas(latex=True))
        return "$$\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}$$"

    def _repr_markdown_(self) -> str:
        # The name and the entries are the user's text, which a fence keeps from being markup.
        heading = self._heading().replace("`", "'")
        return f"```text\n{heading}\n```\n\n{self._repr_latex_()}\n\n{self._cost()}"

    def _cost(self) -> str:
        return f"One step takes {self._native.cost()}."

    def _heading(self) -> str:
        return f"{self.name} as {self._native.summary()}\n\n{self.tableau}"

    def __reduce__(self) -> tuple[Any, ...]:
        # The text travels with it, so the file need not exist where it is unpickled.
        return _restored, (self.name, self._native.text, self._options)


def _restored(name: str, text: str, options: list[tuple[str, str]]) -> Method:
    method = Method.__new__(Method)
    method._options, method._native = options, _native.Method.from_text(name, text, options)
    return method


def _written(name: str, value: object) -> str:
    if isinstance(value, str | numbers.Rational) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return repr(float(value))
    raise TypeError(f"{name} must be a real number or a string, not {type(value).__name__}")


def _load(source: object, options: list[tuple[str, str]]) -> _native.Method:
    if isinstance(source, os.PathLike):
        return _native.Method.from_file(os.fsdecode(source), options)
    if not isinstance(source, str):
        raise TypeError(f"a method is a name, a path or a tableau's text, not {source!r}")
    if _native.is_built_in(source):
        return _native.Method.built_in(source, options)
    if not os.path.exists(source):
        if any(mark in source for mark in "\n|&=") and not source.endswith(".tab"):
            return _native.Method.from_text("tableau", source, options)
        if not any(mark in source for mark in "./\\"):
            return _native.Method.built_in(source, options)
    return _native.Method.from_file(source, options)


@cache
def _built_in(name: str) -> Method:
    return Method(name)


def native(method: Method | str | os.PathLike[str]) -> _native.Method:
    """The method for a solve. A built-in one is proved once; a file is read every time."""
    if isinstance(method, str) and _native.is_built_in(method):
        method = _built_in(method)
    return (method if isinstance(method, Method) else Method(method))._native
