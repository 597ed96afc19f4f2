"""The exact distribution of a ratio of two normal (or bivariate t) variables.

Made spherical, the pair is a point in the plane, and its ratio is the slope of the line from the
origin through it. So the ratio's distribution is that of an angle, which Owen's T gives exactly.
"""

import math

from scipy import integrate, optimize, special


def slope_quantile(p: float, x: float, y: float, df: float | None) -> float:
    """The p-quantile of Y / X, where (X, Y) is spherical about (x, y) with unit scale."""
    distance = math.hypot(x, y)
    cos, sin = (x / distance, y / distance) if distance else (1.0, 0.0)
    # Slopes run from minus to plus infinity as the line turns half a circle from the vertical.
    vertical = math.atan(cos / sin) if sin else math.pi / 2
    target = math.remainder(_swept(vertical, distance, df) + p, 1.0)
    turn = optimize.brentq(
        lambda angle: _swept(angle, distance, df) - target,
        -math.pi / 2,
        math.pi / 2,
        xtol=1e-300,
        rtol=1e-14,
        maxiter=2_000,
    )
    return (sin + cos * math.tan(turn)) / (cos - sin * math.tan(turn))


def _swept(angle: float, distance: float, df: float | None) -> float:
    """The signed probability that the line lies between the mean's line and `angle` from it."""
    if angle == 0:
        return 0.0
    size = abs(angle)
    height = distance * math.sin(size)
    if df is None:
        beyond = 2 * special.owens_t(height, 1 / math.tan(size))
    else:
        # Owen's integral, with the t's radial tail in place of the normal's.
        def tail(theta: float) -> float:
            return math.exp(-df / 2 * math.log1p((height / math.sin(theta)) ** 2 / df))

        bend = [height] if size < height < math.pi / 2 else None
        beyond = integrate.quad(tail, size, math.pi / 2, points=bend, epsabs=1e-13)[0] / math.pi
    return math.copysign(0.5 - beyond, angle)
