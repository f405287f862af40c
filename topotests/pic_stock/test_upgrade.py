# SPDX-License-Identifier: GPL-2.0-or-later
"""What the first release leaves in the kernel, where it lays groups out otherwise, is adopted without loss."""

import os
import shutil
import signal
import subprocess

import pytest

from pic import build, kernel
from pic.upstreams import Upstreams
from pic.wait import until

RELEASE = "81c511a"
CLIENTS = ["staticd", "bgpd", "bfdd"]
STATIC, STATIC_HOST, FAR = "10.200.0.0/24", "10.200.0.1", "198.18.0.1"


@pytest.fixture(scope="module")
def release():
    """The directory of that release's modules, which are built from the project's history."""
    if int(build.make_variable("FRR_VERSION_NUMBER")) not in (804, 805, 1003):
        pytest.skip("that release does not run on this FRR")
    tree = build.BUILD / f"release-{RELEASE}"
    modules = tree / f"stage{build.make_variable('moduledir')}"
    if not modules.exists():
        export = ["git", "-C", build.TOP, "archive", RELEASE]
        archive = shutil.which("git") and subprocess.run(export, capture_output=True)
        if not archive or archive.returncode:
            pytest.skip("this copy of the project has no history")
        (tree / "build-aux/autotools").mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=tree, check=True)
        frr = [f"--with-frr-source={build.make_variable('FRR_SOURCE')}", f"--with-frr-daemons={build.DAEMONS}"]
        for command in (
            ["autoreconf", "--install"],
            ["./configure", "--quiet", "CFLAGS=-O0", f"--with-moduledir={build.make_variable('moduledir')}", *frr],
            ["make", "-s", f"-j{os.cpu_count()}", "install", f"DESTDIR={tree}/stage"],
        ):
            subprocess.run(command, cwd=tree, check=True)
    return modules


@pytest.fixture
def net(release, monkeypatch):
    monkeypatch.setattr(build, "staged", lambda name: release / name)
    with Upstreams(3) as network:
        yield network


def test_upgrade_from_the_first_release_loses_nothing(net, monkeypatch):
    """IPv6 has two primaries and IPv4 has one, and a recursive static route has the drop device."""
    r1, second = net.r1, net.address6("u2", "r1")
    net.load(100)
    lines = ["bgp bestpath as-path multipath-relax", "address-family ipv6"]
    lines += [f"neighbor {second} weight {net.weight('u1')}"]
    net.route("r1", "u1", FAR)
    r1.configure("zebra nexthop-group keep 1", f"ip route {STATIC} {FAR}")
    r1.configure("router bgp 65000", *lines)
    r1.write("/etc/frr/frr.conf", r1.vtysh("show running-config").split("!", 1)[1])

    def layouts():
        routes = [kernel.routes(r1)[prefix] for prefix in (*net.outermost()[1:3], STATIC)]
        return [(set(route.links), {link for link, _ in route.standbys}) for route in routes]

    single, static = ({"to-u1"}, {"to-u2"}), ({"to-u1"}, {"pic-drop"})
    until(lambda: STATIC in kernel.routes(r1), "the static route")
    until(lambda: layouts() == [single, ({"to-u1", "to-u2"}, {"to-u3"}), static], "the standbys")
    old = {found["id"] for found in r1.our_objects()}
    assert "NOARP" in r1.ip_json("link show pic-drop")[0]["flags"]

    with net.lossless(net.probed + net.own([STATIC_HOST])):
        for daemon in ("zebra", *CLIENTS):
            r1.stop(daemon, signal.SIGKILL)
        monkeypatch.undo()
        r1.start_daemon("zebra", "-K15")
        for daemon in CLIENTS:
            r1.start_daemon(daemon)
        r1.read_config()
        net.wait_table(exits=3)
        until(lambda: not old & {found["id"] for found in r1.our_objects()}, "the old objects to go")
        r1.wait_quiet()
    assert layouts() == [single, ({"to-u1", "to-u2"}, {"pic-drop"}), static]
    # FRR 10.3 would go on resolving through it when its link is down, and verify would say so.
    r1.ip(f"route del {FAR}")
    with r1.paused("zebra", "bgpd"):
        net.cut("r1", "u1")
        net.wait_delivery("u2")
