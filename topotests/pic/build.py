# SPDX-License-Identifier: GPL-2.0-or-later
"""Where the things under test are. ./dev sets the environment that this reads."""

import functools
import os
import shlex
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["PIC_BUILD"])


@functools.cache
def make_variable(name: str) -> str:
    for line in (BUILD / "Makefile").read_text().splitlines():
        if line.startswith(f"{name} = "):
            return line.split(" = ", 1)[1]
    raise KeyError(name)


DAEMONS = Path(make_variable("FRR_DAEMONS"))
OWNER = f"{make_variable('FRR_USER') or 'root'}:{make_variable('FRR_GROUP') or 'root'}"


def directory_script() -> str:
    """Shell commands that make a node's private /etc/frr, /run/frr and /var/lib/frr those of this FRR.

    The tests and FRR's test library use these three names, whatever prefix FRR was built with.
    """
    commands = []
    for usual, name in ("/etc/frr", "CONFIG"), ("/var/lib/frr", "STATE"), ("/run/frr", "RUN"):
        own = make_variable(f"FRR_{name}_DIR")
        if not own or Path(own).resolve() == Path(usual):
            continue
        if Path(own).resolve() == Path("/etc"):
            raise RuntimeError("the lab cannot give each router its own /etc: build FRR with --sysconfdir=/etc/frr")
        # Without --localstatedir, FRR 8 and 9 use /run itself, and the mount then hides /run/frr.
        commands += [f"mkdir -p {shlex.quote(own)}", f"mount --bind {usual} {shlex.quote(own)}"]
        commands += [f"{{ test -e {usual} || ln -s . {usual}; }}"]
    return " && ".join(commands)


def dev_options() -> list[str]:
    """What has ./dev use the FRR under test. Nothing, for the frr package."""
    return shlex.split(os.environ.get("PIC_DEV_OPTIONS", ""))


def frr_topotests() -> Path:
    return Path(make_variable("FRR_SOURCE")) / "tests/topotests"


def bgpd_acts_on_link_down() -> bool:
    """Since FRR 10.5, bgpd gives up a next hop when the one link to it goes down, without asking zebra."""
    return int(make_variable("FRR_VERSION_NUMBER")) >= 1005


def zebra_filters_ipv4_over_ipv6() -> bool:
    """Since FRR 8.5, "ip protocol" also applies to an IPv4 route with a connected, global IPv6 next hop."""
    return int(make_variable("FRR_VERSION_NUMBER")) >= 805


def zebra_resolves_fec_nexthops() -> bool:
    """Since FRR 10.2, zebra can be told to make LSPs for BGP-LU routes with recursive next hops."""
    return int(make_variable("FRR_VERSION_NUMBER")) >= 1002


def bgpd_keeps_paths_of_lost_peers() -> bool:
    """When FRR 10.4 clears several peers in one batch, it skips some prefixes each time that it resumes."""
    return int(make_variable("FRR_VERSION_NUMBER")) == 1004


def bgpd_has_srv6_unicast() -> bool:
    """Since FRR 10.6, a route of a plain unicast family may carry an SRv6 SID."""
    return int(make_variable("FRR_VERSION_NUMBER")) >= 1006


def bgpd_checks_transposed_labels() -> bool:
    """Since FRR 8.5, bgpd installs no path whose SID is to be completed from a reserved label."""
    return int(make_variable("FRR_VERSION_NUMBER")) >= 805


def bgpd_has_unreachable_paths() -> bool:
    """Since FRR 10.8, an extended community can say that a path's prefix is unreachable."""
    return int(make_variable("FRR_VERSION_NUMBER")) >= 1008


def zebra_selects_the_older_route() -> bool:
    """Since FRR 10.8, the newer of two routes with the same distance and metric wins."""
    return int(make_variable("FRR_VERSION_NUMBER")) < 1008


def bgpd_restart_options() -> list[str]:
    """Since FRR 10.5, bgpd holds its End-of-RIB marker back during a graceful restart only if it has -K."""
    return ["-K"] * (int(make_variable("FRR_VERSION_NUMBER")) >= 1005)


def zebra_needs_utf8_names() -> bool:
    """Since FRR 10.3, zebra puts each interface's name into a YANG tree, and aborts if libyang refuses it."""
    return int(make_variable("FRR_VERSION_NUMBER")) >= 1003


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
    """FRR's own vtysh, also where an installed frr-pic has put its wrapper in that place."""
    path = Path(make_variable("FRR_VTYSH"))
    target = path.resolve()
    return str(target.with_name("vtysh") if target.name == "vtysh-wrapper" else path)


def vtysh() -> list[str]:
    """What the installed wrapper runs, with the staged library."""
    return ["env", f"LD_PRELOAD={staged('pic/vtysh.so')}", stock_vtysh()]
