import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def simulate():
    """Simulated panels in which the fixed-effects model holds, with slope 0.5 on each x."""

    def draw(rng, units=300, periods=4, count=1, errors="scalar", loadings=1.0, lag=0.0):
        effect = rng.normal(size=(units, 1))
        x = rng.normal(size=(count, units, periods)) + 0.5 * rng.normal(size=(count, units, 1))
        x = x + 0.5 * np.roll(x, 1, axis=-1) + loadings * effect + np.arange(periods) ** 2 / 5
        u = rng.normal(size=(units, periods))
        if errors != "scalar":
            u = u.cumsum(axis=1)
        if errors == "heteroscedastic":
            u *= 0.3 + np.abs(x[0] - x[0].mean(axis=0))
        y = 0.5 * x.sum(axis=0) + effect + u
        y[:, 0] /= 1 - lag
        for t in range(1, periods):
            y[:, t] += lag * y[:, t - 1]
        keys = {"id": np.repeat(np.arange(units), periods), "t": np.tile(np.arange(periods), units)}
        return pd.DataFrame(
            {**keys, "y": y.ravel()} | {f"x{j + 1}": x[j].ravel() for j in range(count)}
        )

    return draw
