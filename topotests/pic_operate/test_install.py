# SPDX-License-Identifier: GPL-2.0-or-later
"""Installation as on a real router, in a node whose writes to the system go to an overlay."""

import shutil
import signal
import subprocess

import pytest

from pic import build
from pic.upstreams import Upstreams
from pic.wait import until

INIT = "/usr/lib/frr/frrinit.sh"
SYSTEM = ["/usr", "/var/lib/dpkg"]


class Installed(Upstreams):
    """r1 is run by FRR's own scripts."""

    def start_router(self):
        r1, layers = self.r1, self.r1.directory / "layers"
        r1.is_installed = True
        layers.mkdir()
        r1.run("mount", "-t", "tmpfs", "none", layers)
        for number, path in enumerate(SYSTEM + ["/etc", "/var/log", "/var/cache"]):
            upper, work = layers / f"upper{number}", layers / f"work{number}"
            r1.run("mkdir", upper, work)
            r1.run("mount", "-t", "overlay", "none", "-o", f"lowerdir={path},upperdir={upper},workdir={work}", path)
        r1.run("mount", "-t", "tmpfs", "none", "/etc/frr")
        r1.write("/usr/sbin/policy-rc.d", "#!/bin/sh\nexit 101\n")
        r1.run("chmod", "+x", "/usr/sbin/policy-rc.d")
        r1.write("/etc/frr/vtysh.conf", "service integrated-vtysh-config\n")
        r1.write("/etc/frr/frr.conf", "log file /var/log/frr/frr.log\n" + self.config())
        self.load_modules(False)

    def load_modules(self, on):
        zebra, bgpd = ("-M dplane_pic", "-M pic") if on else ("", "")
        self.r1.write(
            "/etc/frr/daemons",
            f'bgpd=yes\nbfdd=yes\nvtysh_enable=yes\nzebra_options="{zebra}"\nbgpd_options="{bgpd}"\n',
        )
        self.r1.run("chown", "-R", "frr:frr", "/etc/frr", "/var/run/frr")

    def init(self, verb):
        """The daemons would hold a pipe open."""
        self.r1.spawn("init", INIT, verb)
        self.r1.processes["init"].wait(120)
        assert self.r1.stop("init", signal.SIGKILL) == 0, self.r1.log("init")

    def plain_vtysh(self, *commands):
        return self.r1.run("vtysh", *(word for command in commands for word in ("-c", command)))

    def files(self):
        return self.r1.run(
            "sh", "-c", "find /usr/bin /usr/lib/*/frr /usr/share/yang -printf '%p %y %l\\n' | sort; dpkg-divert --list"
        )

    def check_protects(self):
        self.announce(100)
        self.wait_rest()
        assert "PIC is enabled" in self.plain_vtysh("show pic summary")
        with self.traffic() as traffic:
            self.cut("r1", "u1")
            self.wait_rib("u2")
        assert traffic.report.moves == 1
        assert "link to-u1 down" in self.plain_vtysh("show pic events")
        self.mend("r1", "u1")

    def check_runs_as_stock(self, complaint):
        self.init("restart")
        self.wait_delivery("u1")
        assert "FRRouting" in self.plain_vtysh("show version")
        assert self.r1.our_objects() == []
        assert complaint in self.plain_vtysh("show modules")


@pytest.fixture
def net():
    with Installed(2) as network:
        try:
            yield network
        finally:
            network.init("stop")


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    """The release tarball, unpacked elsewhere: the tests beside this one use the build directory."""
    directory = tmp_path_factory.mktemp("release")
    subprocess.run(["make", "-s", "-C", build.BUILD, "distdir", f"distdir={directory}/frr-pic"], check=True)
    yield directory / "frr-pic"
    shutil.rmtree(directory)


def test_install_and_uninstall_are_opposites(net, tree):
    before = net.files()
    for _ in range(2):
        net.r1.run(tree / "dev", "install")
    net.load_modules(True)
    net.init("start")
    net.check_protects()

    net.plain_vtysh(
        "configure", "pic disable", "router bgp 65000", "no bgp additional-paths install", "end", "write memory"
    )
    net.init("restart")
    until(lambda: " no bgp additional-paths install" in net.plain_vtysh("show running-config"), "the settings")
    assert "PIC is disabled" in net.plain_vtysh("show pic summary")

    status, output = net.r1.attempt(tree / "dev", "uninstall")
    assert status and "/etc/frr/daemons" in output
    net.load_modules(False)
    net.r1.run(tree / "dev", "uninstall")
    assert net.files() == before


def test_package_from_install_to_purge(net, tree):
    package = (
        tree / subprocess.check_output(["env", "DEB_BUILD_OPTIONS=nocheck", tree / "dev", "deb"], text=True).split()[-1]
    )
    version = net.r1.run("dpkg-query", "-W", "-f", "${Version}", "frr")
    assert f"frr (= {version})" in net.r1.run("dpkg-deb", "--field", package, "Depends")
    subprocess.run(["apt-get", "-qq", "download", f"frr={version}"], cwd=tree, check=True)

    before = net.files()
    net.r1.run("dpkg", "--install", package)
    net.load_modules(True)
    net.init("start")
    net.check_protects()
    net.plain_vtysh("configure", "debug zebra pic", "end", "write memory")

    net.r1.run("dpkg", "--force-confold", "--install", *tree.glob("frr_*.deb"))
    net.init("restart")
    until(lambda: "debug zebra pic" in net.plain_vtysh("show running-config"), "the setting")
    net.check_protects()

    # What apt does when it upgrades frr.
    net.r1.run("dpkg", "--remove", "frr-pic")
    net.check_runs_as_stock("frr-pic is not loaded")

    net.load_modules(False)
    net.r1.run("dpkg", "--purge", "frr-pic")
    assert net.files() == before


def test_another_frr_is_refused_by_name(net):
    """The loader as it would have been built for another version."""
    net.r1.run("make", "-s", "-C", build.BUILD, "install-data")
    net.r1.run("cp", build.BUILD / "tests/.libs/foreign_loader.so", f"{build.make_variable('moduledir')}/dplane_pic.so")
    net.load_modules(True)
    net.announce(100)
    running = net.r1.run(build.DAEMONS / "zebra", "-v").split()[2]
    net.check_runs_as_stock(f"it was built for FRR 7.5.1, but this is FRR {running}")
