"""The probabilities of detection and of a miss, and the error of the paper's approximation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb

from foxh import exact
from foxh.errors import ParameterError
from foxh.exact import Exact
from foxh.numbers.error_terms import Proven, add_errors
from foxh.radar import arguments, forms, mixture, special, weights
from foxh.radar.accuracy import Goal, tabulate
from foxh.radar.fit import fitted_law
from foxh.radar.targets import Power, Target, powers

METHODS = ("auto", "mixture", "series", "closed-form", "mellin-barnes")


class Setting:
    """The arguments that fix the threshold and the noise, as arrays of exact numbers."""

    def __init__(self, threshold: Any, pfa: Any, sigma2: Any, snr: Any) -> None:
        self._by_pfa = arguments.one_of(threshold=threshold, pfa=pfa) == "pfa"
        self._by_snr = snr is not None
        if self._by_pfa:
            self.levels = arguments.probabilities(pfa, "pfa")
        else:
            self.levels = arguments.non_negative(threshold, "threshold")
        if self._by_snr:
            arguments.one_of(sigma2=sigma2, snr=snr)
            self.strengths = arguments.non_negative(snr, "snr (a ratio, not in dB)")
        else:
            self.strengths = arguments.positive(1 if sigma2 is None else sigma2, "sigma2")

    def thresholds(self, power: Power, levels: Sequence[Exact]) -> list[arb]:
        return [
            special.noise_threshold(power.pulses, v) if self._by_pfa else exact.real_ball(v) for v in levels
        ]

    def gain(self, power: Power, strength: Exact) -> arb:
        """The factor that turns power into SNR."""
        return (
            gain_for(power, exact.real_ball(strength)) if self._by_snr else 1 / exact.real_ball(2 * strength)
        )

    def by_evaluator(self, power: Power, strength: Exact, level: Exact, detect: bool, method: str) -> arb:
        """A probability from a closed form.

        A threshold or noise power that is only known as a ball enters as its midpoint. The miss probability
        changes by less than the change in the threshold, and than the mean change in the total SNR.
        """
        (g,), gain = self.thresholds(power, [level]), self.gain(power, strength)
        if g.is_zero() or (gain * power.mean()).is_zero():
            return special.gamma_tail(arb(power.pulses), g, detect)
        threshold = exact.number(g.mid()) if self._by_pfa else level
        sigma2 = 1 / (2 * exact.number(gain.mid())) if self._by_snr else strength
        # The first term of the paper's form is the sum of all Poisson weights, which is 1.
        form = forms.miss_form if method == "mellin-barnes" else forms.paper_form
        miss = forms.enclose(form(power, threshold, sigma2))
        slack = (g.rad() if self._by_pfa else 0) + power.mean() * (gain.rad() if self._by_snr else 0)
        return add_errors(1 - miss if detect else miss, [Proven("radii of threshold and gain", slack)])


def gain_for(power: Power, snr: arb) -> arb:
    if not power.parts and power.steady == 0:
        raise ParameterError("a target of power 0 cannot be scaled to an SNR")
    return snr / power.mean()


def tail_probabilities(
    power: Power,
    gain: arb,
    thresholds: Sequence[arb],
    detect: bool,
    goal: Goal,
    weigh: mixture.Weights = weights.by_quadrature,
) -> list[arb]:
    if gain.is_zero() or not power.parts:
        x = gain * exact.real_ball(power.steady)
        return [special.marcum(arb(power.pulses), x, g, detect, goal.floor) for g in thresholds]
    laws = [law.scaled(gain.log()) for law in power.laws()]
    return mixture.probabilities(laws, power.pulses, thresholds, detect, goal, weigh)


def _probability(detect: bool, cases: np.ndarray, setting: Setting, digits: int | None, method: str) -> Any:
    if not isinstance(method, str) or method not in METHODS:
        raise ParameterError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if method in ("series", "closed-form") and not all(power.is_alpha_mu for power in cases.flat):
        raise ParameterError(f"method {method!r} is for an alpha-mu target, such as fit_alpha_mu returns")
    goal = Goal.of(digits)

    def compute(power: Power, strength: Exact, levels: list[Exact]) -> list[arb]:
        if method in ("closed-form", "mellin-barnes"):
            return [setting.by_evaluator(power, strength, level, detect, method) for level in levels]
        gain, thresholds = setting.gain(power, strength), setting.thresholds(power, levels)
        weigh = weights.by_series if method == "series" else weights.by_quadrature
        return tail_probabilities(power, gain, thresholds, detect, goal, weigh)

    return tabulate(compute, (cases, setting.strengths), setting.levels, goal)


def detection_probability(
    target: Target,
    pulses: Any = None,
    threshold: Any = None,
    sigma2: Any = None,
    digits: int | None = None,
    *,
    pfa: Any = None,
    snr: Any = None,
    method: str = "auto",
) -> Any:
    """The probability that the square-law sum of the pulses exceeds the threshold.

    Give `threshold`, in units of one pulse's noise power 2 sigma2, or `pfa`. `sigma2` is 1 unless given;
    `snr`, the total over the pulses as a ratio, sets the noise in its place. `method` is "mixture" (what
    "auto" means), the paper's "series" or "closed-form", or "mellin-barnes".

    >>> from foxh import radar
    >>> round(radar.detection_probability(radar.Swerling(1, 1), pfa=1e-6, snr=5), 12)  # pfa^(1 / (1 + snr))
    0.1
    """
    return _probability(True, powers(target, pulses), Setting(threshold, pfa, sigma2, snr), digits, method)


def miss_probability(
    target: Target,
    pulses: Any = None,
    threshold: Any = None,
    sigma2: Any = None,
    digits: int | None = None,
    *,
    pfa: Any = None,
    snr: Any = None,
    method: str = "auto",
) -> Any:
    """1 - PD, to the same relative accuracy however small it is. See `detection_probability`.

    >>> from foxh import radar
    >>> round(radar.miss_probability(radar.Swerling(1, 1), pfa=1e-6, snr=5), 12)
    0.9
    """
    return _probability(False, powers(target, pulses), Setting(threshold, pfa, sigma2, snr), digits, method)


def approximation_error(
    target: Target,
    pulses: Any = None,
    threshold: Any = None,
    sigma2: Any = None,
    digits: int | None = None,
    *,
    pfa: Any = None,
    snr: Any = None,
) -> Any:
    """The PD of the target's alpha-mu fit, less its exact PD. See `detection_probability`.

    >>> from foxh import radar
    >>> radar.approximation_error(radar.Weibull(2, 1), pulses=1, threshold=5)  # the fit of one pulse is exact
    0.0
    """
    cases, setting, goal = powers(target, pulses), Setting(threshold, pfa, sigma2, snr), Goal.of(digits)

    def compute(power: Power, strength: Exact, levels: list[Exact]) -> list[arb]:
        law, gain = fitted_law(power), setting.gain(power, strength)
        if power.is_alpha_mu or gain.is_zero():
            return [arb(0)] * len(levels)
        if not law.mu.is_finite():
            return [law.mu] * len(levels)

        def differences(thresholds: list[arb], detect: bool) -> list[tuple[arb, arb]]:
            true = tail_probabilities(power, gain, thresholds, detect, goal)
            fitted = mixture.probabilities([law.scaled(gain.log())], power.pulses, thresholds, detect, goal)
            return [(b - a if detect else a - b, a) for a, b in zip(true, fitted)]

        # Each difference is taken in the smaller tail, where less cancels.
        thresholds = setting.thresholds(power, levels)
        misses = differences(thresholds, detect=False)
        hits = iter(differences([g for g, (_, miss) in zip(thresholds, misses) if miss > 0.5], detect=True))
        return [next(hits)[0] if miss > 0.5 else difference for difference, miss in misses]

    return tabulate(compute, (cases, setting.strengths), setting.levels, goal)


def roc(
    target: Target,
    pulses: Any = None,
    pfa: Any = None,
    sigma2: Any = None,
    digits: int | None = None,
    *,
    snr: Any = None,
) -> tuple[Any, Any]:
    """The receiver operating characteristic (pfa, pd); by default at ten points a decade from 1e-12 to 1.

    >>> from foxh import radar
    >>> radar.roc(radar.Swerling(1, 1), pfa=[1e-4, 1e-2], snr=1)[1]
    array([0.01, 0.1 ])
    """
    pfa = np.logspace(-12, 0, 121) if pfa is None else pfa
    return pfa, detection_probability(target, pulses, sigma2=sigma2, digits=digits, pfa=pfa, snr=snr)
