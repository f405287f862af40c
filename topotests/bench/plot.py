# SPDX-License-Identifier: GPL-2.0-or-later
"""The loss of all failures as SVG: a row for each failure, a panel for each table, and a dot for each router."""

import math

from bench.failures import FAILURES
from bench.results import ROUTERS, Case, Figures, axes

TITLES, PANEL, MARGIN, ROW, TOP = 350, 220, 20, 22, 66
# The axis is logarithmic, from 1 ms to 100 s.
DECADES = 5
LABELS = {0: "&#8804;1 ms", 2: "100 ms", 4: "10 s"}
COLOURS = {"stock": "#c0392b", "bird": "#e0a030", "pic": "#1f618d", "ebpf": "#1e8449", "floor": "#707b7c"}


def _x(panel: int, msec: float) -> float:
    decades = min(math.log10(max(msec, 1)), DECADES)
    return round(TITLES + panel * PANEL + MARGIN + (PANEL - 2 * MARGIN) * decades / DECADES, 1)


def _text(x: float, y: float, text: object, anchor: str = "middle") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{text}</text>'


def _dot(x: float, y: float, router: str) -> str:
    return f'<circle cx="{x}" cy="{y}" r="4" fill="{COLOURS[router]}"/>'


def plot(found: dict[Case, Figures]) -> str:
    failures, loads, routers = axes(found)
    bottom = TOP + ROW * len(failures)
    width, height = TITLES + PANEL * max(len(loads), math.ceil(len(routers) / 2)), bottom + 28
    parts = [f'<rect width="{width}" height="{height}" fill="white"/>']
    parts.append(_text(8, 22, "Traffic lost. A line leads on to the longest gap.", "start"))
    for number, router in enumerate(routers):
        left = TITLES + MARGIN + number * PANEL // 2
        parts += [_dot(left, 18, router), _text(left + 9, 22, ROUTERS[router], "start")]
    for row, failure in enumerate(failures):
        if row % 2 == 0:
            parts.append(f'<rect y="{TOP + row * ROW}" width="{width}" height="{ROW}" fill="#f3f3f3"/>')
        parts.append(_text(8, TOP + row * ROW + 15, FAILURES[failure].title, "start"))
    for panel, load in enumerate(loads):
        parts.append(_text(TITLES + (panel + 0.5) * PANEL, TOP - 10, load))
        parts += [f'<path d="M{_x(panel, 10**at)} {TOP}V{bottom}" stroke="#ddd"/>' for at in range(DECADES + 1)]
        parts += [_text(_x(panel, 10**at), bottom + 17, label) for at, label in LABELS.items()]

    for (failure, load, router), figures in found.items():
        # Each router has its own height in the row, so that equal losses do not hide one another.
        y = round(TOP + ROW * (failures.index(failure) + (routers.index(router) + 1) / (len(routers) + 1)), 1)
        loss, gap = (_x(loads.index(load), figures.get(name, 0)) for name in ("loss_msec", "gap_msec"))
        if gap > loss:
            parts.append(f'<path d="M{loss} {y}H{gap}" stroke="{COLOURS[router]}"/>')
        parts.append(_dot(loss, y, router))
    font = 'font-family="sans-serif" font-size="12"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" {font}>'
    return "\n".join([head, *parts, "</svg>\n"])
