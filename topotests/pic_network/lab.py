# SPDX-License-Identifier: GPL-2.0-or-later
"""A plan, built of namespaces. Every link is a bridge in the node "switch", where it can be cut and tapped."""

from typing import Iterable

from pic.network import Network
from pic_network import config, overlay
from pic_network.plan import Neighbour, Plan, Port

# A neighbour that does not answer has failed within a second.
NEIGHBOUR_TIMERS = {"base_reachable_time_ms": 200, "delay_first_probe_time": 0, "retrans_time_ms": 100}
KEEPALIVE_BYTES = 19


def port_name(port: Port) -> str:
    return ".".join(port)


class Lab(Network):
    is_bare = True

    def __init__(self, plan: Plan, pic: bool) -> None:
        """Without "pic", no router has the modules."""
        super().__init__()
        self.plan, self.pic = plan, pic

    def __enter__(self) -> "Lab":
        """There is no source and no sink, since the routers probe each other."""
        try:
            self.build()
        except BaseException as failure:
            self.__exit__(type(failure))
            raise
        return self

    def build(self) -> None:
        for name in self.plan.routers:
            self.add(name)
        self.switch = self.add("switch")
        self.switch.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        self._add_wires()
        for name in self.plan.routers:
            self._set_kernel_up(name)
        for name in self.plan.routers:
            self.start(name)

    def _add_wires(self) -> None:
        """A MAC address ends in its router's number. A veth with its peer's index would report carrier loss late."""
        commands: list[str] = []
        for link in self.plan.wires:
            commands += [f"link add {link.name} up type bridge mcast_snooping 0"]
            for name in link.members:
                mac = f"02:00:00:00:{link.number:02x}:{self.plan.routers[name].number:02x}"
                port = f"{port_name((link.name, name))} index {1000 * len(commands)} master {link.name} up"
                peer = f"{link.name} index {100 + link.number} address {mac} netns {self[name].gear.net.pid}"
                commands += [f"link add {port} type veth peer {peer}"]
        self.switch.ip(*commands)

    def _set_kernel_up(self, name: str) -> None:
        plan, router, net = self.plan, self.plan.routers[name], f"net.ipv{self.plan.version}"
        settings = [f"{net}.fib_multipath_hash_policy=1", f"net.ipv4.fib_multipath_hash_seed={router.number}"]
        settings += ["net.ipv6.auto_flowlabels=0", "net.ipv4.conf.all.arp_ignore=1"]
        # Otherwise a loop would end where the packet began.
        settings += ["net.ipv4.conf.all.accept_local=1"]
        # A session outlives a failure, and then catches up within a second. Old kernels lack this limit, and the seed.
        settings += ["net.ipv4.tcp_retries2=255", "net.ipv4.tcp_rto_max_ms=1000"]
        commands = [f"addr add {one.address} dev lo" for one in router.originates]
        for link in plan.links_of(name):
            settings += [f"{net}.neigh.{link.name}.{timer}={value}" for timer, value in NEIGHBOUR_TIMERS.items()]
            commands += [f"addr add {plan.interface_address(name, link)}", f"link set {link.name} up"]
        self[name].run("sysctl", "-qew", *settings, *overlay.sysctls(plan, name))
        self[name].ip(*overlay.ip_commands(plan, name), *commands, *router.kernel)

    def start(self, name: str) -> None:
        router = self.plan.routers[name]
        has_modules = self.pic and router.has_modules
        text = config.text(self.plan, router, has_modules)
        (self[name].directory / "frr.conf").write_text(text)
        self[name].start(config.daemons(self.plan, router), text, has_modules)

    def configure(self, name: str, daemon: str, *lines: str) -> None:
        self[name].ask(daemon, "configure terminal", *lines)

    def hold_ribs(self, milliseconds: int = 10) -> None:
        """Sets how long zebra waits before it processes new routes. In later versions of FRR, mgmtd has the command."""
        for name in self.running("zebra"):
            try:
                self.configure(name, "zebra", f"zebra work-queue {milliseconds}")
            except AssertionError:
                self.configure(name, "mgmtd", f"zebra work-queue {milliseconds}")

    def set_ports(self, ports: Iterable[Port], setting: str) -> None:
        """In the setting, {} stands for the port's bridge."""
        self.switch.ip(*(f"link set {port_name(port)} {setting.format(port[0])}" for port in sorted(ports)))

    def running(self, daemon: str) -> list[str]:
        return [name for name in self.plan.routers if daemon in self[name].processes]

    def _ends_with(self, name: str, addresses: Iterable[str]) -> list[Neighbour]:
        found = set(addresses)
        return [end for end in self.plan.neighbours(name) if self.plan.address(end.far, end.link) in found]

    def established(self) -> list[Neighbour]:
        ends = []
        for name in self.running("bgpd"):
            peers = self[name].show("bgp vrf all neighbors", "bgpd").values()
            states = {address: peer for vrf in peers for address, peer in vrf.items() if isinstance(peer, dict)}
            ends += self._ends_with(name, (one for one, peer in states.items() if peer["bgpState"] == "Established"))
        return ends

    def with_bfd_up(self) -> list[Neighbour]:
        ends = []
        for name in self.running("bfdd"):
            peers = self[name].show("bfd peers", "bfdd")
            ends += self._ends_with(name, (peer["peer"] for peer in peers if peer["status"] == "up"))
        return ends

    def adjacencies(self) -> int:
        daemon, words = config.ospf(self.plan)
        return sum(self[name].ask(daemon, f"show {words} neighbor").count("Full") for name in self.running(daemon))

    def with_unacknowledged_data(self) -> list[Neighbour]:
        ends = []
        for name in self.running("bgpd"):
            sockets = map(str.split, self[name].run("ss", "-Htn", "state", "established").splitlines())
            peers = [peer for _, unsent, _, peer in sockets if int(unsent) > KEEPALIVE_BYTES]
            ends += self._ends_with(name, (peer.rsplit(":", 1)[0].strip("[]") for peer in peers))
        return ends

    def is_idle(self) -> bool:
        """On a busy machine, a daemon that has changed nothing for a while may be waiting for a core."""
        return not any(node.is_runnable(daemon) for node in self.nodes.values() for daemon in node.processes)
