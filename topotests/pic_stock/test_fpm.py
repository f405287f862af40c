# SPDX-License-Identifier: GPL-2.0-or-later
"""An operator who forwards through FPM is told that the modules do not protect that."""

import pytest

from pic.network import Network


@pytest.fixture
def net():
    with Network() as network:
        yield network


@pytest.mark.parametrize("options", [[], ["-M", "dplane_fpm_nl"]], ids=["without", "with"])
def test_summary_and_log_name_an_fpm_module(net, options):
    net.r1.start([], "", pic=True, zebra=options)
    assert net.r1.pic("summary").get("fpmModule") == ("dplane_fpm_nl" if options else None)
    for text in (net.r1.vtysh("show pic summary"), net.r1.log("zebra")):
        assert ("module dplane_fpm_nl is loaded" in text) == bool(options)
