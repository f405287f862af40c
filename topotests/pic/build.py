# SPDX-License-Identifier: GPL-2.0-or-later
"""Where the things under test are. ./dev sets the environment that this reads."""

import functools
import os
import subprocess
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("PIC_BUILD", TOP / ".build/main"))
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


@functools.cache
def stock_vtysh() -> str:
    command = ["dpkg-divert", "--truename", make_variable("FRR_VTYSH")]
    return subprocess.check_output(command, text=True).strip()


def vtysh() -> list[str]:
    """What the installed wrapper runs, with the staged library."""
    return ["env", f"LD_PRELOAD={staged('pic/vtysh.so')}", stock_vtysh()]
