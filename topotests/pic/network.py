# SPDX-License-Identifier: GPL-2.0-or-later
"""Nodes and links, addressed by rule, with a source and a sink for traffic."""

import contextlib
import ipaddress
import shutil
import tempfile
from pathlib import Path
from typing import Any, Iterable, Iterator, Optional, TypeVar

from pic import bare, build, links
from pic.router import Router
from pic.traffic import Report, Traffic
from pic.wait import IS_GUEST, SLOWNESS, until


Self = TypeVar("Self", bound="Network")

_open: list["Network"] = []


def _new_topology(directory: Path, is_bare: bool) -> Any:
    if is_bare or IS_GUEST or SLOWNESS > 1:
        return bare.Topology()
    from pic import frr_library

    return frr_library.new_topology(directory)


def abandon_all() -> list["Network"]:
    """After a failure, the networks that are open keep their logs and are not checked when they end."""
    for network in _open:
        network.has_failed = True
    return list(_open)


class Network:
    """Use it in a "with" block, which ends all that was started.

    On node a, the link to node b is "to-b". Link n has 192.168.n.0/24 and
    fd00:n::/64, in which its first node is host 1 and its second host 2.
    """

    # Whether r1 forwards the source's traffic by eBPF.
    ebpf = False
    ebpf_megabytes = 16
    # Whether the nodes are made without FRR's test library, which changes many of the kernel's settings.
    is_bare = False

    def __init__(self) -> None:
        self.directory = Path(tempfile.mkdtemp(prefix="frr-pic-"))
        self.directory.chmod(0o755)
        # FRR's library allows one topology at a time, so a network inside another shares it.
        self.outer = _open[-1] if _open else None
        self.topology: Any = self.outer.topology if self.outer else _new_topology(self.directory, self.is_bare)
        _open.append(self)
        self.nodes: dict[str, Router] = {}
        self.ends: dict[tuple[str, str], tuple[int, int]] = {}
        self.probed: list[str] = []
        self.has_failed = False

    def __enter__(self: Self) -> Self:
        try:
            self.source, self.r1, self.sink = self.add("source"), self.add("r1"), self.add("sink")
            self.link("source", "r1")
            self.route("source", "r1", "0.0.0.0/0", "::/0")
            self.build()
            if self.ebpf:
                self.r1.configure(f"pic ebpf memory {self.ebpf_megabytes}", "pic ebpf interface to-source")
        except BaseException:
            self.has_failed = True
            self._close()
            raise
        return self

    def __exit__(self, failure: Optional[type], *details: object) -> None:
        self.has_failed |= failure is not None
        try:
            if not self.has_failed:
                assert not (self.ebpf and self.r1.has_pic) or self.r1.pic("summary")["ebpf"]["packetsForwarded"]
                for node in self.nodes.values():
                    if node.has_pic:
                        node.shut_down()
        except BaseException:
            self.has_failed = True
            raise
        finally:
            self._close()

    def _close(self) -> None:
        for node in self.nodes.values():
            node.kill_all()
        _open.remove(self)
        if not self.outer:
            self.topology.net.stop()
        if self.has_failed:
            print(f"The logs are in {self.directory}")
        else:
            shutil.rmtree(self.directory, ignore_errors=True)

    def build(self) -> None:
        """A topology adds its nodes and starts them here."""

    def __getitem__(self, name: str) -> Router:
        return self.nodes[name]

    def add(self, name: str) -> Router:
        gear = self.topology.add_router(f"inner-{name}" if self.outer else name)
        self.nodes[name] = Router(gear, len(self.nodes) + 1, self.directory / name)
        return self.nodes[name]

    def link(self, a: str, b: str, suffix: str = "", kind: str = "veth") -> None:
        """A suffix tells a further link between the same nodes apart. The kind is that of a's end."""
        number = len(self.ends) // 2 + 1
        if kind == "veth":
            self.topology.add_link(self[a].gear, self[b].gear, f"to-{b}{suffix}", f"to-{a}{suffix}")
        else:
            links.add(self[a], self[b], f"to-{b}{suffix}", f"to-{a}{suffix}", kind, number)
        for host, (near, far) in enumerate([(a, b + suffix), (b, a + suffix)], 1):
            self.ends[near, far] = number, host
            self.bring_up(near, far)

    def bring_up(self, near: str, far: str) -> None:
        # Like networks then have the same link-local addresses. FRR's library has made one already.
        if self.is_bare:
            self[near].ip("link set to-{} address 02:00:00:01:{:02x}:{:02x}".format(far, *self.ends[near, far]))
        # Without "nodad", the address is tentative whenever the link returns, and BIRD's BFD may fail to bind to it.
        # A stock bgpd 10.3 then ends the new session, and at times never accepts another.
        self[near].ip(
            f"addr add {self.address(near, far)}/24 dev to-{far}",
            f"addr add {self.address6(near, far)}/64 dev to-{far} nodad",
            f"link set to-{far} up",
        )

    def address(self, near: str, far: str) -> str:
        return "192.168.{}.{}".format(*self.ends[near, far])

    def address6(self, near: str, far: str) -> str:
        return "fd00:{}::{}".format(*self.ends[near, far])

    def link_local_address(self, near: str, far: str) -> str:
        """The one that the kernel makes, or is about to."""
        mac = bytes.fromhex(self[near].ip_json(f"link show to-{far}")[0]["address"].replace(":", ""))
        interface = bytes([mac[0] ^ 2, *mac[1:3], 0xFF, 0xFE, *mac[3:]])
        return str(ipaddress.IPv6Address("fe80::") + int.from_bytes(interface, "big"))

    def route(self, near: str, far: str, *prefixes: str) -> None:
        """Kernel routes, for the nodes that are not under test."""
        gateways = {False: self.address(far, near), True: self.address6(far, near)}
        self[near].ip(*(f"route replace {prefix} via {gateways[':' in prefix]}" for prefix in prefixes))

    def cut(self, near: str, far: str) -> None:
        """Takes the far end down, so that the near end loses carrier."""
        self[far].ip(f"link set to-{near} down")
        self.wait_carrier(near, far, False)

    def wait_carrier(self, near: str, far: str, up: bool) -> None:
        until(lambda: bool(self[near].ip_json(f"link show to-{far}")[0]["operstate"] == "UP") == up, "carrier")

    def mend(self, near: str, far: str) -> None:
        if build.bgpd_acts_on_link_down():
            self[near].wait_subnet_gone(f"to-{far}")
        self[far].ip(f"link set to-{near} up")

    @contextlib.contextmanager
    def deaf(self, near: str, far: str) -> Iterator[None]:
        """A one-way fault: the far end drops what it gets from the near end. Carrier stays."""
        rule = f'type filter hook prerouting priority 0; iifname "to-{near}" drop;'
        self[far].run("nft", "-f", "-", text=f"table inet {near} {{ chain fault {{ {rule} }}; }}")
        try:
            yield
        finally:
            self[far].run("nft", "delete", "table", "inet", near)

    @contextlib.contextmanager
    def silent(self, near: str, far: str) -> Iterator[None]:
        """The far end neither hears nor sends anything on the link, not even ARP. Carrier stays."""
        rule = f'device "to-{near}" priority 0; drop;'
        chains = "".join(f"chain {at} {{ type filter hook {at} {rule} }}; " for at in ("ingress", "egress"))
        self[far].run("nft", "-f", "-", text=f"table netdev {near} {{ {chains} }}")
        try:
            yield
        finally:
            self[far].run("nft", "delete", "table", "netdev", near)

    def own(self, addresses: Iterable[str]) -> list[str]:
        """Gives the sink these addresses."""
        owned = list(addresses)
        self.sink.ip(*(f"addr replace {address} dev lo" for address in owned))
        return owned

    def traffic(self, addresses: Iterable[str] = (), usec: int = 2000, seconds: int = 300) -> Traffic:
        return Traffic(
            self.source, self.sink, list(addresses) or self.probed, usec * SLOWNESS**2, seconds * 10**6 // usec
        )

    def burst(self, addresses: Iterable[str] = (), sink: str = "sink") -> Report:
        return Traffic(self.source, self[sink], list(addresses) or self.probed, 1000, 5).run_to_end()

    def check_delivery(self, *via: str, addresses: Iterable[str] = ()) -> bool:
        """Every packet arrives now, from just these neighbours of the sink."""
        report = self.burst(addresses)
        assert report.lost == 0, f"lost {report.lost}; dark: {sorted(report.dark)}"
        assert report.via == set(via), f"arrives from {report.via}"
        return True

    def wait_delivery(self, *via: str, addresses: Iterable[str] = (), seconds: float = 60) -> None:
        until(lambda: self.check_delivery(*via, addresses=addresses), f"delivery through {via}", seconds)

    @contextlib.contextmanager
    def lossless(self, addresses: Iterable[str] = ()) -> Iterator[Traffic]:
        with self.traffic(addresses) as traffic:
            yield traffic
        assert traffic.report.lost == 0, {
            address: seen for address, seen in traffic.report.targets.items() if seen["lost"]
        }

    def settle(self) -> None:
        for node in self.nodes.values():
            node.settle()
