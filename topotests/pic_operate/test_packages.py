# SPDX-License-Identifier: GPL-2.0-or-later
"""The Debian packages, under real apt and dpkg runs that change frr."""

import hashlib
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from pic import build
from pic.installed import QUICK_BUILD, TOOL, Installed, unpack_release
from pic.wait import until

pytestmark = [
    pytest.mark.skipif(bool(build.dev_options()), reason="the packages are for Debian's frr package"),
    pytest.mark.host_only("it builds packages, and runs apt"),
]
APT = ["apt-get", "-qy", "-o", "Dpkg::Options::=--force-confold", "--no-install-recommends"]


def host(*command, cwd=None):
    return subprocess.check_output(list(map(str, command)), cwd=cwd, text=True)


class Repository:
    """An apt repository in a directory, which offers later builds of the machine's frr."""

    def __init__(self, directory):
        self.directory = directory
        self.pool = directory / "pool"
        self.pool.mkdir(parents=True)
        self.first = host("dpkg-query", "-W", "-f", "${Version}", "frr")
        host("apt-get", "-qq", "download", f"frr={self.first}", cwd=directory)
        host("dpkg-deb", "--raw-extract", *directory.glob("frr_*.deb"), directory / "frr")

    def publish_binary(self, version):
        """Its daemons have other build ids, as after a security update."""
        root = self.directory / "frr"
        for daemon in (root / "usr/lib/frr" / name for name in ("zebra", "bgpd", "ospfd")):
            old = bytes.fromhex(re.search(r"Build ID: (\w+)", host("readelf", "-n", daemon))[1])
            daemon.write_bytes(daemon.read_bytes().replace(old, hashlib.sha1(old).digest()[: len(old)]))
        control = root / "DEBIAN/control"
        text = re.sub(r"(?m)^Source: .*\n", "", control.read_text())
        control.write_text(re.sub(r"(?m)^Version: .*", f"Version: {version}", text))
        (root / "DEBIAN/md5sums").unlink(missing_ok=True)
        host("dpkg-deb", "-Znone", "--build", root, self.pool)
        (self.pool / "Packages").write_text(host("dpkg-scanpackages", ".", cwd=self.pool))

    def publish_source(self, version):
        """The source of the machine's frr, as a native package without what configure has made."""
        source = Path(build.make_variable("FRR_SOURCE"))
        left_out = ["config.h", "config.status", "Makefile", "lib/route_types.h", "debian/source", ".pc"]
        tarball = self.pool / f"frr_{version}.tar.gz"
        options = [f"--exclude={source.name}/{name}" for name in left_out]
        host("tar", "-C", source.parent, *options, "-I", "gzip -1", "-cf", tarball, source.name)
        data = tarball.read_bytes()
        (self.pool / f"frr_{version}.dsc").write_text(
            f"Format: 1.0\nSource: frr\nBinary: frr\nArchitecture: any\nVersion: {version}\n"
            f"Checksums-Sha256:\n {hashlib.sha256(data).hexdigest()} {len(data)} {tarball.name}\n"
            f"Files:\n {hashlib.md5(data).hexdigest()} {len(data)} {tarball.name}\n"
        )
        (self.pool / "Sources").write_text(host("dpkg-scansources", ".", cwd=self.pool))


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    directory = tmp_path_factory.mktemp("release")
    tree = unpack_release(directory)
    paths = host("env", *QUICK_BUILD, tree / "dev", "deb").split()
    yield {Path(path).name.split("_")[0]: tree / path for path in paths}
    shutil.rmtree(directory)


@pytest.fixture
def net():
    with Installed(2) as network:
        network.repository = Repository(network.directory / "repository")
        network.r1.run("sh", "-c", "rm -rf /etc/apt/sources.list.d/* /etc/apt/preferences.d/*")
        network.r1.write("/etc/apt/sources.list", f"deb [trusted=yes] file:{network.repository.pool} ./\n")
        network.r1.run("dpkg", "--purge", "frr-pythontools", "frr-rpki-rtrlib")
        # It would index every manual page again after each step.
        network.r1.run("ln", "-sf", "true", "/usr/bin/mandb")
        try:
            yield network
        finally:
            network.init("stop")


def upgrade_frr(net, version):
    """Returns what the operator sees."""
    net.repository.publish_binary(version)
    net.succeed(*APT, "update")
    output = net.succeed(*APT, "install", "frr")
    assert net.r1.run("dpkg-query", "-W", "-f", "${Version} ${db:Status-Status}", "frr") == f"{version} installed"
    return output


def test_binary_package_from_install_to_purge(net, packages):
    before = net.files()
    net.succeed("dpkg", "--install", packages["frr-pic"])
    net.r1.run(TOOL, "enable")
    net.init("start")
    net.check_protects()
    net.r1.configure("debug zebra pic", "end", "write memory")

    net.succeed("dpkg", "--force-confold", "--install", *net.repository.directory.glob("frr_*.deb"))
    net.init("restart")
    until(lambda: "debug zebra pic" in net.r1.vtysh("show running-config"), "the setting")
    net.check_protects()

    assert "Removing frr-pic" in upgrade_frr(net, f"{net.repository.first}+1")
    net.r1.write("/etc/frr/daemons", "bgpd=yes\nbfdd=yes\nzebra_options=-Mdplane_pic\nbgpd_options='-M bgpd_pic'\n")
    assert "the idle loaders" in net.succeed("dpkg", "--purge", "frr-pic")
    net.check_runs_as_stock("frr-pic is not loaded")

    net.succeed("dpkg", "--force-depends", "--install", packages["frr-pic"])
    net.r1.run(TOOL, "disable")
    net.succeed("dpkg", "--purge", "frr-pic")
    assert net.files() == before


def test_rebuild_package_follows_frr(net, packages):
    first = net.repository.first
    before = net.files()
    # The node cannot reach Debian, so apt has no source, as for a package of Proxmox's.
    assert "--frr-source DIR" in net.succeed(*APT, "install", packages["frr-pic-rebuild"])
    assert "The modules now fit" in net.succeed("frr-pic-rebuild", "--frr-source", build.make_variable("FRR_SOURCE"))
    assert net.r1.file("/etc/apparmor.d/abstractions/frr.d/frr-pic").exists()
    net.r1.run(TOOL, "enable")
    net.init("start")
    net.check_protects()

    output = upgrade_frr(net, f"{first}+1")
    assert f"it was named for frr {first}," in output
    assert "fetching the source of frr" in output and 'run "frr-pic-rebuild"' in output
    assert net.r1.run("dpkg", "--audit") == ""
    net.check_runs_as_stock("frr-pic is not loaded: it was built for FRR")
    status, output = net.status()
    assert status == 1 and 'Run "frr-pic-rebuild"' in output

    net.repository.publish_source(f"{first}+2")
    output = upgrade_frr(net, f"{first}+2")
    assert "The modules now fit" in output, output
    net.init("restart")
    net.check_protects()
    assert net.succeed("frr-pic-rebuild", "--if-needed") == ""

    net.succeed(*APT, "remove", "frr-pic-rebuild")
    net.check_runs_as_stock("frr-pic is not loaded")
    net.r1.write("/etc/frr/daemons", "")
    net.succeed(*APT, "purge", "frr-pic-rebuild")
    assert net.files() == before
