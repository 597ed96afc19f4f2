"""Equations and their data, arranged for the stacked estimator and checked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core import formulas, stacked
from .._core.checks import INTERCEPT, Array, listing
from .._core.formulas import Design, Equation
from .._core.linalg import first_redundant, noise_floor, require_independent, triangular
from .._core.moments import Moments, factor_of, has_means, moments_of, row_blocks


@dataclass(frozen=True, eq=False)
class Sample:
    """A triangular factor over `names`, of which the first are the instruments."""

    equations: dict[str, Equation]
    moments: Moments
    names: list[str]
    factor: Array
    layout: stacked.Layout

    @property
    def instruments(self) -> list[str]:
        return self.names[: self.layout.instruments]

    @property
    def reported(self) -> list[int]:
        """The coefficients to show: all but the intercepts, if the means are unknown."""
        names = [self.names[column] for column in self.layout.column_of]
        return [i for i, name in enumerate(names) if name != INTERCEPT or has_means(self.moments)]

    def total_squares(self, equation: Equation) -> float:
        """The outcome's sum of squares: about its mean, if the equation has an intercept."""
        column = factor_of(self.moments, [equation.outcome])
        return float((column[INTERCEPT in equation.exog :] ** 2).sum())

    def blocks(self, design: Design, weights: Array) -> Iterator[tuple[slice, Array]]:
        """The rows of X @ weights, a block at a time, where X has the columns `names`."""
        variables = [name for name in self.names if name != INTERCEPT]
        means = self.moments.mean[variables].to_numpy()
        slopes = weights[[self.names.index(name) for name in variables]]
        constant = means @ slopes + (weights[0] if INTERCEPT in self.names else 0.0)
        for rows, block in row_blocks([design.columns[name] for name in variables], means):
            yield rows, block @ np.vstack([constant, slopes])


def prepare(
    texts: Mapping[str, str], data: pd.DataFrame | Moments, also: Sequence[str] = ()
) -> tuple[Sample, Design | None]:
    """The sample that formulas describe, and its rows if there are any."""
    parsed = [formulas.parse(text) for text in texts.values()]
    if isinstance(data, Moments):
        design, moments = None, data
        equations = [formulas.plain_equation(terms) for terms in parsed]
        if not has_means(data) and not all(terms.intercept for terms in parsed):
            raise ValueError("An equation without an intercept needs moments that include means.")
    else:
        design = formulas.design(parsed, data, also)
        equations, moments = design.equations, moments_of(design.columns, design.dropped)
    labels = [label or equation.outcome for label, equation in zip(texts, equations, strict=True)]
    return _arrange(dict(zip(labels, equations, strict=True)), moments), design


def _arrange(equations: dict[str, Equation], moments: Moments) -> Sample:
    each = equations.values()
    exogenous = [name for equation in each for name in (*equation.exog, *equation.instruments)]
    instruments = sorted(dict.fromkeys(exogenous), key=lambda name: name != INTERCEPT)
    endogenous = list(dict.fromkeys(name for e in each for name in (*e.endog, e.outcome)))
    if both := [name for name in endogenous if name in instruments]:
        raise ValueError(
            f"{listing(both)} is endogenous in one equation and exogenous in another. Where it is "
            f"a regressor, write [{both[0]} ~ instruments]; or, for a recursive system with "
            "uncorrelated errors, fit each equation by ols."
        )
    names = instruments + endogenous
    columns = factor_of(moments, names)
    for label, equation in equations.items():
        if len(equation.regressors) > len(instruments):
            raise ValueError(
                f"Equation {label!r} is not identified: it fails the order condition, with "
                f"{len(equation.endog)} endogenous regressor(s) ({listing(equation.endog)}) and "
                f"{len(instruments) - len(equation.exog)} excluded instrument(s)."
            )
    if moments.n <= len(instruments):
        raise ValueError(
            f"Too few observations: {moments.n}, for {len(instruments)} exogenous columns "
            f"({listing(instruments)})."
        )
    layout = stacked.Layout(
        len(instruments),
        tuple(names.index(equation.outcome) for equation in each),
        tuple(tuple(names.index(name) for name in equation.regressors) for equation in each),
    )
    sample = Sample(equations, moments, names, triangular(columns), layout)
    _check_ranks(sample, noise_floor(columns, centred=INTERCEPT in names))
    return sample


def _check_ranks(sample: Sample, floor: Array) -> None:
    names, factor, count = sample.names, sample.factor, sample.layout.instruments
    require_independent(factor[:count, :count], floor[:count], names)
    for (label, equation), columns, outcome in zip(
        sample.equations.items(), sample.layout.regressors, sample.layout.outcomes, strict=True
    ):
        chosen = [*columns, outcome]
        own = triangular(factor[:, chosen])
        require_independent(own[:-1, :-1], floor[chosen[:-1]], equation.regressors)
        if abs(own[-1, -1]) <= 1e-14 * np.linalg.norm(own[:, -1]) + 1e-5 * floor[outcome]:
            raise ValueError(
                f"{equation.outcome!r} is constant or an exact linear function of its regressors, "
                "so there is no error variance to estimate."
            )
        if found := first_redundant(triangular(factor[:count, columns]), floor[chosen[:-1]]):
            excluded = [name for name in sample.instruments if name not in equation.exog]
            raise ValueError(
                f"Equation {label!r} is not identified: it fails the rank condition. Its "
                f"instruments ({listing(excluded)}) do not separately move "
                f"{equation.regressors[found[0]]!r}."
            )
