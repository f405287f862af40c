# SPDX-License-Identifier: GPL-2.0-or-later
"""Which source frr-pic-rebuild builds from. FRR, apt and the build are small scripts here; test_packages.py has the
real ones."""

import os
import re
import shutil
import subprocess

import pytest

from pic import build

pytestmark = pytest.mark.skipif(not shutil.which("dpkg-source"), reason="the command is only for Debian's packages")
FIRST, SECOND = "10.2.2-1+pve1", "10.2.2-1+pve2"
FRR_CONFIGURE = """echo "$@" >options; : >config.h; printf 'lib/route_types.h:\\n\\ttrue\\n' >Makefile"""
# The "modules" are a copy of one of FRR's headers, which shows what they were built from.
OUR_CONFIGURE = """for option; do case $option in
    --with-frr-source=*) source=${option#*=} ;; --with-moduledir=*) modules=${option#*=} ;; esac; done
grep -qv broken "$source/zebra/zebra_dplane.h" || exit
: >config.log
printf 'all:\\n\\ttrue\\ninstall-strip:\\n\\tsh install $(DESTDIR)\\n' >Makefile
echo "mkdir -p \\$1$modules/pic; cd \\$1$modules; sha256sum $ROOT/version >pic/daemons.sha256
    cp $source/zebra/zebra_dplane.h pic/zebra.so; : >dplane_pic.so" >install"""
PATCH = "--- a/zebra/zebra_dplane.h\n+++ b/zebra/zebra_dplane.h\n@@ -1 +1 @@\n-plain\n+patched\n"


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def script(path, text):
    write(path, f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


class Machine:
    """It has a package of frr whose source apt does not have."""

    def __init__(self, root):
        self.root, self.cache = root, root / "cache/frr-pic"
        self.upgrade(FIRST)
        self.set_zebra("10.2.2")
        script(root / "bin/dpkg-query", f"cat {root}/version")
        script(root / "bin/apt-get", "echo apt has no source; exit 100")
        script(root / "bin/logger", "")
        (root / "modules/pic").mkdir(parents=True)
        tree = root / "release"
        script(tree / "configure", OUR_CONFIGURE)
        for name in "build-aux/step.sh", "build-aux/frr-source":
            write(tree / name, (build.TOP / name).read_text().replace("/usr/lib/frr/zebra", f"{root}/bin/zebra"))
        (tree / "build-aux/frr-source").chmod(0o755)
        subprocess.run(["tar", "-cf", "release.tar", "release"], cwd=root, check=True)
        text = (build.BUILD / "frr-pic-rebuild").read_text().replace("=/var/cache", f"={root}/cache")
        for name, value in ("modules", "modules"), ("tarball", "release.tar"), ("memory", "etc/frr-source"):
            text = re.sub(rf"(?m)^{name}=.*", f"{name}={root}/{value}", text)
        write(root / "frr-pic-rebuild", text)

    def upgrade(self, version):
        write(self.root / "version", version)

    def set_zebra(self, version, options=""):
        script(self.root / "bin/zebra", f"echo zebra version {version}; echo \"'--enable-multipath=7' {options}\"")

    def source(self, name="frr", header="plain", version=FIRST, release="10.2.2"):
        directory = self.root / name
        write(directory / "configure.ac", f"AC_INIT([frr], [{release}], [address])\n")
        write(directory / "zebra/zebra_dplane.h", f"{header}\n")
        script(directory / "bootstrap.sh", "cp configure.in configure")
        script(directory / "configure.in", FRR_CONFIGURE)
        signature = " -- A <a@example.org>  Mon, 21 Dec 2026 00:00:00 +0000"
        write(directory / "debian/changelog", f"frr ({version}) stable; urgency=low\n\n  * New.\n\n{signature}\n")
        return directory

    def run(self, *arguments, status=0):
        environment = {"PATH": f"{self.root}/bin:{os.environ['PATH']}", "ROOT": str(self.root)}
        command = ["bash", "frr-pic-rebuild", *arguments]
        done = subprocess.run(command, cwd=self.root, env=environment, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    def built_from(self):
        return (self.root / "modules/pic/zebra.so").read_text().strip()


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def contents(directory):
    return {path: path.is_file() and path.read_bytes() for path in directory.rglob("*")}


def test_failure_without_a_source_names_the_option(machine):
    output = machine.run(status=2)
    assert "apt has no source" in output and "--frr-source DIR" in output and "runs as stock" in output


@pytest.mark.parametrize("name", ["frr", "-x", "a b\\t'\"$(x)*é", "two\nlines "], ids=ascii)
def test_source_is_remembered_and_left_alone(machine, name):
    before = contents(machine.source(name))
    assert "warning" not in machine.run("--frr-source", name)
    assert machine.built_from() == "plain" and contents(machine.root / name) == before
    assert "--enable-multipath=7" in (machine.cache / f"frr-{FIRST}/options").read_text()

    machine.upgrade(SECOND)
    machine.source(name, "newer", SECOND)
    machine.run("--if-needed")
    assert machine.built_from() == "newer"


def test_checkout_gets_its_patches(machine):
    source = machine.source()
    write(source / "debian/source/format", "3.0 (quilt)\n")
    write(source / "debian/control", "Source: frr\nMaintainer: A <a@example.org>\n\nPackage: frr\nArchitecture: any\n")
    write(source / "debian/patches/series", "one.patch\n")
    write(source / "debian/patches/one.patch", PATCH)
    machine.run(f"--frr-source={source}")
    assert machine.built_from() == "patched"
    write(source / "zebra/zebra_dplane.h", "patched\n")
    machine.run(f"--frr-source={source}")
    assert machine.built_from() == "patched"


def test_version_may_have_a_suffix_and_a_commit(machine):
    machine.set_zebra("10.2.2-vyos-g12ab", "'--with-pkg-extra-version=-vyos' '--with-pkg-git-version'")
    assert "warning: debian/changelog" in machine.run("--frr-source", machine.source(version="10.2~dev-1"))
    assert (machine.cache / f"frr-{FIRST}/config.h").read_text() == '#define GIT_SUFFIX "-g12ab"\n'
    shutil.rmtree(machine.cache)
    machine.run()


@pytest.mark.parametrize(
    "spoil, complaint",
    [
        (lambda machine: machine.source(header="old"), f"it was named for frr {FIRST}"),
        (lambda machine: shutil.rmtree(machine.root / "frr"), "there is no such directory"),
        (lambda machine: os.chown(machine.source(version=SECOND), 12, 34), "it has another owner"),
        (lambda machine: machine.source(version=SECOND, release="10.2"), "is of FRR 10.2, but zebra is 10.2.2"),
    ],
    ids=["not updated", "gone", "other owner", "other release"],
)
def test_upgrade_never_builds_from_a_doubtful_source(machine, spoil, complaint):
    machine.run("--frr-source", machine.source())
    spoil(machine)
    # The copy serves for as long as frr is the same.
    machine.run()
    machine.upgrade(SECOND)
    output = machine.run("--if-needed", status=2)
    assert complaint in output and "runs as stock" in output and "--frr-source DIR" in output
    assert machine.built_from() == "plain"

    machine.run("--frr-source", machine.source("elsewhere", "newer", SECOND))
    assert machine.built_from() == "newer"


def test_bad_source_does_not_replace_a_good_one(machine):
    machine.run("--frr-source", machine.source())
    machine.source("open").chmod(0o777)
    for name, complaint in [
        ("nowhere", "there is no such directory"),
        ("bin", "it is not FRR's source"),
        ("open", "any user may write to it"),
        (machine.source("cache/frr-pic/mine"), "this command empties"),
        (machine.source("older", release="10.2"), "is of FRR 10.2, but zebra is 10.2.2"),
        (machine.source("broken", "broken"), "The installed ones fit it, and stay"),
        ("", "usage"),
    ]:
        assert complaint in machine.run("--frr-source", name, status=2)
    machine.run()
    shutil.rmtree(machine.cache)
    machine.run()
    assert machine.built_from() == "plain"


def test_forgotten_source_is_not_used(machine):
    machine.run("--frr-source", machine.source())
    assert "usage" in machine.run("--forget-frr-source", "--if-needed", status=2)
    machine.run("--forget-frr-source")
    assert machine.built_from() == "plain" and not (machine.root / "etc").exists()
    assert "apt has no source" in machine.run(status=2)
    assert "No source is remembered" in machine.run("--forget-frr-source")
