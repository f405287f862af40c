# SPDX-License-Identifier: GPL-2.0-or-later
"""The eBPF program heeds what the kernel's own forwarding does. With the modules, these tests run with it on."""

import contextlib
import json
import socket
import struct

import pytest

from pic.outside import FIRST_SOURCE_PORT, PORT, host
from pic.site import numbered
from pic.wait import until
from pic_stock.test_at_rest import load, sysctl, wait_flows

ONE = numbered(1)
FOUR, SIX = ONE.stems
KERNEL_DROPS = "table inet test { chain transit { type filter hook forward priority 0; udp dport 9 drop; }; }"


@pytest.fixture(autouse=True)
def forwards_by_ebpf(net, outside):
    if net.pic:
        net.r1.configure("pic ebpf memory 16", "pic ebpf interface to-source", "pic ebpf interface to-u2")
    load(outside, "u1", "u2")
    with only_ebpf_forwards(net):
        wait_flows(outside, "u1")


@contextlib.contextmanager
def only_ebpf_forwards(net):
    """While zebra stalls, the program's lease may end, and then nothing is forwarded."""
    net.r1.run("nft", "-f", "-", text=KERNEL_DROPS if net.pic else "table inet test {}")
    try:
        yield
    finally:
        net.r1.run("nft", "delete", "table", "inet", "test")


def wait_arrivals(outside, stem, *names):
    until(lambda: set(outside.flows([stem])[stem]) == set(names), f"the flows to {stem} to reach {names}")


def test_interface_without_ipv6_drops_it(net, outside):
    gateway, mac = net.address6("r1", "source"), net.r1.ip_json("link show to-source")[0]["address"]
    net.source.ip(f"neighbour replace {gateway} dev to-r1 lladdr {mac}")
    with sysctl(net.r1, "net.ipv6.conf.to-source.disable_ipv6", 1):
        wait_arrivals(outside, SIX, None)
        wait_arrivals(outside, FOUR, "u1")
    net.r1.ip(f"addr add {gateway}/64 dev to-source")
    net.birds["source"].control("restart six")


def test_ipv6_mtu_is_heeded(net, outside):
    with sysctl(net.r1, "net.ipv6.conf.to-u1.mtu", 1300):
        expected = {SIX: (net.address6("r1", "source"), 2, 1300)}
        until(lambda: outside.icmp_errors(ONE.stems, size=1400) == expected, "the error for IPv6 alone")


@pytest.mark.parametrize("kind", ["throw", "prohibit", "local"])
def test_routes_that_zebra_does_not_read_are_heeded(net, outside, kind):
    """Each takes the first 63 hosts. The longer prefix that zebra then gets takes the first 15 back."""
    routes = [f"{kind} {prefix}" + " dev lo" * (kind == "local") for prefix in (f"{FOUR}0/26", f"{SIX}/122")]
    net.r1.ip(*(f"route add {route} table main" for route in routes))
    longer = f"ip route {FOUR}0/28 {net.addresses('u2')[0]}"
    net.r1.configure(longer)
    until(lambda: outside.flows([FOUR])[FOUR] == ["u2"] * 15 + [None] * 48 + ["u1"] * 33, "the three routes")
    assert outside.flows([SIX])[SIX] == [None] * 39 + ["u1"] * 57
    with only_ebpf_forwards(net):
        until(lambda: outside.flows([FOUR])[FOUR] == ["u2"] * 15 + [None] * 48 + ["u1"] * 33, "the same by eBPF")
        net.r1.configure(f"no {longer}")
        net.r1.ip(*(f"route del {route} table main" for route in routes))
        wait_flows(outside, "u1")


@pytest.mark.parametrize("protocol", ["kernel", "redirect"])
def test_protocols_that_zebra_does_not_read_are_heeded(net, outside, protocol):
    prefixes = f"{FOUR}0/25", f"{SIX}/64"
    routes = [f"{prefix} via {gateway} proto {protocol}" for prefix, gateway in zip(prefixes, net.addresses("u2"))]
    net.r1.ip(*(f"route add {route}" for route in routes))
    wait_flows(outside, "u2")
    net.r1.ip(*(f"route del {route}" for route in routes))
    with only_ebpf_forwards(net):
        wait_flows(outside, "u1")


def test_subnet_of_a_link_without_carrier_is_dark_until_the_link_is_set_down(net, outside):
    net.r1.ip("link add near up type veth peer far", f"addr add {FOUR}126/25 dev near")
    wait_arrivals(outside, FOUR, None)
    net.r1.ip("link set near down")
    with only_ebpf_forwards(net):
        wait_arrivals(outside, FOUR, "u1")
    net.r1.ip("link del near")


def test_connected_source_passes_a_strict_rp_filter(net, outside):
    with sysctl(net.r1, "net.ipv4.conf.to-source.rp_filter", 1), only_ebpf_forwards(net):
        # The program is told of the setting by the time that it is attached again.
        if net.pic:
            net.r1.configure("no pic ebpf interface to-source", "pic ebpf interface to-source")
        wait_arrivals(outside, FOUR, "u1")


def test_priority_follows_the_tos(net, outside):
    """Netfilter does not see what tc has redirected, so it is shown a copy of each packet that leaves."""
    net.r1.ip("link add copies up type bridge")
    net.r1.run("tc", "qdisc", "add", "dev", "to-u1", "clsact")
    mirror = f"u32 match ip dst {host(FOUR)} action mirred ingress mirror dev copies"
    net.r1.run("tc", *f"filter add dev to-u1 egress protocol ip {mirror}".split())
    rules = "".join(f"meta priority 0:{number} counter;" for number in (2, 4, 6))
    chain = f"chain sent {{ type filter hook ingress device copies priority 0; policy drop; {rules} }};"
    net.r1.run("nft", "-f", "-", text=f"table netdev priorities {{ {chain} }}")
    sender = outside.sender("source", FOUR, port=FIRST_SOURCE_PORT - 1)
    with only_ebpf_forwards(net):
        for tos, packets in ((0x08, 1), (0x18, 2), (0x10, 3)):
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, tos)
            assert all(outside.send([(sender, host(FOUR))] * packets))
    items = json.loads(net.r1.run("nft", "-j", "list", "table", "netdev", "priorities"))["nftables"]
    net.r1.run("nft", "delete", "table", "netdev", "priorities")
    net.r1.run("tc", "qdisc", "del", "dev", "to-u1", "clsact")
    net.r1.ip("link del copies")
    assert [item["rule"]["expr"][-1]["counter"]["packets"] for item in items if "rule" in item] == [1, 2, 3]


def fragmentation_needed(client, server):
    """An error about a packet that the server sent to the client."""
    quoted = struct.pack("!BBHIBBH4s4s", 0x45, 0, 1500, 0, 64, 17, 0, *map(socket.inet_aton, (server, client)))
    message = struct.pack("!BBHI", 3, 4, 0, 1300) + quoted + struct.pack("!HHI", PORT, FIRST_SOURCE_PORT, 0)
    total = sum(struct.unpack(f"!{len(message) // 2}H", message))
    return message[:2] + struct.pack("!H", 0xFFFF - total % 0xFFFF) + message[4:]


def test_icmp_errors_follow_their_flows(net, outside):
    net.announce_only(ONE, a1=1, a2=1, a3=1)
    # The first sample that reaches all three may have begun before the last of them was in the route.
    wait_flows(outside, "a1", "a2", "a3")
    flows = wait_flows(outside, "a1", "a2", "a3")[FOUR]
    client, reached = net.address("source", "r1"), {}
    with contextlib.ExitStack() as stack:
        sockets = {
            name: stack.enter_context(net[name].socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ICMP))
            for name in ("source", "a1", "a2", "a3")
        }
        # The errors come from another address than the flows do, as a router's on the way would.
        sockets["source"].bind((net.source.loopback, 0))
        for number in range(1, len(flows) + 1):
            sockets["source"].sendto(fragmentation_needed(client, host(FOUR, number)), (host(FOUR, number), 0))
        for name in set(flows):
            sockets[name].settimeout(0.5)
            with contextlib.suppress(socket.timeout):
                while True:
                    packet, (sender, _) = sockets[name].recvfrom(2048)
                    # The neighbour also gets errors about its own packets.
                    if sender == net.source.loopback:
                        reached[packet[19]] = name
    assert [reached.get(number) for number in range(1, len(flows) + 1)] == flows


def test_default_hash_policy_keeps_a_hosts_connections_together(net, outside):
    net.announce_only(ONE, a1=1, a2=1, a3=1)
    wait_flows(outside, "a1", "a2", "a3")

    def paths():
        senders = (outside.sender("source", FOUR, port) for port in range(FIRST_SOURCE_PORT, FIRST_SOURCE_PORT + 24))
        return len(set(outside.send((sender, host(FOUR)) for sender in senders)))

    assert paths() == 1
    with sysctl(net.r1, "net.ipv4.fib_multipath_hash_policy", 1), only_ebpf_forwards(net):
        until(lambda: paths() > 1, "the ports to count")


def test_rp_filter_is_heeded(net, outside):
    other = numbered(2)
    net.announce("u2", {ONE: 2, other: 1})
    wait_flows(outside, "u2", destination=other)

    def accepted():
        stems = FOUR, other.stems[0], numbered(3).stems[0]
        return ["u2" in senders for senders in outside.accepted_from(stems).values()]

    for mode, expected in ((0, [True, True, True]), (2, [True, True, False]), (1, [False, True, False])):
        with sysctl(net.r1, "net.ipv4.conf.to-u2.rp_filter", mode):
            until(lambda: accepted() == expected, f"mode {mode}")
            with only_ebpf_forwards(net):
                until(lambda: accepted() == expected, f"mode {mode} by eBPF")


def test_policy_rule_leaves_its_interface_to_the_kernel(net, outside):
    net.r1.ip(f"route add default via {net.addresses('u2')[0]} table 100", "rule add iif to-source lookup 100")
    wait_arrivals(outside, FOUR, "u2")
    if net.pic:
        states = {item["interface"]: item["state"] for item in net.r1.pic("summary")["ebpf"]["interfaces"]}
        assert states == {"to-source": "policy-rule", "to-u2": "attached"}
    net.r1.ip("rule del iif to-source lookup 100", "route del default table 100")
