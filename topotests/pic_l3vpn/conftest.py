# SPDX-License-Identifier: GPL-2.0-or-later
"""These tests need MPLS, VRFs and SRv6. Where the kernel lacks one, each class runs under QEMU."""

import functools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

from pic import build

PROBE = """ip link add probe up type vrf table 9 && ip -6 route add ::9 encap seg6 mode encap segs ::1 dev probe &&
    { modprobe -qa mpls_router mpls_iptunnel; test -e /proc/sys/net/mpls; }"""


class Emulated(pytest.Item):
    """Stands for a test, and reports how it did in the guest."""

    def __init__(self, *, company, **details):
        super().__init__(**details)
        self.company = company

    def runtest(self):
        failures, log = run_in_guest(self.company)
        if failures.get(self.name, log):
            pytest.fail(failures.get(self.name, log), pytrace=False)

    def reportinfo(self):
        return self.path, 0, self.name


@functools.cache
def run_in_guest(tests):
    """What went wrong in each test, or nothing; and the guest's console."""
    shared = Path(tempfile.mkdtemp(prefix="frr-pic-guest-"))
    shared.chmod(0o755)
    command = [build.TOP / "build-aux/in-vm", shared, "env", "PYTEST_DISABLE_PLUGIN_AUTOLOAD=1", "PIC_SLOWNESS=2"]
    command += [f"{name}={os.environ[name]}" for name in ("PIC_BUILD", "PYTHONPATH")] + [f"TMPDIR={shared}"]
    command += [sys.executable, "-m", "pytest", "-c", "topotests/pytest.ini", "--rootdir=.", "--tb=short"]
    command += ["--capture=sys", "--exitfirst", "--durations=0", f"--junitxml={shared}/results.xml", *tests]
    done = subprocess.run(command, cwd=build.TOP, capture_output=True, text=True, errors="replace")
    (shared / "console").write_text(done.stdout + done.stderr)
    failures = {}
    for case in ElementTree.parse(shared / "results.xml").iter("testcase") if done.returncode < 2 else []:
        texts = [
            f"{part.text}\nThe logs are in {shared}" for part in case if part.tag in ("failure", "error", "skipped")
        ]
        failures[case.get("name")] = failures.get(case.get("name"), "") + "".join(texts)
    if not done.returncode:
        shutil.rmtree(shared)
    return (
        failures,
        "an earlier test failed" if failures else f"no result from the guest:\n{done.stdout[-3000:]}{done.stderr}",
    )


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    ours = [item for item in items if item.path.parent == Path(__file__).parent]
    if not ours or not subprocess.run(["unshare", "--net", "sh", "-c", PROBE], capture_output=True).returncode:
        return
    for item in ours:
        company = tuple(other.nodeid for other in ours if other.parent is item.parent)
        items[items.index(item)] = Emulated.from_parent(item.parent, name=item.name, company=company)
