"""Horn's series, as rows of the catalogue.

Each summary is the coefficient of x^j y^k / (j! k!).
A factor rf(a, j - k) is written (-1)^(j - k) / rf(1 - a, k - j), whose integral has no further poles.
Where there is one, the integral continues the series only inside its region of convergence.
"""

ROWS = (
    (
        "horn_g1(a, b, c, x, y)",
        "(a)_(j+k) (b)_(k-j) (c)_(j-k)",
        "series(rf(a, j + k)/(rf(1 - b, j - k)*rf(1 - c, k - j)), j=x, k=y)",
        "abs(x) + abs(y) < 1",
    ),
    (
        "horn_g2(a, b, c, d, x, y)",
        "(a)_j (b)_k (c)_(k-j) (d)_(j-k)",
        "series(rf(a, j)*rf(b, k)/(rf(1 - c, j - k)*rf(1 - d, k - j)), j=x, k=y)",
        "abs(x) < 1; abs(y) < 1",
    ),
    (
        "horn_g3(a, b, x, y)",
        "(a)_(2k-j) (b)_(2j-k)",
        "series(1/(rf(1 - a, j - 2*k)*rf(1 - b, k - 2*j)), j=-x, k=-y)",
        "27*abs(x*y)^2 + 18*abs(x*y) + 4*abs(abs(x) - abs(y)) < 1",
    ),
    (
        "horn_h1(a, b, c, d, x, y)",
        "(a)_(j-k) (b)_(j+k) (c)_k / (d)_j",
        "series(rf(b, j + k)*rf(c, k)/(rf(1 - a, k - j)*rf(d, j)), j=-x, k=-y)",
        "abs(x) < 1; 2*sqrt(abs(x*y)) + abs(y) < 1",
    ),
    (
        "horn_h2(a, b, c, d, e, x, y)",
        "(a)_(j-k) (b)_j (c)_k (d)_k / (e)_j",
        "series(rf(b, j)*rf(c, k)*rf(d, k)/(rf(1 - a, k - j)*rf(e, j)), j=-x, k=-y)",
        "abs(x) < 1; abs(y)*(1 + abs(x)) < 1",
    ),
    (
        "horn_h3(a, b, c, x, y)",
        "(a)_(2j+k) (b)_k / (c)_(j+k)",
        "series(rf(a, j + j + k)*rf(b, k)/rf(c, j + k), j=x, k=y)",
    ),
    (
        "horn_h4(a, b, c, d, x, y)",
        "(a)_(2j+k) (b)_k / ((c)_j (d)_k)",
        "series(rf(a, j + j + k)*rf(b, k)/(rf(c, j)*rf(d, k)), j=x, k=y)",
    ),
    (
        "horn_h5(a, b, c, x, y)",
        "(a)_(2j+k) (b)_(k-j) / (c)_k",
        "series(rf(a, j + j + k)/(rf(1 - b, j - k)*rf(c, k)), j=-x, k=-y)",
        "abs(x) < 1/4; abs(y) < 1; 36*abs(x*y) + abs(8*abs(x) - abs(y) + 27*abs(x*y^2)) < 1 + 16*abs(x)^2",
    ),
    (
        "horn_h6(a, b, c, x, y)",
        "(a)_(2j-k) (b)_(k-j) (c)_k",
        "series(rf(c, k)/(rf(1 - a, k - 2*j)*rf(1 - b, j - k)), j=-x, k=y)",
        "abs(x) < 1/4; abs(x*y^2) + abs(y) < 1",
    ),
    (
        "horn_h7(a, b, c, d, x, y)",
        "(a)_(2j-k) (b)_k (c)_k / (d)_j",
        "series(rf(b, k)*rf(c, k)/(rf(1 - a, k - 2*j)*rf(d, j)), j=x, k=-y)",
        "abs(x) < 1/4; abs(y)*(1 + 2*sqrt(abs(x))) < 1",
    ),
)
