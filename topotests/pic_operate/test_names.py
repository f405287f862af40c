# SPDX-License-Identifier: GPL-2.0-or-later
"""Names that are not plain ASCII, in settings and in answers. None is ever cut, and every answer is text."""

import json
import os

import pytest

from pic import build, model
from pic.upstreams import Upstreams
from pic.wait import until

INTERFACE_SETTINGS = ["pic repair-interface", "pic ebpf interface"]
BGP = ["router bgp 65000"]
NOT_TEXT = {"Latin-1": b"caf\xe9", "cut": "é€".encode()[:-1], "overlong": b"\xc0\xaf", "escape": b"a\x1b[2J"}


@pytest.fixture(scope="module")
def net():
    with Upstreams(2) as network:
        network.r1.start_daemon("ospfd")
        network.r1.configure("pic ebpf memory 2")
        network.load(10)
        yield network


def running(net):
    return net.r1.vtysh("show running-config").splitlines()


@pytest.mark.parametrize("setting", INTERFACE_SETTINGS)
@pytest.mark.parametrize("name", ["é" * 7 + "x", "€" * 5, "😀" * 3, 'a"b\\%s'], ids=ascii)
def test_interface_name_of_up_to_15_bytes_is_kept_whole(net, setting, name):
    before = running(net)
    net.r1.configure(f"{setting} {name}")
    assert f"{setting} {name}" in running(net)
    summary = net.r1.pic("summary")
    (listed,) = summary.get("repairInterfaces") or summary["ebpf"]["interfaces"]
    assert listed["interface"] == name and f" {name}: no-such-interface" in net.r1.vtysh("show pic summary")
    net.r1.configure(f"no {setting} {name}")
    assert running(net) == before


@pytest.mark.parametrize("setting", INTERFACE_SETTINGS)
@pytest.mark.parametrize("name", ["é" * 15, "é" * 8, "x" * 13 + "€", "x" * 16], ids=ascii)
def test_longer_interface_name_is_refused(net, setting, name):
    before = running(net)
    status, output = net.r1.try_vtysh("configure", f"{setting} {name}")
    assert status and f'"{name}": An interface\'s name has 1 to 15 bytes' in output
    assert running(net) == before


@pytest.mark.parametrize(
    "node, setting", [([], "pic unreachable prefix-list"), (BGP, "bgp additional-paths install route-map")]
)
def test_other_names_have_up_to_127_characters(net, node, setting):
    before, name = running(net), "€" * 127
    net.r1.configure(*node, f"{setting} {name}")
    assert f"{setting} {name}" in map(str.strip, running(net))
    net.r1.configure(*node, f"no {setting} {name}")
    status, output = net.r1.try_vtysh("configure", *node, f"{setting} {name}€")
    assert status and "1 to 127" in output
    assert running(net) == before


@pytest.mark.parametrize("raw", NOT_TEXT.values(), ids=NOT_TEXT)
def test_name_that_is_not_text_is_refused_in_text(net, raw):
    before, name = running(net), os.fsdecode(raw)
    shown = raw.decode(errors="backslashreplace").replace("\x1b", "\\x1b")
    for setting in *INTERFACE_SETTINGS, "pic unreachable prefix-list":
        status, output = net.r1.try_vtysh("configure", f"{setting} {name}")
        assert status and f'"{shown}": A name must be printable text' in output
    assert running(net) == before
    for command in "summary vrf", "what-if interface", "backup 10.0.0.0 vrf":
        answer = json.loads(net.r1.try_vtysh(f"show pic {command} {name} json")[1])
        assert answer["error"].endswith(f": {shown}")
        assert net.r1.try_vtysh(f"show pic {command} {name}")[1] == f"% {answer['error']}\n"


@pytest.fixture
def link(net, raw):
    """The name of a link of r1's, whose other end is "far"."""
    name = os.fsdecode(raw)
    if not name.isprintable() and build.zebra_needs_utf8_names():
        pytest.skip("this zebra would abort")
    net.r1.run("ip", "link", "add", name, "type", "veth", "peer", "name", "far")
    net.r1.run("ip", "address", "add", "10.201.0.1/24", "dev", name)
    net.r1.run("ip", "link", "set", name, "up")
    net.r1.ip("link set far up")
    yield name
    net.r1.ip("link del far")


@pytest.mark.parametrize("raw, shown", [("€€€€€".encode(), "€€€€€"), (b"caf\xe9", "caf\\xe9")], ids=["UTF-8", "other"])
def test_name_from_the_kernel_is_text_in_every_report(net, link, raw, shown):
    r1, prefix = net.r1, "10.200.0.0/24"
    routes = [f"ip route {prefix} {gateway}" for gateway in ("10.201.0.2", net.address("u2", "r1"))]
    r1.configure(*routes)
    until(lambda: r1.members(prefix) == {shown, "to-u2"}, "the route")
    assert r1.vtysh(f"show pic what-if interface {link}")
    for report in f"route {prefix}", "pathlist", "nexthop", "graph":
        answer = r1.show(f"pic {report}")
        model.check(report, answer)
        assert json.dumps(shown) in json.dumps(answer)
    assert f"10.201.0.2 on {shown}," in r1.vtysh("show pic nexthop")
    r1.ip("link set far down")
    until(lambda: f"link {shown} down" in [event["trigger"] for event in r1.pic("events")["events"]], "the event")
    assert b"link " + raw + b" down" in (r1.directory / "zebra.log").read_bytes()
    r1.configure(*(f"no {route}" for route in routes))
