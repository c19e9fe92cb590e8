"""Formula: a whole expression, as a paper prints it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from foxh import exact
from foxh.errors import FoxHError, ParameterError
from foxh.formulas import definitions, reading, trees
from foxh.isolation import isolated
from foxh.notation.layouts import is_sequence
from foxh.text.syntax import Node, excerpt

if TYPE_CHECKING:
    from foxh.result import Result


class Formula:
    """Prefactors, sums, named functions and any number of H-functions, with one error for the whole.

    >>> f = Formula.parse("1 - meijerg([[], []], [[0], []], x)")  # 1 - exp(-x)
    >>> f.parameters
    ('x',)
    >>> print(f.evaluate({"x": "1e-30"}, digits=10))
    1.000000000e-30
    """

    __slots__ = ("_lowered", "_text", "_tree", "parameters")
    _text: str
    _tree: Node  # the same in every notation
    _lowered: Node  # with the definitions of named functions put in
    parameters: tuple[str, ...]  # the free names, in order of first appearance

    def __init__(self, text: str) -> None:
        try:
            tree, parameters = reading.read(text)
            lowered = definitions.lowered(tree)
        except RecursionError:
            raise ParameterError(trees.TOO_DEEP) from None
        for name, value in zip(self.__slots__, (lowered, text.strip(), tree, parameters)):
            object.__setattr__(self, name, value)

    @classmethod
    def parse(cls, text: str) -> Formula:
        """From Python, MATLAB, Mathematica or LaTeX. The text is never executed.

        >>> Formula.parse("BesselK[v, x]/Gamma[v]").parameters
        ('v', 'x')
        """
        return cls(text)

    def _complete(self, given: Any) -> dict[str, Any]:
        if given is not None and not isinstance(given, Mapping):
            raise ParameterError(
                f"give the parameters as a mapping from names to values, not {type(given).__name__}"
            )
        values = {str(name): value for name, value in (given or {}).items()}
        listing = (
            f"the parameters are {', '.join(self.parameters)[:200]}" if self.parameters else "it has none"
        )
        if unknown := [name for name in values if name not in self.parameters]:
            hint = ", which is read as a constant" * (unknown[0] in ("E", "I", "e", "i", "pi"))
            raise ParameterError(f"the formula has no parameter {excerpt(unknown[0])}{hint}; {listing}")
        if missing := [name for name in self.parameters if name not in values]:
            raise ParameterError(f"the parameter {excerpt(missing[0])} has no value; {listing}")
        return {name: values[name] for name in self.parameters}

    def _point(self, given: Any) -> dict[str, exact.Exact]:
        return {
            name: exact.number(value, f"parameter {name}") for name, value in self._complete(given).items()
        }

    @isolated
    def evaluate(
        self,
        at: Mapping[str, Any] | None = None,
        digits: int = 30,
        method: str = "auto",
        certify: bool | None = None,
        *,
        atol: Any = 0,
        budget: Any = None,
    ) -> Result:
        """The value at these parameters, or the limit there if only parts of the formula are singular.

        The other arguments are those of `FoxH.evaluate`. The error and the budget are for the whole.

        >>> print(Formula.parse("hyp2f1(1, 1, 2, -x)").evaluate({"x": 1}, digits=10))  # log(1 + x) / x
        0.6931471806
        """
        from foxh.formulas.solve import Options, Solver

        return Solver(
            self._lowered, self._point(at), Options.read(digits, method, certify, atol, budget)
        ).value()

    @isolated
    def evaluate_many(
        self,
        points: Iterable[Mapping[str, Any]],
        digits: int = 30,
        method: str = "auto",
        certify: bool | None = None,
        *,
        atol: Any = 0,
        budget: Any = None,
    ) -> list[Result]:
        """As `evaluate`, at each point. The points share their work, and each has the whole budget.

        >>> f = Formula.parse("mb(gamma(s) gamma(1-s) x^(-s), s)")  # 1 / (1 + x)
        >>> print(*f.evaluate_many([{"x": 1}, {"x": 2}], digits=10))
        0.5000000000 0.3333333333
        """
        results = []
        for i, outcome in enumerate(self._outcomes(points, digits, method, certify, atol, budget)):
            if isinstance(outcome, FoxHError):
                outcome.args = (f"{outcome} (at point {i})",)
                raise outcome
            results.append(outcome)
        return results

    def _outcomes(self, points: Any, *options: Any) -> Iterator[Result | FoxHError]:
        """At each point the result or the error, for digits, method, certify, atol and budget."""
        from foxh.formulas.solve import Options, outcomes

        if not is_sequence(points):
            raise ParameterError("points must be a list of mappings from names to values")
        return outcomes(self._lowered, list(map(self._point, points)), Options.read(*options))

    @isolated
    def expand(
        self,
        name: str,
        order: int = 0,
        at: Mapping[str, Any] | None = None,
        digits: int = 30,
        method: str = "auto",
        certify: bool | None = None,
        *,
        atol: Any = 0,
        budget: Any = None,
    ) -> dict[int, Result]:
        """The Laurent coefficients in one parameter, by power, from the leading pole to `order`.

        The series is about 0, or about the value that `at` gives that parameter. A coefficient that cannot
        be told from zero has an error of at most 10**-digits times the largest.

        >>> for power, result in Formula.parse("gamma(eps)").expand("eps", digits=10).items():
        ...     print(power, result)
        -1 1.000000000
        0 -0.5772156649
        """
        from foxh.engine.request import whole_number
        from foxh.formulas.evaluator import MAX_ORDER
        from foxh.formulas.solve import Options, Solver

        point = self._point({str(name): 0, **at} if isinstance(at, Mapping) else at or {str(name): 0})
        solver = Solver(self._lowered, point, Options.read(digits, method, certify, atol, budget))
        return solver.coefficients(str(name), whole_number(order, "order", -MAX_ORDER, MAX_ORDER))

    @isolated
    @exact.may_presume
    def __call__(self, /, *values: Any, **named: Any) -> Any:
        """In double precision, at parameters given in order or by name. They broadcast like a ufunc's.

        >>> Formula.parse("meijerg([[1-a], []], [[0], []], x) / gamma(a)")(a=2, x=[1, 3])  # (1 + x)^-a
        array([0.25  , 0.0625])
        """
        from foxh.formulas import doubles

        if len(values) > len(self.parameters) or named.keys() & self.parameters[: len(values)]:
            raise ParameterError(f"give each of the formula's {len(self.parameters)} parameters once")
        return doubles.values(self._lowered, self._complete(dict(zip(self.parameters, values)) | named))

    def as_expr(self) -> Any:
        """As a SymPy expression, with a symbol for each parameter.

        >>> Formula.parse("besselk(v, x) / 2").as_expr()
        besselk(v, x)/2
        """
        from foxh.symbolic import formula_expr

        return formula_expr(self)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Formula is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Formula is immutable")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and (self._tree, self.parameters) == (other._tree, other.parameters)

    def __hash__(self) -> int:
        return hash(self._tree)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._text,)

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"Formula.parse({self._text!r})"
