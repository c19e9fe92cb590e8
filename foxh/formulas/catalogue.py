"""The named functions, as data.

An entry without a definition is one of Arb's own. A definition is a formula, which may also use:

- `series(c, j=x, k=y)`, the sum over j, k >= 0 of c x^j y^k / (j! k!), continued as an integral;
- `by_sign(x, a, b, c)`, which is a, b or c as x is negative, zero or positive;
- `undefined("why")`;
- `each(f(a), a=list)`, the product over a list. Several lists run together.

An entry may end with its special points, where Arb or the definition fails. Each has tests and a value, and
the first whose tests all hold counts. The tests are `zero(x)`, `positive(x)` for the real part, and `pole(x)`
for x = 0, -1, -2, ... A value is the limit in the last argument, at fixed parameters; None if there is none.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from foxh.formulas import horn


class Entry(NamedTuple):
    name: str
    arguments: str  # "a[]" is a list, and "g=1" may be left out
    summary: str
    definition: str | None = None
    conditions: str = ""  # inequalities, between semicolons
    special: tuple[tuple[str, str | None], ...] = ()


def _entry(call: str, *rest: Any) -> Entry:
    name, _, arguments = call.removesuffix(")").partition("(")
    if isinstance(rest[-1], dict):
        return Entry(name, arguments, *rest[:-1])._replace(special=tuple(rest[-1].items()))
    return Entry(name, arguments, *rest)


def _entries(*rows: tuple[Any, ...]) -> list[Entry]:
    return [_entry(*row) for row in rows]


ELEMENTARY = _entries(
    ("exp(z)", "The exponential"),
    ("log(z)", "The natural logarithm"),
    ("sin(z)", "The sine"),
    ("cos(z)", "The cosine"),
    ("atan(z)", "The inverse tangent", {"zero(z - I)": None, "zero(z + I)": None}),
    ("re(z)", "The real part"),
    ("im(z)", "The imaginary part"),
    ("abs(z)", "The modulus"),
    ("floor(x)", "The largest whole number up to x"),
    ("ceil(x)", "The least whole number from x on", "-floor(-x)"),
    ("sign(x)", "The sign", "by_sign(x, -1, 0, 1)"),
    ("min(x, y)", "The smaller", "by_sign(x - y, x, x, y)"),
    ("max(x, y)", "The larger", "by_sign(x - y, y, x, x)"),
    ("conj(z)", "The complex conjugate", "re(z) - I*im(z)"),
    ("sqrt(z)", "The square root", "z^(1/2)"),
    ("cbrt(z)", "The principal cube root", "z^(1/3)"),
    ("log2(z)", "The logarithm to base 2", "log(z)/log(2)"),
    ("log10(z)", "The logarithm to base 10", "log(z)/log(10)"),
    ("log1p(z)", "log(1 + z)", "log(1 + z)"),
    ("expm1(z)", "exp(z) - 1", "exp(z) - 1"),
    ("tan(z)", "The tangent", "sin(z)/cos(z)"),
    ("cot(z)", "The cotangent", "cos(z)/sin(z)"),
    ("sec(z)", "The secant", "1/cos(z)"),
    ("csc(z)", "The cosecant", "1/sin(z)"),
    ("sinh(z)", "The hyperbolic sine", "(exp(z) - exp(-z))/2"),
    ("cosh(z)", "The hyperbolic cosine", "(exp(z) + exp(-z))/2"),
    ("tanh(z)", "The hyperbolic tangent", "sinh(z)/cosh(z)"),
    ("coth(z)", "The hyperbolic cotangent", "cosh(z)/sinh(z)"),
    ("asin(z)", "The inverse sine"),
    ("acos(z)", "The inverse cosine"),
    ("asinh(z)", "The inverse hyperbolic sine"),
    ("acosh(z)", "The inverse hyperbolic cosine"),
    ("atanh(z)", "The inverse hyperbolic tangent", {"zero(z - 1)": None, "zero(z + 1)": None}),
)

GAMMA = _entries(
    ("gamma(z)", "The gamma function"),
    ("rgamma(z)", "1 / gamma(z)"),
    ("loggamma(z)", "The logarithm of gamma, cut along the negative axis only", {"pole(z)": None}),
    ("polygamma(n, z)", "The derivative of log gamma of order n + 1"),
    ("digamma(z)", "The derivative of log gamma", "polygamma(0, z)"),
    ("harmonic(n)", "The harmonic number", "polygamma(0, n + 1) + euler", {"zero(n)": "0"}),
    ("factorial(n)", "n!", "gamma(n + 1)"),
    ("fac2(n)", "n!!", "2^(n/2)*(pi/2)^((cos(pi*n) - 1)/4)*gamma(n/2 + 1)"),
    ("rf(a, n)", "The rising factorial, or Pochhammer's symbol", "gamma(a + n)*rgamma(a)"),
    ("ff(a, n)", "The falling factorial", "rf(a - n + 1, n)"),
    ("binomial(n, k)", "The binomial coefficient", "rf(n - k + 1, k)*rgamma(k + 1)"),
    ("beta(a, b)", "The beta function", "gamma(a)*gamma(b)*rgamma(a + b)"),
    (
        "upper_gamma(a, z)",
        "The upper incomplete gamma function; mpmath's gammainc(a, z)",
        {"zero(z); positive(a)": "gamma(a)", "zero(z)": None},
    ),
    ("gamma_p(a, z)", "The regularized lower incomplete gamma function", {"pole(a)": "1", "zero(z)": "0^a"}),
    ("lower_gamma(a, z)", "The lower incomplete gamma function", "gamma(a)*gamma_p(a, z)"),
    ("lower_beta(a, b, z)", "The incomplete beta function", "z^a*hyp2f1(a, 1 - b, a + 1, z)/a"),
    ("erf(z)", "The error function"),
    ("erfc(z)", "1 - erf(z)"),
    ("erfi(z)", "erf(iz) / i"),
    ("gaussian_q(x)", "Gauss's Q, the tail of the normal law", "erfc(x/sqrt(2))/2"),
    ("ncdf(x)", "The normal distribution function", "erfc(-x/sqrt(2))/2"),
    ("fresnels(z)", "Fresnel's sine integral"),
    ("fresnelc(z)", "Fresnel's cosine integral"),
    (
        "expint(n, z)",
        "The exponential integral E_n",
        {"zero(z); positive(n - 1)": "1/(n - 1)", "zero(z)": None},
    ),
    ("e1(z)", "E_1", "expint(1, z)"),
    ("ei(z)", "The exponential integral Ei", {"zero(z)": None}),
    ("si(z)", "The sine integral"),
    ("ci(z)", "The cosine integral", {"zero(z)": None}),
    ("shi(z)", "The hyperbolic sine integral"),
    ("chi(z)", "The hyperbolic cosine integral", {"zero(z)": None}),
    (
        "zeta(s, a=1)",
        "Riemann's and Hurwitz's zeta function",
        {
            "zero(s - 1)": None,
            "pole(a); pole(s)": "-(-1)^s*zeta(s, 1 - a)",  # DLMF 25.11.14 and 24.4.3
            "pole(a)": "0^(-s) + zeta(s) + sum((-k)^(-s), k, 1, -a)",
        },
    ),
    (
        "polylog(s, z)",
        "The polylogarithm",
        {"zero(z)": "0", "zero(z - 1); positive(s - 1)": "zeta(s)", "zero(z - 1)": None},
    ),
    ("lambertw(z)", "The principal branch of Lambert's W", {"zero(z + 1/E)": "-1"}),
)

_FIRST_KIND = {"zero(z); pole(v)": "0^(-v)", "zero(z)": "0^v"}  # DLMF 10.7.3 and 10.4.1
_STRUVE = {"zero(z); pole(v + 3/2)": "0"}  # DLMF 11.4.3 and 11.4.4
HYPERGEOMETRIC = _entries(
    ("besselj(v, z)", "Bessel's J", _FIRST_KIND),
    ("bessely(v, z)", "Bessel's Y", {"zero(z); pole(v + 1/2)": "0", "zero(z)": None}),
    ("besseli(v, z)", "The modified Bessel function I", _FIRST_KIND),
    ("besselk(v, z)", "The modified Bessel function K", {"zero(z)": None}),
    ("hankel1(v, z)", "Hankel's first function", "besselj(v, z) + I*bessely(v, z)"),
    ("hankel2(v, z)", "Hankel's second function", "besselj(v, z) - I*bessely(v, z)"),
    ("struveh(v, z)", "Struve's H", "(z/2)^(v + 1)*hyper_regularized([1], [3/2, v + 3/2], -z^2/4)", _STRUVE),
    ("struvel(v, z)", "Struve's L", "(z/2)^(v + 1)*hyper_regularized([1], [3/2, v + 3/2], z^2/4)", _STRUVE),
    ("airyai(z)", "Airy's Ai"),
    ("airybi(z)", "Airy's Bi"),
    (
        "hyper(a[], b[], z)",
        "The hypergeometric function pFq",
        "series(each(rf(a, k), a=a)/each(rf(b, k), b=b), k=z)",
    ),
    (
        "hyper_regularized(a[], b[], z)",
        "pFq, divided by the gamma functions of b",
        "series(each(rf(a, k), a=a)/each(gamma(b + k), b=b), k=z)",
    ),
    ("hyp0f1(b, z)", "0F1", "hyper([], [b], z)"),
    ("hyp1f1(a, b, z)", "Kummer's function", "hyper([a], [b], z)"),
    ("hyp1f2(a, b1, b2, z)", "1F2", "hyper([a], [b1, b2], z)"),
    ("hyp2f0(a1, a2, z)", "2F0, by Borel's sum", "hyper([a1, a2], [], z)"),
    ("hyp2f1(a, b, c, z)", "Gauss's function", "hyper([a, b], [c], z)"),
    ("hyp2f2(a1, a2, b1, b2, z)", "2F2", "hyper([a1, a2], [b1, b2], z)"),
    ("hyp2f3(a1, a2, b1, b2, b3, z)", "2F3", "hyper([a1, a2], [b1, b2, b3], z)"),
    ("hyp3f2(a1, a2, a3, b1, b2, z)", "3F2", "hyper([a1, a2, a3], [b1, b2], z)"),
    (
        "hyperu(a, b, z)",
        "Tricomi's function",
        {  # DLMF 13.2(iii)
            "zero(z); pole(a)": "(-1)^a*rf(b, -a)",
            "zero(z); positive(1 - b)": "gamma(1 - b)*rgamma(a - b + 1)",
            "zero(z)": None,
        },
    ),
    (
        "whitm(k, m, z)",
        "Whittaker's M",
        "exp(-z/2)*z^(m + 1/2)*hyp1f1(1/2 + m - k, 1 + 2*m, z)",
        {"zero(z); zero(m + 1/2); zero(k)": "1", "zero(z); zero(m + 1/2)": None},
    ),
    (
        "whitw(k, m, z)",
        "Whittaker's W",
        "exp(-z/2)*z^(m + 1/2)*hyperu(1/2 + m - k, 1 + 2*m, z)",
        {  # DLMF 13.14(iii); it is even in m
            "zero(z); pole(1/2 + m - k); positive(m)": "0",
            "zero(z); pole(1/2 - m - k); positive(-m)": "0",
            "zero(z); positive(1/4 - re(m)^2)": "0",
            "zero(z); zero(1/4 - m^2)": "rgamma(1 - k)",
            "zero(z)": None,
        },
    ),
    (
        "pcfd(v, z)",
        "The parabolic cylinder function D (DLMF 12.7.12 and 12.7.13)",
        "2^(v/2)*sqrt(pi)*exp(-z^2/4)*(hyp1f1(-v/2, 1/2, z^2/2)*rgamma((1 - v)/2)"
        " - sqrt(2)*z*hyp1f1((1 - v)/2, 3/2, z^2/2)*rgamma(-v/2))",
    ),
    ("hermite(n, z)", "Hermite's polynomial or function", "2^(n/2)*exp(z^2/2)*pcfd(n, sqrt(2)*z)"),
    (
        "laguerre(n, a, z)",
        "Laguerre's polynomial or function",
        "gamma(n + a + 1)*rgamma(n + 1)*hyper_regularized([-n], [a + 1], z)",
    ),
    (
        "jacobi(n, a, b, z)",
        "Jacobi's polynomial or function",
        "gamma(n + a + 1)*rgamma(n + 1)*hyper_regularized([-n, n + a + b + 1], [a + 1], (1 - z)/2)",
        {"zero(z + 1); pole(n + 1)": "0*gamma(n + a + 1)"},
    ),
    (
        "gegenbauer(n, a, z)",
        "Gegenbauer's polynomial or function",
        "2^(1 - 2*a)*sqrt(pi)*gamma(n + 2*a)*rgamma(a)*rgamma(n + 1)"
        "*hyper_regularized([-n, n + 2*a], [a + 1/2], (1 - z)/2)",
        {"zero(z + 1); pole(n + 1)": "0*gamma(n + 2*a)"},
    ),
    ("legendre(n, z)", "Legendre's polynomial or function", "hyp2f1(-n, n + 1, 1, (1 - z)/2)"),
    ("chebyt(n, z)", "Chebyshev's T", "hyp2f1(-n, n, 1/2, (1 - z)/2)"),
    ("chebyu(n, z)", "Chebyshev's U", "(n + 1)*hyp2f1(-n, n + 2, 3/2, (1 - z)/2)", {"zero(n + 1)": "0"}),
    ("ellipk(m)", "The complete elliptic integral K", "pi/2*hyp2f1(1/2, 1/2, 1, m)"),
    ("ellipe(m)", "The complete elliptic integral E", "pi/2*hyp2f1(-1/2, 1/2, 1, m)"),
)

_STABLE = "0 < alpha; alpha <= 2; -1 <= beta; beta <= 1"
FRACTIONAL = _entries(
    (
        "mittag_leffler(alpha, beta, z, g=1)",
        "Mittag-Leffler's function; with g, Prabhakar's",
        "series(rf(g, k)/gamma(alpha*k + beta), k=z)",
        "0 < alpha",
    ),
    ("wright(lam, mu, z)", "Wright's function", "series(1/gamma(lam*k + mu), k=z)", "-1 < lam"),
    (
        "fox_wright(a[], b[], z)",
        "The Fox-Wright function, for lists of pairs",
        "series(each(by_sign(A, undefined('the scales in the first list must not be negative'), 1, 1)"
        "*gamma(c + A*k), [c, A], a)/each(gamma(c + B*k), [c, B], b), k=z)",
    ),
    (
        "kratzel(rho, nu, x)",
        "Krätzel's integral of t^(nu-1) exp(-t^rho - x/t)",
        "mb(gamma(s)*gamma((nu + s)/rho)*x^(-s), s)/rho",
        "0 < rho",
    ),
    (
        "stable_positivity(alpha, beta)",
        "P(X > 0) for the stable law "
        "with characteristic function exp(-|t|^alpha (1 - i beta sign(t) tan(pi alpha/2)))",
        "1/2 + by_sign(beta^2, 0, 0, by_sign((alpha - 1)^2, 0, undefined('at alpha = 1, beta must be 0'),"
        " by_sign(beta^2 - 1, atan(beta*tan(pi*alpha/2))/(pi*alpha),"
        " beta*by_sign(alpha - 1, 1/2, 0, 1/2 - 1/alpha), 0)))",
        _STABLE,
    ),
    (  # from E[X^s; X > 0]: Zolotarev, One-dimensional Stable Distributions, theorem 2.6.3
        "_stable_side(alpha, rho, x, n)",
        "For x > 0, the tail if n = 0, and x times the density if n = 1",
        "rho*mb(gamma(n + s)*gamma(1 - s/alpha)/(gamma(1 + rho*s)*gamma(1 - rho*s))"
        "*(x*cos(pi*alpha*(rho - 1/2))^(1/alpha))^(-s), s)",
    ),
    (
        "_stable_density(alpha, rho, x)",
        "In terms of rho = P(X > 0)",
        "by_sign(x, -_stable_side(alpha, 1 - rho, -x, 1)/x,"
        " gamma(1 + 1/alpha)*sin(pi*rho)*cos(pi*alpha*(rho - 1/2))^(1/alpha)/pi,"
        " _stable_side(alpha, rho, x, 1)/x)",
    ),
    (
        "stable_density(alpha, beta, x)",
        "The density of that law",
        "_stable_density(alpha, stable_positivity(alpha, beta), x)",
    ),
    (
        "stable_tail(alpha, beta, x)",
        "P(X > x) for that law",
        "by_sign(x, 1 - _stable_side(alpha, stable_positivity(alpha, -beta), -x, 0),"
        " stable_positivity(alpha, beta), _stable_side(alpha, stable_positivity(alpha, beta), x, 0))",
    ),
)

SEVERAL = _entries(
    ("appellf1(a, b1, b2, c, x, y)", "Appell's F1", "lauricella_d(a, [b1, b2], c, [x, y])"),
    ("appellf2(a, b1, b2, c1, c2, x, y)", "Appell's F2", "lauricella_a(a, [b1, b2], [c1, c2], [x, y])"),
    ("appellf3(a1, a2, b1, b2, c, x, y)", "Appell's F3", "lauricella_b([a1, a2], [b1, b2], c, [x, y])"),
    ("appellf4(a, b, c1, c2, x, y)", "Appell's F4", "lauricella_c(a, b, [c1, c2], [x, y])"),
    (
        "lauricella_a(a, b[], c[], z[])",
        "Lauricella's F_A",
        "series(rf(a, k)*each(rf(b, k)/rf(c, k), b=b, c=c, k=k), k=z)",
    ),
    (
        "lauricella_b(a[], b[], c, z[])",
        "Lauricella's F_B",
        "series(each(rf(a, k)*rf(b, k), a=a, b=b, k=k)/rf(c, k), k=z)",
    ),
    (
        "lauricella_c(a, b, c[], z[])",
        "Lauricella's F_C",
        "series(rf(a, k)*rf(b, k)/each(rf(c, k), c=c, k=k), k=z)",
    ),
    (
        "lauricella_d(a, b[], c, z[])",
        "Lauricella's F_D",
        "series(rf(a, k)*each(rf(b, k), b=b, k=k)/rf(c, k), k=z)",
    ),
    (
        "lauricella_phi2(b[], c, z[])",
        "The confluent Phi_2 in any number of variables",
        "series(each(rf(b, k), b=b, k=k)/rf(c, k), k=z)",
    ),
    (
        "kampe_de_feriet(a[], b[], c[], d[], e[], f[], x, y)",
        "Kampé de Fériet's: above the bar a for both indices, b for x and c for y; below it d, e and f",
        "series(each(rf(a, j + k), a=a)*each(rf(b, j), b=b)*each(rf(c, k), c=c)"
        "/(each(rf(d, j + k), d=d)*each(rf(e, j), e=e)*each(rf(f, k), f=f)), j=x, k=y)",
    ),
    ("humbert_phi1(a, b, c, x, y)", "Humbert's Phi_1", "kampe_de_feriet([a], [b], [], [c], [], [], x, y)"),
    (
        "humbert_phi2(b1, b2, c, x, y)",
        "Humbert's Phi_2",
        "kampe_de_feriet([], [b1], [b2], [c], [], [], x, y)",
    ),
    ("humbert_phi3(b, c, x, y)", "Humbert's Phi_3", "kampe_de_feriet([], [b], [], [c], [], [], x, y)"),
    (
        "humbert_psi1(a, b, c1, c2, x, y)",
        "Humbert's Psi_1",
        "kampe_de_feriet([a], [b], [], [], [c1], [c2], x, y)",
    ),
    (
        "humbert_psi2(a, c1, c2, x, y)",
        "Humbert's Psi_2",
        "kampe_de_feriet([a], [], [], [], [c1], [c2], x, y)",
    ),
    (
        "humbert_xi1(a1, a2, b, c, x, y)",
        "Humbert's Xi_1",
        "kampe_de_feriet([], [a1, b], [a2], [c], [], [], x, y)",
    ),
    ("humbert_xi2(a, b, c, x, y)", "Humbert's Xi_2", "kampe_de_feriet([], [a, b], [], [c], [], [], x, y)"),
    (
        "marcum_p(order, a, b)",
        "1 - marcum_q",
        "exp(-(a^2 + b^2)/2)*(b^2/2)^order*series(rf(1, j)/gamma(order + 1 + j + k), j=b^2/2, k=(a*b)^2/4)",
        "0 < order",
    ),
    ("marcum_q(order, a, b)", "Marcum's Q", "1 - marcum_p(order, a, b)"),
)

HORN = _entries(*horn.ROWS)

GROUPS = {
    "Elementary": ELEMENTARY,
    "Gamma, error and zeta functions": GAMMA,
    "Bessel and hypergeometric functions": HYPERGEOMETRIC,
    "Fractional calculus and stable laws": FRACTIONAL,
    "Several variables": SEVERAL,
    "Horn's series": HORN,
}
CATALOGUE = {entry.name: entry for group in GROUPS.values() for entry in group}
