# SPDX-License-Identifier: GPL-2.0-or-later
"""The figures of all failures as one Markdown table."""

from bench.failures import FAILURES
from bench.results import ROUTERS, Case, Figures, axes

LEGEND = "A dash is a case that cannot be set up, and an empty cell one that was not measured."


def _duration(msec: float) -> str:
    return f"{msec:.0f} ms" if round(msec) < 1000 else f"{msec / 1000:.1f} s"


def cells(figures: Figures) -> list[str]:
    """A result file of an earlier release has only the loss."""
    if "gap_msec" not in figures:
        return [_duration(figures["loss_msec"]), ""]
    return [
        f"{_duration(figures['loss_msec'])} ({_duration(figures['gap_msec'])})",
        f"{figures['rest_seconds']:.1f} s ({figures['failure_cpu_seconds']:.2f} s)",
    ]


def markdown(found: dict[Case, Figures]) -> str:
    failures, loads, routers = axes(found)
    head = ["Failure", "Prefixes"]
    for router in routers:
        head += [f"{ROUTERS[router]}: loss (gap)", "At rest (CPU)"]
    rows = [head, ["---"] * len(head)]
    for failure in failures:
        title = FAILURES[failure].title
        for load in loads:
            cases = [Case(failure, load, router) for router in routers]
            if any(case in found for case in cases):
                row, title = [title, str(load)], ""
                for case in cases:
                    row += cells(found[case]) if case in found else ["" if case.is_possible() else "-"] * 2
                rows.append(row)
    return "".join(f"| {' | '.join(row)} |\n" for row in rows) + f"\n{LEGEND}\n"
