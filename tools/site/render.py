"""An explorer as HTML with its frames inside, and as a still picture."""

import html
import itertools
import json
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.path import Path as Polyline

from simeq.plots import COLORS

from .frames import Explorer, Points

_LEFT, _RIGHT, _TOP, _BOTTOM = 100, 850, 20, 470
_DASHES = ["none", "14 8", "3 7"]


def as_html(name: str, explorer: Explorer) -> str:
    paths: dict[str, int] = {}
    frames = []
    for setting in itertools.product(*(slider.values for slider in explorer.sliders)):
        frame = explorer.frame(*setting)
        drawn = ("".join(_path(explorer, piece) for piece in pieces) for pieces in frame.curves)
        shapes = [paths.setdefault(path, len(paths)) for path in drawn]
        dot = _pixels(explorer, np.array([frame.dot]))[0].round().astype(int).tolist()
        frames.append([shapes, dot, frame.readout])
    labels = [[_shown(value) for value in slider.values] for slider in explorer.sliders]
    data = json.dumps(
        {"labels": labels, "paths": list(paths), "frames": frames},
        separators=(",", ":"),
        ensure_ascii=False,
    )
    controls = "".join(
        f'<label for="{name}-{i}">{html.escape(slider.label)}</label>'
        f'<input id="{name}-{i}" type="range" min="0" max="{len(slider.values) - 1}" '
        f'value="{slider.values.index(slider.initial)}"><span aria-hidden="true"></span>'
        for i, slider in enumerate(explorer.sliders)
    )
    key = "".join(
        f'<span><svg viewBox="0 0 60 10" aria-hidden="true"><path d="M0 5H60" {_stroke(i)}/></svg>'
        f"{html.escape(series)}</span>"
        for i, series in enumerate(explorer.series)
    )
    return (
        f'<div class="explorer" id="{name}-explorer" hidden><div class="sliders">{controls}</div>'
        f'<p class="readout" role="status"></p><div class="key">{key}</div>{_svg(name, explorer)}'
        f'<script type="application/json">{data}</script></div>'
    )


def _svg(name: str, explorer: Explorer) -> str:
    x_ticks, y_ticks = explorer.x_ticks, explorer.y_ticks
    across = _pixels(explorer, np.array([(x, y_ticks[0]) for x in x_ticks]))[:, 0]
    up = _pixels(explorer, np.array([(x_ticks[0], y) for y in y_ticks]))[:, 1]
    parts = []
    for value, x in zip(x_ticks, across, strict=True):
        parts.append(f'<path d="M{x:.0f} {_TOP}V{_BOTTOM}" stroke="{_rule(value)}"/>')
        parts.append(f'<text x="{x:.0f}" y="{_BOTTOM + 34}">{_shown(value)}</text>')
    for value, y in zip(y_ticks, up, strict=True):
        parts.append(f'<path d="M{_LEFT} {y:.0f}H{_RIGHT}" stroke="{_rule(value)}"/>')
        parts.append(f'<text x="{_LEFT - 32}" y="{y + 8:.0f}">{_shown(value)}</text>')
    parts.append(f'<text x="{(_LEFT + _RIGHT) // 2}" y="{_BOTTOM + 76}">{explorer.x_label}</text>')
    upright = f"translate(26 {(_TOP + _BOTTOM) // 2}) rotate(-90)"
    parts.append(f'<text transform="{upright}">{explorer.y_label}</text>')
    window = f'x="{_LEFT}" y="{_TOP - 3}" width="{_RIGHT - _LEFT}" height="{_BOTTOM - _TOP + 6}"'
    parts.append(f'<clipPath id="{name}-window"><rect {window}/></clipPath>')
    for i in range(len(explorer.series)):
        fill = f"{COLORS[0]}22" if explorer.shaded and not i else "none"
        parts.append(
            f'<path class="series" clip-path="url(#{name}-window)" fill="{fill}" {_stroke(i)}/>'
        )
    label = html.escape(
        f"{explorer.y_label} against {explorer.x_label}; the readout gives the values"
    )
    drawing = "".join(parts) + '<circle r="9"/>'
    return (
        f'<svg class="plot" viewBox="0 0 900 560" role="img" aria-label="{label}">{drawing}</svg>'
    )


def _rule(value: float) -> str:
    return "#777" if value == 0 else "#e2e2e2"


def _stroke(i: int) -> str:
    return f'stroke="{COLORS[i]}" stroke-width="4" stroke-dasharray="{_DASHES[i]}"'


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:,g}".replace("-", "−")


def _pixels(explorer: Explorer, points: Points) -> Points:
    scale = np.log if explorer.log_x else np.asarray
    left, right = scale([explorer.x_ticks[0], explorer.x_ticks[-1]])
    bottom, top = explorer.y_ticks[0], explorer.y_ticks[-1]
    x = _LEFT + (scale(points[:, 0]) - left) / (right - left) * (_RIGHT - _LEFT)
    y = _BOTTOM - (points[:, 1] - bottom) / (top - bottom) * (_BOTTOM - _TOP)
    return np.column_stack([x, y.clip(-300, 900)])


def _path(explorer: Explorer, points: Points) -> str:
    """SVG path data, without the points that a straight line would pass through anyway."""
    line = Polyline(_pixels(explorer, points))
    line.should_simplify, line.simplify_threshold = True, 0.25
    corners = np.asarray(line.cleaned(simplify=True).vertices)[:-1].round().astype(int)
    steps = " ".join(f"{x} {y}" for x, y in np.diff(corners, axis=0) if x or y)
    return f"M{corners[0, 0]} {corners[0, 1]}l{steps}".replace(" -", "-")


def save_still(explorer: Explorer, path: Path) -> str:
    """Draw the first frame, for print and for browsers without scripts. Returns its caption."""
    frame = explorer.frame(*(slider.initial for slider in explorer.sliders))
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    ax = figure.subplots()
    for i, (series, pieces) in enumerate(zip(explorer.series, frame.curves, strict=True)):
        for piece in pieces:
            label = series if piece is pieces[0] else None
            ax.plot(*piece.T, color=COLORS[i], linestyle=["-", "--", ":"][i], label=label)
    ax.plot(*frame.dot, "o", color="black")
    ax.set(
        xlabel=explorer.x_label,
        ylabel=explorer.y_label,
        xscale="log" if explorer.log_x else "linear",
    )
    ax.set_xticks(explorer.x_ticks, [_shown(tick) for tick in explorer.x_ticks])
    ax.set_ylim(explorer.y_ticks[0], 1.02 * explorer.y_ticks[-1])
    ax.legend()
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)
    settings = "; ".join(f"{slider.label}: {_shown(slider.initial)}" for slider in explorer.sliders)
    return f"{settings}. {frame.readout}"
