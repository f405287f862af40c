# SPDX-License-Identifier: GPL-2.0-or-later
"""The guest's first network namespace, in which the router under test runs there, as a real router does.

The kernel treats that namespace differently in places. It cannot be made anew, so it is emptied after each network.
"""

import contextlib
import functools
import json
import os
import subprocess
from pathlib import Path
from typing import Callable

from pic.node import call_in_namespaces
from pic.wait import IS_GUEST, until

PATH = "/proc/1/ns/net"
SETTINGS = Path("/proc/sys/net")
RULES = {
    "-4": ["pref 0 table local", "pref 32766 table main", "pref 32767 table default"],
    "-6": ["pref 0 table local", "pref 32766 table main"],
}
# The kernel adds this rule for a namespace's first VRF, and never again. So it stays.
VRF_RULE = "1000:\tfrom all lookup [l3mdev-table]\n"


def _output(*command: str, text: str = "") -> str:
    return subprocess.run(command, input=text, capture_output=True, text=True).stdout


def _ip(commands: list[str], *options: str) -> str:
    """Goes on after an error: there may be nothing to delete."""
    return _output("ip", *options, "-force", "-batch", "-", text="\n".join(commands) + "\n")


def _state() -> str:
    state = _ip(["address", "nexthop", "sr tunsrc show", "route show table all", "rule"]) + _ip(["rule"], "-6")
    return state.replace(VRF_RULE, "")


def _read(path: str) -> bytes:
    with contextlib.suppress(OSError), open(path, "rb", buffering=0) as file:
        return file.read(4096)
    return b""


@functools.cache
def _at_boot() -> tuple[str, dict[str, bytes]]:
    # Otherwise a new namespace would copy the router's IPv4 settings.
    (SETTINGS / "core/devconf_inherit_init_net").write_text("2")
    paths = sorted(f"{top}/{name}" for top, _, names in os.walk(SETTINGS) for name in names)
    return _state(), {path: _read(path) for path in paths if os.stat(path).st_mode & 0o600 == 0o600}


def _empty() -> None:
    state, settings = _at_boot()
    links = [link["ifname"] for link in json.loads(_output("ip", "-json", "link")) if link["ifname"] != "lo"]
    # One deletion for all links is much quicker than one for each.
    _ip([f"link set dev {link} group 99" for link in links] + ["link delete group 99", "nexthop flush"])
    for path, value in settings.items():
        if value and _read(path) != value:
            Path(path).write_bytes(value)
    for family, rules in RULES.items():
        found = _ip(["rule"], family)
        commands = [f"rule delete pref {line.split(':')[0]}" for line in found.splitlines(True) if line != VRF_RULE]
        _ip(commands + [f"rule add {rule} protocol kernel" for rule in rules] + ["route flush table all"], family)
    _ip(["link set lo down", "address flush dev lo", "link set lo up", "sr tunsrc set ::", "tcp_metrics flush all"])
    _output("ss", "--kill", "--tcp", "--all")
    if Path("/sys/module/nf_tables").exists():
        _output("nft", "flush", "ruleset")

    def is_as_at_boot() -> bool:
        now = _state()
        assert now == state, f"it has\n{now}\nin place of\n{state}"
        return True

    until(is_as_at_boot, "the first namespace to be empty", 5)


def _call_there(function: Callable[[], object]) -> None:
    assert IS_GUEST, "the first namespace of a real machine is not ours"
    call_in_namespaces([PATH], function)


def claim() -> None:
    _call_there(_at_boot)


def release() -> None:
    """Puts all back as it was at boot, and fails if something is left."""
    _call_there(_empty)
