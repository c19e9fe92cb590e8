"""The limit of a formula at a point where parts of it are singular.

Near the point the formula is a quotient of analytic functions. It has a limit if no surface of poles passes
through the point. Limits along straight lines do not show that: b^2 / a tends to 0 along nearly all of them.

A real parameter moves along the real axis. One that is complex, or is itself the argument of re or im, moves
in the plane, where re, im and abs have no series.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import random
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from flint import ctx, fmpq

from foxh import exact
from foxh.errors import AccuracyError, FoxHError, UndefinedError
from foxh.exact import Exact, Irrational
from foxh.formulas import elementary, scalars, series, trees
from foxh.formulas.axes import Neighbourhood
from foxh.formulas.evaluator import Evaluator, Values
from foxh.formulas.refutation import OnRay, Singularity
from foxh.formulas.scalars import ONE, ZERO, Discrete, Imprecise, NotAnalytic, Scalar, Singular
from foxh.formulas.series import TooShort, Value
from foxh.formulas.surfaces import ASIDE, Search, Slopes, moved, sure_poles
from foxh.formulas.work import Work
from foxh.lazy import cached_property
from foxh.numbers.balls import working_precision
from foxh.text.syntax import Node

_SEARCH_ACCURACY = 25.0  # natural log; of the search for poles nearby, which gives no digit of the value
_SLANT = fmpq(3, 7) + exact.CONSTANTS["I"]  # a direction in the plane that leaves a cut


class _InPlane(Evaluator):
    """For a complex eps. Of re, im and abs, only the value is known, and the order of their change."""

    def call(self, node: Node, at: Values, exactly: bool) -> Value:
        if node.text not in ("re", "im", "abs"):
            return super().call(node, at, exactly)
        x = self.value(node.parts[0], at, True)
        order = min((k for k, _ in series.terms_of(x) if k), default=math.inf)
        return elementary.PIECEWISE[node.text](series.truncated(x, order), self.work.length)


@dataclass
class Limit:
    """`expansion(at, slopes, order, work)` is the Laurent series along a line through `at`."""

    tree: Node
    at: Mapping[str, Exact]
    singular: Singular
    work: Work
    expansion: Callable[..., Value]
    discrete: set[str] = field(default_factory=set)  # parameters that must be whole, such as a sum's limit

    @cached_property
    def planar(self) -> set[str]:
        parts = (node for node in self.tree.walk() if node.kind == "call" and node.text in ("re", "im"))
        split = [node.parts[0] for node in parts]
        return {name for name, x in self.at.items() if not exact.is_real(x) or Node("name", name) in split}

    @cached_property
    def kinked(self) -> set[str]:
        """The parameters in which a series holds along one line only."""
        return self.planar and self.planar & trees.not_analytic_in(self.tree)

    @property
    def free(self) -> list[str]:
        return [name for name in self.at if name not in self.discrete]

    def value(self) -> Scalar:
        found = self.proven()
        return self.along_lines() if found is None else found

    def proven(self) -> Scalar | None:
        """Where one parameter is to blame. It moves by eps, and the others lie anywhere near their values."""
        for name in self.at if len(self.at) > 1 or self.kinked else ():
            while name not in self.discrete:
                near = {k: x if k in self.discrete else series.near(x) for k, x in self.at.items()}
                step = series.multiply(_SLANT if name in self.planar else ONE, series.EPS)
                near[name] = series.add(self.at[name], step)
                try:
                    found = (_InPlane if name in self.kinked else Evaluator)(self.work).value(self.tree, near)
                except Discrete as error:
                    if error.names - self.discrete:
                        self.discrete |= error.names
                        continue
                except (TooShort, Singular, NotAnalytic, Imprecise):
                    pass
                else:
                    if series.order_of(found) > 0 and series.valuation(found) >= 0:
                        return series.centre(found)
                break
        return None

    def along_lines(self) -> Scalar:
        """Along two generic lines. Parameters in which there is no series stay fixed."""
        draw, names, obstacle = random.Random(0), self.free, ""

        def slope(name: str) -> Exact:
            size = fmpq(draw.randrange(2**15, 2**16), 2**16 + 1)
            return size + _SLANT if name in self.planar else size

        lines, limits = [{name: slope(name) for name in self.at} for _ in range(2)], list[Scalar]()
        while names and len(limits) < 1 + (len(names) > 1 or bool(self.kinked)):
            try:
                limits.append(self.finite_part({name: lines[len(limits)][name] for name in names}))
            except NotAnalytic as error:
                self.discrete |= error.names if isinstance(error, Discrete) else set()
                names, limits = [name for name in names if error.names and name not in error.names], []
                obstacle = str(error)
                if not names:
                    return self.along_rays(obstacle, lines[0])
            except Singular:
                if len(names) < len(self.free):
                    return self.along_rays(obstacle, lines[0])
                break
        if not limits:
            raise UndefinedError(str(self.singular))
        if len(self.free) > 1 or self.kinked:
            if series.differ(limits[0], limits[-1]):
                raise self.directed()
            search = Search(self.tree, self.at, self.rough, self.expansion, self.planar, self.kinked)
            held = {name: lines[0][name] for name in self.free if name not in names}
            found = search.has_pole({name: lines[0][name] for name in names}, held)
            if found:
                raise self.directed()
            if found is None and not self.exists_in_one_part():
                return self.along_rays("not all zeros of a denominator nearby were found", lines[0])
            self.work.doubt("the limit was taken along two directions only")
        return limits[0]

    def exists_in_one_part(self) -> bool:
        """Whether some parameters stand only in one real expression u, and there is a limit in u.

        That needs no zeros of u, which for x^2 + y^2 are complex.
        """
        near, counts = (
            {name: series.near(x) for name, x in self.at.items()},
            Counter(trees.free_names(self.tree)),
        )
        around = Neighbourhood(Evaluator(self.rough), near)
        parts = (
            x for x in self.tree.walk() if len(x.name_set) > 1 and x.name_set <= near.keys() - self.planar
        )
        for part, copies in Counter(parts).items():
            if copies > 1 and all(
                copies * n == counts[k] for k, n in Counter(trees.free_names(part)).items()
            ):
                name = min(part.name_set)
                with contextlib.suppress(FoxHError, TooShort):
                    u = series.centre(around.value(part))
                    if isinstance(u, fmpq | Irrational) and around.are_real([part]):
                        tree = trees.replaced(self.tree, part, Node("name", name))
                        at = {k: x for k, x in self.at.items() if k not in part.name_set} | {name: u}
                        Limit(tree, at, self.singular, self.rough, partial(self.expansion, tree=tree)).value()
                        return True
                self.work.clock.check()
        return False

    def directed(self) -> UndefinedError:
        return UndefinedError(
            f"{self.singular}, and the limit depends on the direction in which the parameters come"
        )

    def along_rays(self, obstacle: str, slopes: Slopes) -> Scalar:
        """Each parameter alone, from either side. With one real parameter, there is no other way to come."""
        limits = []
        for name, side in itertools.product(self.free, (ONE, -ONE)):
            with contextlib.suppress(NotAnalytic, Singular):
                limits.append(self.finite_part({name: side}, OnRay))
        if any(series.differ(limit, limits[0]) for limit in limits[1:]):
            raise self.directed()
        if len(limits) == 2 and len(self.free) == 1 and not self.planar:
            if not series.is_zero(series.subtract(*limits)):
                self.work.doubt("that the limits from both sides agree is seen only numerically")
            return limits[0]
        aside = moved(self.at, {name: slopes[name] for name in self.free}, ASIDE)
        singularity = Singularity(Evaluator(self.rough), self.at, aside)
        kind = UndefinedError if not self.free or singularity.lasts(self.tree) else AccuracyError
        raise kind(f"{self.singular}. No limit is taken, since {obstacle}")

    def finite_part(self, slopes: Slopes, kind: type[Evaluator] = Evaluator) -> Scalar:
        found = self.expansion(self.at, slopes, 0, self.work, kind)
        if any(k < 0 and scalars.may_be_zero(c) for (k, _), c in series.terms_of(found).items()):
            self.work.doubt("that the poles cancel is seen only numerically")
            finer = replace(self.work, log_accuracy=3 * self.work.log_accuracy)
            with working_precision(3 * ctx.prec):  # a pole that is weak beside its parts must show too
                found = self.expansion(self.at, slopes, 0, finer, kind)
        if poles := sure_poles(found):
            hint = ". `foxh expand` and Formula.expand give its Laurent series"
            raise UndefinedError(
                f"{self.singular}: the formula has a pole of order {max(poles)}"
                + hint * ("foxh expand" not in str(self.singular))
            )
        return series.terms_of(found).get(series.UNIT, ZERO)

    @property
    def rough(self) -> Work:
        return replace(self.work, log_accuracy=_SEARCH_ACCURACY, certify=False, methods=set(), doubts=[])
