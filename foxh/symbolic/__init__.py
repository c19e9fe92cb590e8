"""H-functions in SymPy: one object to derive, print and evaluate."""

from foxh.symbolic.conversion import as_h
from foxh.symbolic.formulas import formula_expr as formula_expr  # for Formula.as_expr
from foxh.symbolic.function import as_expr, fox_h
from foxh.symbolic.identities import (
    barnes,
    cancel_factors,
    change_variables,
    combine,
    gauss_multiplication,
    invert,
    scale,
    shift,
    split,
)
from foxh.symbolic.named import appell, fox_wright, lauricella, mittag_leffler, stable_density, wright
from foxh.symbolic.printing import as_latex
from foxh.symbolic.reading import from_integrand
from foxh.symbolic.series import leading_term, residue_series
from foxh.symbolic.transforms import (
    Conditional,
    distribution,
    integral,
    inverse_laplace_transform,
    laplace_transform,
    mellin_transform,
    product_density,
    ratio_density,
    sum_density,
)

__all__ = [
    "Conditional",
    "appell",
    "as_expr",
    "as_h",
    "as_latex",
    "barnes",
    "cancel_factors",
    "change_variables",
    "combine",
    "distribution",
    "fox_h",
    "fox_wright",
    "from_integrand",
    "gauss_multiplication",
    "integral",
    "inverse_laplace_transform",
    "invert",
    "laplace_transform",
    "lauricella",
    "leading_term",
    "mellin_transform",
    "mittag_leffler",
    "product_density",
    "ratio_density",
    "residue_series",
    "scale",
    "shift",
    "split",
    "stable_density",
    "sum_density",
    "wright",
]
