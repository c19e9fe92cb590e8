"""The methods, in the order in which they are tried: those that are cheap to plan come first."""

from __future__ import annotations

from foxh.methods.bent.methods import BentContour
from foxh.methods.blocks import Blocks
from foxh.methods.both_ways import BothWays
from foxh.methods.cones.methods import ConeSeries, SeriesAcrossPoles
from foxh.methods.dual.methods import DualIntegral, DualOutsideSector
from foxh.methods.iterated import Iterated
from foxh.methods.lemmas import Lemmas, MultinomialIntegral
from foxh.methods.line.methods import StraightContour
from foxh.methods.loops.methods import GivenPath, Quadrature
from foxh.methods.method import Method
from foxh.methods.mixed import Mixed
from foxh.methods.ode.methods import DifferentialEquation
from foxh.methods.separation import Separation
from foxh.methods.series.methods import (
    AsymptoticSeries,
    EmptyLoop,
    Hypergeometric,
    NearerSheet,
    Series,
    SeriesOnCircle,
)

METHODS: tuple[Method, ...] = (
    Hypergeometric(),
    GivenPath(),
    BothWays(),
    EmptyLoop(),
    NearerSheet(),
    AsymptoticSeries(),
    Series(),
    Quadrature(),
    SeriesOnCircle(),
    Separation(),
    SeriesAcrossPoles(),
    Lemmas(),
    DualIntegral(),
    StraightContour(),
    Blocks(),
    ConeSeries(),
    MultinomialIntegral(),
    DualOutsideSector(),
    DifferentialEquation(),
    Mixed(),
    BentContour(),
    Iterated(),
)

# What users may pass as `method`.
ROUTES = ("auto", *dict.fromkeys(sorted(route for method in METHODS for route in method.routes or ())))
