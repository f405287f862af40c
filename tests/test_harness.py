# SPDX-License-Identifier: GPL-2.0-or-later
"""What the topotests' own plugin promises."""

import subprocess
import sys

import pytest

from pic import build

TESTS = """
import pytest
from pic.network import Network

@pytest.fixture(scope="module")
def network():
    with Network() as made:
        yield made

@pytest.fixture
def net(network):
    yield network
    assert {phase!r} != "teardown" or not hasattr(network, "is_broken")

def test_leaves_a_link_down(net):
    net.cut("r1", "source")
    net.is_broken = True
    assert {phase!r} != "call"

def test_needs_the_link(net):
    assert "NO-CARRIER" not in net.r1.ip_json("link show to-source")[0]["flags"]
"""


@pytest.mark.parametrize("phase", ["call", "teardown"])
def test_failure_does_not_reach_the_next_test(tmp_path, monkeypatch, phase):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    # This makes the nodes without FRR's library, which is quicker.
    monkeypatch.setenv("PIC_SLOWNESS", "2")
    (tmp_path / "test_two.py").write_text(TESTS.format(phase=phase))
    command = [sys.executable, "-m", "pytest", "-c", build.TOP / "topotests/pytest.ini", "-v", "test_two.py"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "test_needs_the_link PASSED" in output and output.endswith(" passed, 1 failed\n"), output
    assert "The logs are in" in output
