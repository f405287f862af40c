# SPDX-License-Identifier: GPL-2.0-or-later
"""Lets pytest run each cmocka test, so that one command counts them with the topotests."""

import re
import subprocess
from pathlib import Path

import pytest

from pic import build


def pytest_collect_file(parent, file_path):
    if file_path.match("test_*.c"):
        return CmockaFile.from_parent(parent, path=file_path)
    return None


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent == Path(__file__).parent and item.path.name != "test_ebpf.c":
            item.add_marker(pytest.mark.host_only("it does not depend on the kernel"))


class CmockaFile(pytest.File):
    def collect(self):
        for name in re.findall(r"^static void (\w+)\(void \*\*state\)", self.path.read_text(), re.MULTILINE):
            yield CmockaTest.from_parent(self, name=name)


class CmockaTest(pytest.Item):
    def runtest(self):
        program = build.BUILD / "tests" / self.path.stem
        done = subprocess.run([program, self.name], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        if done.returncode or f"[       OK ] {self.name}\n" not in done.stdout:
            pytest.fail(done.stdout, pytrace=False)

    def reportinfo(self):
        return self.path, 0, self.name
