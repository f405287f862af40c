# SPDX-License-Identifier: GPL-2.0-or-later
"""A log-log plot of loss against table size, as SVG."""

import math
import statistics
from typing import Sequence

from bench.measure import Result

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 660, 340, 70, 530, 35, 295
LOSSES = ["1 ms", "10 ms", "100 ms", "1 s", "10 s", "100 s"]
LINES = {
    "stock": ("stock FRR", "#c0392b"),
    "bird": ("BIRD", "#b9770e"),
    "pic": ("FRR with frr-pic", "#1f618d"),
    "ebpf": ("the same, in eBPF", "#1e8449"),
    "floor": ("bare kernel", "#707b7c"),
}


def plot(results: Sequence[Result], failure: str, title: str) -> str:
    shown = [result for result in results if failure in result.loss_msec and result.family == "ipv4"]
    decades = range(2, max([3] + [math.ceil(math.log10(result.prefixes)) for result in shown]) + 1)

    def x(prefixes: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * (math.log10(prefixes) - 2) / (len(decades) - 1), 1)

    def y(msec: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * math.log10(max(msec, 1)) / (len(LOSSES) - 1), 1)

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>', f'<text x="{LEFT}" y="20">{title}</text>']
    for decade, label in enumerate(LOSSES):
        parts.append(f'<path d="M{LEFT} {y(10**decade)}H{RIGHT}" stroke="#ddd"/>')
        parts.append(f'<text x="{LEFT - 8}" y="{y(10**decade) + 4}" text-anchor="end">{label}</text>')
    for decade in decades:
        parts.append(f'<text x="{x(10**decade)}" y="{BOTTOM + 20}" text-anchor="middle">{10**decade:,}</text>')
    parts.append(f'<text x="{(LEFT + RIGHT) / 2}" y="{HEIGHT - 6}" text-anchor="middle">IPv4 prefixes</text>')

    label_at = 0.0
    for router, (label, colour) in LINES.items():
        own = [result for result in shown if result.router == router]
        points = [(x(result.prefixes), y(statistics.median(result.loss_msec[failure]))) for result in own]
        if points:
            line = " ".join(f"{left},{top}" for left, top in points)
            parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
            parts += [f'<circle cx="{left}" cy="{top}" r="3" fill="{colour}"/>' for left, top in points]
            label_at = max(points[-1][1] + 4, label_at + 14)
            parts.append(f'<text x="{RIGHT + 8}" y="{label_at}" fill="{colour}">{label}</text>')
    font = 'font-family="sans-serif" font-size="12"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" {font}>'
    return "\n".join([head, *parts, "</svg>\n"])
