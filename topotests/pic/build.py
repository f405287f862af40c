# SPDX-License-Identifier: GPL-2.0-or-later
"""Where the things under test are. ./dev sets the environment that this reads."""

import functools
import os
import subprocess
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["PIC_BUILD"])
DAEMONS = Path("/usr/lib/frr")


@functools.cache
def make_variable(name: str) -> str:
    for line in (BUILD / "Makefile").read_text().splitlines():
        if line.startswith(f"{name} = "):
            return line.split(" = ", 1)[1]
    raise KeyError(name)


def frr_topotests() -> Path:
    return Path(make_variable("FRR_SOURCE")) / "tests/topotests"


def has_mgmtd() -> bool:
    return (DAEMONS / "mgmtd").exists()


def staged(name: str) -> Path:
    """A module as "make install" lays it out, under the build directory."""
    return Path(f"{BUILD}/stage{make_variable('moduledir')}") / name


def sanitizer_environment() -> list[str]:
    """A daemon needs the sanitizer's runtime before it loads an instrumented module."""
    runtime = make_variable("SANITIZER_RUNTIME")
    if not runtime:
        return []
    # The daemons leak on exit; shut_down() checks our own memory by FRR's counters.
    # FRR is not instrumented, so its atomics would look like races.
    options = ["ASAN_OPTIONS=detect_leaks=0", "TSAN_OPTIONS=halt_on_error=1 ignore_noninstrumented_modules=1"]
    return ["env", f"LD_PRELOAD={runtime}", *options]


@functools.cache
def stock_vtysh() -> str:
    command = ["dpkg-divert", "--truename", make_variable("FRR_VTYSH")]
    return subprocess.check_output(command, text=True).strip()


def vtysh() -> list[str]:
    """What the installed wrapper runs, with the staged library."""
    return ["env", f"LD_PRELOAD={staged('pic/vtysh.so')}", stock_vtysh()]
