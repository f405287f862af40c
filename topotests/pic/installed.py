# SPDX-License-Identifier: GPL-2.0-or-later
"""A router as an operator has it: run by FRR's own scripts, in a node whose writes to the system go to overlays."""

import shlex
import signal
import subprocess
from pathlib import Path

from pic import build
from pic.upstreams import Upstreams

PREFIX = Path(build.make_variable("prefix"))
MODULES = Path(build.make_variable("moduledir"))
TOOL = PREFIX / "sbin/frr-pic"
# Modules that were built with a sanitizer need its runtime. Otherwise these lines of the daemons file set nothing.
WRAPS = "".join(f"{name}_wrap={shlex.quote(shlex.join(build.sanitizer_environment()))}\n" for name in ("zebra", "bgpd"))
DAEMONS_FILE = 'bgpd=yes\nbfdd=yes\nvtysh_enable=yes\nzebra_options="-s 90000000"\n' + WRAPS
# The tests build the modules several times over, and do not measure them.
QUICK_BUILD = ["CFLAGS=-O0 -g1", "DEB_BUILD_OPTIONS=nocheck noopt"]
BUILD_SECONDS = 1800


def unpack_release(directory: Path) -> Path:
    """The content of the release tarball. Other tests use the build directory meanwhile."""
    subprocess.run(["make", "-s", "-C", build.BUILD, "distdir", f"distdir={directory}/frr-pic"], check=True)
    return directory / "frr-pic"


class Installed(Upstreams):
    """Whatever the machine has installed, r1 starts without frr-pic."""

    def start_router(self) -> None:
        r1 = self.r1
        r1.is_installed = True
        self._mount_overlays()
        r1.run("mount", "-t", "tmpfs", "none", "/etc/frr")
        r1.run("sh", "-c", build.directory_script())
        r1.write("/usr/sbin/policy-rc.d", "#!/bin/sh\nexit 101\n")
        r1.run("chmod", "+x", "/usr/sbin/policy-rc.d")
        self._remove_frr_pic()
        r1.write("/etc/frr/vtysh.conf", "service integrated-vtysh-config\n")
        r1.write("/etc/frr/frr.conf", "log file /var/log/frr/frr.log\n" + self.config())
        r1.write("/etc/frr/daemons", DAEMONS_FILE)
        r1.run("chown", "-R", build.OWNER, "/etc/frr", "/var/run/frr/")

    def _mount_overlays(self) -> None:
        layers = self.r1.directory / "layers"
        layers.mkdir()
        self.r1.run("mount", "-t", "tmpfs", "none", layers)
        paths = [Path(path) for path in ("/usr", "/etc", "/var/log", "/var/cache", "/var/lib/dpkg", "/var/lib/apt")]
        for path in PREFIX, MODULES, Path(build.make_variable("FRR_VTYSH")).parent:
            paths += [path.resolve()] * (not any(map(path.resolve().is_relative_to, paths)))
        for number, path in enumerate(filter(Path.exists, paths)):
            upper, work = layers / f"upper{number}", layers / f"work{number}"
            options = f"lowerdir={path},upperdir={upper},workdir={work}"
            self.r1.run("mkdir", upper, work)
            self.r1.run("mount", "-t", "overlay", "none", "-o", options, path)

    def _remove_frr_pic(self) -> None:
        self.r1.attempt("dpkg", "--purge", "frr-pic", "frr-pic-rebuild")
        self.r1.attempt(build.TOP / "dev", "uninstall", *build.dev_options())
        self.r1.run("rm", "-f", *(MODULES / f"{name}_pic.so" for name in ("dplane", "bgpd", "ospfd")))
        assert not self.r1.file(str(MODULES / "pic")).exists()

    def work(self, *command: object) -> tuple[int, str]:
        """Runs a command that may compile for minutes, or leave daemons that would hold a pipe open."""
        (self.r1.directory / "work.log").unlink(missing_ok=True)
        self.r1.spawn("work", "env", *QUICK_BUILD, "DEBIAN_FRONTEND=noninteractive", *command)
        self.r1.processes["work"].wait(BUILD_SECONDS)
        return self.r1.stop("work", signal.SIGKILL), self.r1.log("work")

    def succeed(self, *command: object) -> str:
        status, output = self.work(*command)
        assert status == 0, output
        return output

    def init(self, verb: str) -> None:
        self.succeed(build.DAEMONS / "frrinit.sh", verb)

    def status(self) -> tuple[int, str]:
        return self.r1.attempt(TOOL, "status")

    def files(self) -> str:
        places = {MODULES, PREFIX / "bin", PREFIX / "sbin", PREFIX / "share/man/man8", PREFIX / "share/yang"}
        places |= {Path("/etc/apparmor.d"), Path("/etc/frr-pic")}
        script = "find \"$@\" ! -type d -printf '%p %y %l\\n' -o -name pic -print | sort; dpkg-divert --list"
        return self.r1.attempt("sh", "-c", f"exec 2>/dev/null; {script}", "sh", *places)[1]

    def check_protects(self) -> None:
        self.announce(100)
        self.wait_rest()
        assert "PIC is enabled" in self.r1.vtysh("show pic summary")
        status, output = self.status()
        assert status == 0 and output.count("runs with its module") == 2, output
        with self.traffic() as traffic:
            self.cut("r1", "u1")
            self.wait_rib("u2")
        assert traffic.report.moves == 1
        assert "link to-u1 down" in self.r1.vtysh("show pic events")
        self.mend("r1", "u1")

    def check_runs_as_stock(self, complaint: str) -> None:
        self.init("restart")
        self.wait_delivery("u1")
        assert "FRRouting" in self.r1.vtysh("show version")
        assert self.r1.our_objects() == []
        assert complaint in self.r1.vtysh("show modules")
