# SPDX-License-Identifier: GPL-2.0-or-later
"""The modules of earlier releases, which are built from the project's history when a test first needs them."""

import fcntl
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from pic import build
from pic.wait import IS_GUEST

FIRST, SECOND = "81c511a", "e620392"
# The versions of FRR on which each release runs.
RUNS_ON = {FIRST: (804, 805, 1003), SECOND: (804, 805, 901, 1003, 1004, 1005, 1006, 1007)}


def _build(release: str, tree: Path) -> None:
    if IS_GUEST:
        pytest.skip("emulation is too slow to compile that release; run this test once without --kernel")
    archive = shutil.which("git") and subprocess.run(["git", "-C", build.TOP, "archive", release], capture_output=True)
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


def modules(release: str) -> Path:
    """The directory of a release's modules. It skips the test if they cannot be had."""
    if int(build.make_variable("FRR_VERSION_NUMBER")) not in RUNS_ON[release]:
        pytest.skip("that release does not run on this FRR")
    tree = build.BUILD / f"release-{release}"
    directory = tree / f"stage{build.make_variable('moduledir')}"
    with open(f"{tree}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not directory.exists():
            _build(release, tree)
    return directory
