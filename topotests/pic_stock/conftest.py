# SPDX-License-Identifier: GPL-2.0-or-later
"""One site for all the tests of a file: first with a stock router, which shows that they expect the right thing."""

import pytest

from pic.outside import Outside
from pic.site import Plan, Site


@pytest.fixture(scope="module", params=[False, True], ids=["stock", "pic"])
def outside(request):
    # The links exist by then, so only the interfaces that FRR's side makes are without IPv6.
    plan = Plan(sysctls={"net.ipv6.conf.default.disable_ipv6": 1})
    with Site(plan, pic=request.param) as site, Outside(site) as made:
        site.wait_igp()
        site.wait_sessions()
        yield made


@pytest.fixture
def net(outside):
    yield outside.site
    outside.site.wait_sessions()
