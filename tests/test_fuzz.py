# SPDX-License-Identifier: GPL-2.0-or-later
"""Short seeded runs of the fuzzers. PIC_FUZZ_RUNS makes them longer."""

import os
import re
import subprocess

import pytest

from pic import build

RUNS = int(os.environ.get("PIC_FUZZ_RUNS", 1_000_000))


# Far more edges than the first check of an input has.
@pytest.mark.parametrize("name, edges", [("channel", 50), ("netlink", 100)])
def test_parser_survives(name, edges, tmp_path):
    subprocess.run(["make", "-s", "-C", build.BUILD, f"tests/fuzz_{name}"], check=True)
    command = [build.BUILD / f"tests/fuzz_{name}", "-seed=1", f"-runs={RUNS}", "-use_value_profile=1"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stderr[-3000:]
    assert int(re.findall(r"cov: (\d+)", done.stderr)[-1]) > edges
