# SPDX-License-Identifier: GPL-2.0-or-later
"""The commands, as an operator types them."""

import json
import re
import subprocess

import pytest

from pic import build, model, table
from pic.upstreams import Upstreams
from pic.wait import until

PREFIX = table.IPV4.prefix(0)
DIVERSE = "neighbor 192.168.3.2 advertise diverse-path backup"
SETTINGS = {
    "pic disable": "pic disable",
    "debug zebra pic": "debug zebra pic",
    "pic resolve host-only": "pic resolve host-only",
    "pic repair-interface to-u2": "pic repair-interface to-u2",
    "pic max-depth 3": "pic max-depth 3",
    "pic withdrawal-burst 500": "pic withdrawal-burst 500",
    "pic ebpf interface to-source": "pic ebpf memory 2\npic ebpf interface to-source",
    "pic unreachable announce": "pic unreachable announce\npic unreachable receive",
    "pic unreachable lifetime 9": "pic unreachable lifetime 9\npic unreachable threshold 9",
    "pic unreachable prefix-list some": "pic unreachable prefix-list some",
    " bgp advertise-best-external": "router bgp 65000\n bgp advertise-best-external",
    f" {DIVERSE}": f"router bgp 65000\n {DIVERSE}",
    " no bgp additional-paths install": "router bgp 65000\n no bgp additional-paths install",
    " bgp additional-paths install route-map some": "router bgp 65000\n bgp additional-paths install route-map some",
}
REPORTS = ["summary", f"route {PREFIX}", "pathlist", "nexthop", "unprotected", "what-if interface to-u1"]
REPORTS += ["what-if nexthop 192.168.3.2", "events", "graph", "verify", f"backup {PREFIX}"]


@pytest.fixture(scope="module")
def network():
    with Upstreams(2) as made:
        made.r1.start_daemon("ospfd")
        yield made


@pytest.fixture
def net(network):
    network.load(100)
    until(lambda: network.r1.coverage("unprotected") == 0, "all backups")
    network.r1.settle()
    return network


def running(net):
    return net.r1.vtysh("show running-config").splitlines()


def manual(page):
    return (build.TOP / "doc" / page).read_text()


@pytest.mark.parametrize("report", REPORTS)
def test_report_in_text_and_json(net, report):
    assert net.r1.vtysh(f"show pic {report} vrf all") == net.r1.vtysh(f"show pic {report}") != ""
    assert net.r1.pic(f"{report} vrf default")["vrf"] == "default"


def test_route_is_drawn_from_leaf_to_adjacency(net):
    net.r1.configure(f"ip route 10.200.0.0/24 {net.probed[0]}")
    until(lambda: net.r1.members("10.200.0.0/24"), "the route")
    text = net.r1.vtysh("show pic route 10.200.0.9")
    assert re.search(
        rf"10.200.0.0/24.*{net.probed[0]}.*{PREFIX}.*primary 192.168.3.2 on to-u1.*backup", text, re.DOTALL
    )
    net.r1.configure(f"no ip route 10.200.0.0/24 {net.probed[0]}")


def test_help_and_completion(net):
    output = net.r1.run(*build.vtysh(), text="show pic ?\nshow pic unpro\t\n")
    assert re.search(r"what-if +Where traffic would go", output)
    assert "Unprotected: none" in output


def test_manual_lists_just_the_installed_commands(net):
    installed = set(
        re.findall(
            r"^ *\(\S+\) +(.*\b(?:pic|additional-paths install|advertise-best-external|diverse-path)\b.*?) *$",
            net.r1.vtysh("find pic", "find additional-paths", "find best-external", "find diverse-path"),
            re.M,
        )
    )
    assert installed == set(re.findall(r"^### `(.*)`$", manual("commands.md"), re.M))


def test_bad_input_is_named_and_changes_nothing(net):
    before = running(net)
    for command, message in [
        ("show pic summary vrf nowhere", "nowhere"),
        ("show pic what-if interface eth9", "eth9"),
        ("show pic backup 10.0.0.1 vrf nowhere", "nowhere"),
    ]:
        assert re.fullmatch(f"% .*: {message}\n", net.r1.try_vtysh(command)[1])
    answer = json.loads(net.r1.try_vtysh('show pic summary vrf a"b\\c json')[1])
    model.check("summary", answer)
    assert 'a"b\\c' in answer["error"]

    status, output = net.r1.try_vtysh(
        "configure", "router bgp 65000", f"bgp additional-paths install route-map {'x' * 200}"
    )
    assert status and "x" * 200 in output and "1 to 127" in output
    assert running(net) == before


@pytest.mark.parametrize("line", SETTINGS)
def test_frr_reload_adds_and_removes(net, line):
    def reload(text):
        net.r1.write("/etc/frr/wanted.conf", text)
        net.r1.run(
            "/usr/lib/frr/frr-reload.py", "--reload", "--stdout", "--bindir", net.r1.directory, "/etc/frr/wanted.conf"
        )

    wrapper = net.r1.directory / "vtysh"
    wrapper.write_text(f'#!/bin/sh\nexec {" ".join(build.vtysh())} "$@"\n')
    wrapper.chmod(0o755)
    net.r1.run("sh", "-c", "mkdir -p /var/log/frr && mount -t tmpfs none /var/log/frr")
    before = running(net)
    plain = "\n".join(before[before.index("!") : -1]) + "\n"
    reload(f"{plain}{SETTINGS[line]}\n")
    assert line in running(net)
    reload(plain)
    assert running(net) == before


def test_file_with_crlf_tabs_and_trailing_spaces(net):
    net.r1.write(
        "/etc/frr/odd.conf", "pic\tdisable  \r\nrouter bgp 65000\r\n\tbgp additional-paths  install route-map some \r\n"
    )
    net.r1.run(*build.vtysh(), "-f", "/etc/frr/odd.conf")
    assert {"pic disable", " bgp additional-paths install route-map some"} <= set(running(net))
    net.r1.configure("no pic disable", "router bgp 65000", "bgp additional-paths install")


def test_what_if_predicts_the_failure_and_events_record_it(net):
    """u1 alone has a few more prefixes."""
    extra = [table.IPV4.prefix(index) for index in range(200, 207)]
    dark = net.own(table.IPV4.address(index) for index in range(200, 207))
    net.birds["u1"].routes("extra", extra)
    net.birds["u1"].apply()
    until(lambda: net.r1.coverage("unprotected") == len(extra), "the extra prefixes")
    net.r1.wait_quiet()
    before = net.r1.counters()
    forecast = net.r1.pic("what-if interface to-u1")
    assert not any(net.r1.counted_since(before).values())
    assert (forecast["moved"], forecast["dark"], forecast["unaffected"]) == (net.total, len(extra), 0)
    assert {hop["interface"] for move in forecast["moves"] for hop in move["to"]} == {"to-u2"}
    assert net.r1.pic("unprotected")["unprotected"] == [
        {"reason": "no-second-path", "nexthop": net.address("u1", "r1"), "interface": "to-u1", "routes": len(extra)}
    ]

    with net.r1.paused("bgpd"):
        net.cut("r1", "u1")
        report = net.burst(net.probed + dark)
        assert (report.dark, report.via) == (set(dark), {"u2"})
        (event,) = until(lambda: net.r1.pic("events")["events"], "the event")
    assert (event["trigger"], event["prefixes"]) == ("link to-u1 down", forecast["moved"])
    assert f"link to-u1 down: repaired {net.total} prefixes" in net.r1.log("zebra")
    net.r1.vtysh("clear pic events")
    assert net.r1.pic("events")["events"] == []
    net.birds["u1"].routes("extra", [])
    net.mend("r1", "u1")


def test_what_if_notices_a_backup_on_the_primarys_link(net):
    neighbor = f"neighbor {net.address('u2', 'r1')} route-map beside in"
    net.r1.configure("route-map beside permit 10", "set ip next-hop 192.168.3.9")
    net.r1.configure("router bgp 65000", neighbor)
    net.wait_backup(PREFIX, "192.168.3.9")
    until(lambda: net.r1.pic("what-if interface to-u1")["darkDespiteBackup"] == net.size, "the warning")
    assert net.r1.coverage("protectedByPic") == net.size
    assert net.r1.pic(f"what-if nexthop {net.address('u1', 'r1')}")["moved"] == net.size
    net.r1.configure("router bgp 65000", f"no {neighbor}")


def test_graph_is_graphviz(net):
    drawing = subprocess.check_output(["dot", "-Tplain"], input=net.r1.vtysh("show pic graph"), text=True)
    assert re.search(r'edge p\d+ "192.168.5.2 on to-u2".* dashed', drawing)


def test_memory_is_shown(net):
    assert net.r1.allocations() > net.r1.pic("summary")["pathlists"]


def test_prometheus_recipe(net):
    (recipe,) = re.findall(r"jq -r '(.*?)'", manual("operating.md"), re.DOTALL)
    metrics = subprocess.check_output(
        ["jq", "-r", recipe], input=net.r1.vtysh("show pic summary vrf all json"), text=True
    )
    assert 'frr_pic_routes{vrf="default",family="ipv6",state="protectedByKernel"} 100' in metrics.splitlines()
    assert all(re.fullmatch(r"frr_pic_\w+\{.*\} \d+", line) for line in metrics.splitlines())
