import matplotlib
import matplotlib.pyplot as plt
import pytest

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def tidy_figures():
    with matplotlib.rc_context():
        yield
    plt.close("all")
