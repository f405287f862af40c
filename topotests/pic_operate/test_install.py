# SPDX-License-Identifier: GPL-2.0-or-later
"""Installation from the tree, as on a real router."""

import pytest

from pic import build
from pic.installed import DAEMONS_FILE, MODULES, TOOL, WRAPS, Installed, unpack_release
from pic.wait import until

pytestmark = pytest.mark.host_only("it compiles and installs the modules")


@pytest.fixture
def net():
    with Installed(2) as network:
        try:
            yield network
        finally:
            network.init("stop")


def test_install_and_uninstall_are_opposites(net):
    dev = unpack_release(net.directory) / "dev"
    before = net.files()
    for _ in range(2):
        net.succeed(dev, "install", *build.dev_options())
    assert net.r1.file("/etc/apparmor.d/abstractions/frr.d/frr-pic").exists()
    net.init("start")
    status, output = net.status()
    assert status == 1 and "zebra: runs without its module, which is not enabled" in output

    net.r1.run(TOOL, "enable")
    status, output = net.status()
    assert status == 1 and "zebra: runs without its module, which is enabled: restart FRR" in output
    net.init("restart")
    net.check_protects()

    net.r1.configure("pic disable", "router bgp 65000", "no bgp additional-paths install", "end", "write memory")
    net.init("restart")
    until(lambda: " no bgp additional-paths install" in net.r1.vtysh("show running-config"), "the settings")
    until(lambda: "PIC is disabled" in net.r1.vtysh("show pic summary"), "zebra's setting")

    for line in 'zebra_options="--module dplane_pic"', "bgpd_options='-M bgpd_pic'":
        net.r1.write("/etc/frr/daemons", f"{DAEMONS_FILE}{line}\n")
        status, output = net.r1.attempt(dev, "uninstall", *build.dev_options())
        assert status and "frr-pic disable" in output
    net.r1.run(TOOL, "disable")
    net.r1.run(dev, "uninstall", *build.dev_options())
    assert net.files() == before


def test_another_frr_is_refused_by_name(net):
    """The loader as it would have been built for another version."""
    net.r1.run("make", "-s", "-C", build.BUILD, "install")
    net.r1.run("cp", build.BUILD / "tests/.libs/foreign_loader.so", MODULES / "dplane_pic.so")
    net.r1.run(TOOL, "enable")
    net.announce(100)
    running = net.r1.run(build.DAEMONS / "zebra", "-v").split()[2]
    complaint = f"it was built for FRR 7.5.1, but this is FRR {running}"
    net.check_runs_as_stock(complaint)
    status, output = net.status()
    assert status == 1 and complaint in output


def test_status_names_what_weakens_the_modules(net):
    def warnings():
        return [line for line in net.status()[1].splitlines() if line.startswith("Warning")]

    net.r1.run("make", "-s", "-C", build.BUILD, "install")
    net.r1.sysctl("net.ipv4.nexthop_compat_mode", 0)
    net.r1.run("mkdir", "-p", "/etc/systemd/networkd.conf.d")
    assert warnings() == []

    net.r1.run("cp", "/bin/sleep", net.directory / "systemd-networkd")
    net.r1.spawn("networkd", net.directory / "systemd-networkd", 600)
    net.r1.write("/etc/systemd/networkd.conf.d/zz.conf", "[Network]\nManageForeignRoutes=no\nManageForeignNextHops=1\n")
    net.r1.sysctl("net.ipv4.nexthop_compat_mode", 1)
    net.r1.write("/etc/frr/daemons", 'zebra_options="-M dplane_fpm_nl"\n' + WRAPS)
    net.r1.run(TOOL, "enable", "zebra")
    net.init("start")
    compat, networkd, fpm = warnings()
    assert "nexthop_compat_mode" in compat and "ManageForeignNextHops=no" in networkd and "dplane_fpm_nl" in fpm
    assert net.status()[0] == 0
