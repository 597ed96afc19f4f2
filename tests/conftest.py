from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def peer(root):
    """Reads a table that another program wrote; see tests/peers."""
    return lambda name, **options: pd.read_csv(root / "tests" / "peers" / f"{name}.csv", **options)


@pytest.fixture
def rows():
    """Simulated rows from three simultaneous equations, with heteroscedasticity and clusters."""
    rng = np.random.default_rng(0)
    n = 400
    x = rng.normal(size=(n, 5)) @ np.linalg.cholesky(0.7 * np.eye(5) + 0.3).T + np.arange(5)
    group = rng.integers(40, size=n)
    errors = rng.multivariate_normal([0, 0, 0], [[1, 0.4, 0.2], [0.4, 1, -0.3], [0.2, -0.3, 1]], n)
    errors = errors * (0.6 + 0.5 * np.abs(x[:, [0]])) + 0.4 * rng.normal(size=(40, 3))[group]
    b = np.array([[0, 0.4, 0], [-0.3, 0, 0.2], [0.5, 0, 0]])
    gamma = np.array([[1, 0.5, 0, 0, 0], [0, 0, 0.8, 0.6, 0], [0, 0.3, 0, 0, 0.9]])
    y = (1 + x @ gamma.T + errors) @ np.linalg.inv(np.eye(3) - b).T
    frame = pd.DataFrame(
        np.hstack([y, x]), columns=["y1", "y2", "y3", "x1", "x2", "x3", "x4", "x5"]
    )
    return frame.assign(group=group)
