# SPDX-License-Identifier: GPL-2.0-or-later
"""A node that runs FRR, with or without the modules."""

import contextlib
import json
import re
import socket
import time
from pathlib import Path
from typing import Any, Optional, Sequence

from pic import build, model
from pic.node import Node
from pic.wait import SLOWNESS, until

MODULES = {"zebra": "dplane_pic.so", "bgpd": "bgpd_pic.so", "ospfd": "ospfd_pic.so"}
FIRST_ID = 250_000_000
QUIET_SECONDS = 0.5
KERNEL_STATE = ["address", "neighbour", "nexthop", "route show table all"]
DAEMON_STATE = {
    "zebra": ["ip route vrf all", "ipv6 route vrf all", "mpls table", "mpls fec"]
    + [f"pic {report} vrf all" for report in ("events", "unprotected", "nexthop", "verify")],
    "bgpd": ["bgp vrf all ipv4", "bgp vrf all ipv6", "bgp nexthop"],
}


class Router(Node):
    has_pic = False
    # Whether the node has frr-pic installed, so that its plain vtysh knows our commands.
    is_installed = False

    def __init__(self, gear: Any, number: int, directory: Path) -> None:
        super().__init__(gear, number, directory)
        if build.directory_script():
            self.run("sh", "-c", build.directory_script())

    @property
    def shell(self) -> list[str]:
        return [build.make_variable("FRR_VTYSH")] if self.is_installed else build.vtysh()

    def start(self, daemons: Sequence[str], config: str, pic: bool = False, zebra: Sequence[str] = ()) -> None:
        """Starts zebra, with its options, and the other daemons; then configures them."""
        self.has_pic = pic
        self.write("/etc/frr/vtysh.conf", "service integrated-vtysh-config\n")
        self.write("/etc/frr/frr.conf", "log timestamp precision 3\n" + config)
        self.run("chown", "-R", build.OWNER, "/etc/frr", "/var/run/frr/")
        if build.has_mgmtd():
            self.start_daemon("mgmtd")
        self.start_daemon("zebra", *zebra)
        for daemon in daemons:
            self.start_daemon(daemon)
        self.read_config()

    def start_daemon(self, daemon: str, *options: str, pic: Optional[bool] = None) -> None:
        command = [str(build.DAEMONS / daemon), "--log", "stdout", "--log-level", "debug", "-P", "0"]
        if daemon == "zebra":
            # As in Debian's /etc/frr/daemons.
            command += ["-s", "90000000"]
        if daemon in MODULES and (self.has_pic if pic is None else pic):
            command += ["-M", str(build.staged(MODULES[daemon]))]
            command = build.sanitizer_environment() + command
        self.spawn(daemon, *command, *options)
        until(lambda: self._answers(daemon), f"{daemon} on {self.name}")

    def _answers(self, daemon: str) -> bool:
        if self.processes[daemon].poll() is not None:
            raise RuntimeError(f"{daemon} on {self.name} exited: {self.log(daemon)[-2000:]}")
        return bool(self.ask(daemon, "show version"))

    def ask(self, daemon: str, *commands: str) -> str:
        """Speaks to one daemon as vtysh would, without the time that vtysh takes to start."""
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(300)
            assert connection.connect_ex(str(self.file(f"/run/frr/{daemon}.vty"))) == 0, f"no {daemon}"
            for command in ("enable", *commands):
                connection.sendall(command.encode() + b"\0")
                answer = bytearray()
                while answer[-4:-1] != b"\0\0\0":
                    part = connection.recv(1 << 20)
                    assert part, f"{daemon} hung up"
                    answer += part
                # A warning, such as that there is no such route, is an answer too.
                assert answer[-1] <= 1, f"{self.name}: {command}: {answer.decode()}"
        return answer[:-4].decode()

    def read_config(self) -> None:
        def attempt() -> list[str]:
            """In FRR 10.7, mgmtd may lock a daemon's datastore just as vtysh sends the daemon its part."""
            output = self.run(*self.shell, "-b")
            return [] if "datastore locked by another session" in output else [output]

        (output,) = until(attempt, "the daemons to take their configuration")
        # FRR 10.7 notes that mgmtd has this configuration already.
        assert not re.search("%(?! Configuration applied with notes)", output), output

    def try_vtysh(self, *commands: str) -> tuple[int, str]:
        return self.attempt(*self.shell, *(word for command in commands for word in ("-c", command)))

    def vtysh(self, *commands: str) -> str:
        status, output = self.try_vtysh(*commands)
        assert status == 0, f"{self.name}: {commands}: {output}"
        return output

    def configure(self, *lines: str) -> None:
        self.vtysh("configure terminal", *lines)

    def configure_daemon(self, daemon: str, *lines: str) -> None:
        """Works while another daemon is stopped."""
        commands = (word for line in ("configure terminal", *lines) for word in ("-c", line))
        self.run(*self.shell, "-d", daemon, *commands)

    def show(self, command: str, daemon: str = "") -> Any:
        """Naming the daemon lets this work while another is stopped."""
        command = f"show {command} json"
        return json.loads(self.ask(daemon, command) if daemon else self.vtysh(command))

    def pic_all(self, command: str) -> Any:
        output = self.show(f"pic {command}", "bgpd" if command.startswith("backup") else "zebra")
        model.check(command, output)
        return output["vrfs"]

    def pic(self, command: str) -> Any:
        """The answer to "show pic COMMAND" for its one VRF."""
        (vrf,) = self.pic_all(command)
        return vrf

    def counters(self) -> dict[str, int]:
        return dict(self.pic("summary")["kernel"])

    def counted_since(self, before: dict[str, int]) -> dict[str, int]:
        return {name: value - before[name] for name, value in self.counters().items()}

    def take_repairs(self, prefixes: int, plane: str = "kernel") -> list[Any]:
        """The repairs of at least this many prefixes since this was last called."""
        events = self.pic("events")["events"]
        # Or one who polls would clear the repair that comes in between.
        if events:
            self.ask("zebra", "clear pic events")
        return [event for event in events if event["prefixes"] >= prefixes and event["plane"] == plane]

    def take_repair_writes(self, prefixes: int) -> int:
        return sum(event["kernelWrites"] for event in self.take_repairs(prefixes))

    def coverage(self, kind: str, vrf: str = "default") -> int:
        return sum(family[kind] for family in self.pic(f"summary vrf {vrf}")["families"])

    def passed(self) -> dict[str, int]:
        return {item["reason"]: item["routes"] for item in self.pic("summary")["passedThrough"]}

    def members(self, prefix: str, active: bool = True, fallback: bool = False) -> set[str]:
        """The interfaces of a route's active members or of its standbys: its own paths, or those it falls back on."""
        group = self.pic(f"route {prefix}").get("leaf", {}).get("group", {"members": []})
        return {one["interface"] for one in group["members"] if (one["active"], one["fallback"]) == (active, fallback)}

    def installed(self, protocol: str = "bgp") -> int:
        """How many routes of a protocol zebra believes to be in the kernel."""
        summaries = (self.show(f"{family} route summary", "zebra") for family in ("ip", "ipv6"))
        return sum(row["fib"] for summary in summaries for row in summary["routes"] if protocol in row["type"])

    def wait_bfd(self, sessions: int) -> None:
        """Until just this many BFD sessions are up."""
        until(lambda: [peer["status"] for peer in self.show("bfd peers", "bfdd")].count("up") == sessions, "BFD")

    def wait_subnet_gone(self, link: str) -> None:
        """Until zebra, if it is running, has removed the subnets of a link that is down.

        If zebra handles a link's failure and return in one run, it reports no change to bgpd. Since FRR 10.5, bgpd
        then keeps the next hops invalid that it gave up when the link went down.
        """
        if "zebra" not in self.processes or self.is_paused("zebra"):
            return
        if any("LOWER_UP" in found["flags"] for found in self.ip_json(f"link show {link}")):
            return
        for family in ("ip", "ipv6"):
            until(lambda: f" {link}," not in self.ask("zebra", f"show {family} route connected"), "the subnet to go")

    def our_objects(self) -> list[Any]:
        return [found for found in self.ip_json("nexthop show protocol 11") if FIRST_ID <= found["id"] < 2**28]

    def _check_at_rest(self) -> bool:
        for vrf in self.pic_all("verify vrf all"):
            assert vrf["settled"] and not vrf["differenceCount"], str(vrf)[:1000]
        summary = self.pic("summary")
        expected = summary["kernel"]["groups"] + summary["kernel"]["members"]
        assert len(self.our_objects()) <= expected, f"leaked: {self.our_objects()}"
        assert not any(group["routes"] == 0 for p in self.pic("pathlist")["pathlists"] for group in p.get("groups", []))
        return bool(summary["settled"])

    def settle(self, seconds: float = 60) -> None:
        """Waits until the chain, the RIB and the kernel agree and no object has leaked."""
        for daemon, process in self.processes.items():
            assert process.poll() is None, f"{daemon} exited: {self.log(daemon)[-2000:]}"
        if self.has_pic:
            until(self._check_at_rest, f"{self.name} to settle", seconds)

    def wait_idle(self, seconds: float = 60) -> None:
        """Until zebra has had no update for a while."""

        def updates() -> str:
            return self.ask("zebra", "show zebra dplane")

        def is_quiet() -> bool:
            before, busy = updates(), sum(map(self.cpu_seconds, self.processes))
            time.sleep(QUIET_SECONDS)
            # On a busy machine, a daemon that has used no time may be waiting for a core.
            return (
                not any(map(self.is_runnable, self.processes))
                and updates() == before
                and sum(map(self.cpu_seconds, self.processes)) - busy < QUIET_SECONDS / 10 * SLOWNESS
            )

        until(is_quiet, f"{self.name} to be quiet", seconds)

    def wait_quiet(self, seconds: float = 60) -> None:
        """Settles, where no state is known to wait for."""
        self.wait_idle(seconds)
        self.settle(seconds)

    def save_state(self, name: str) -> None:
        """Writes down beside the logs what the kernel and the daemons hold now."""
        with open(self.directory / f"{name}.state", "w") as file:
            for command in KERNEL_STATE:
                print(f"# ip {command}", self.attempt("ip", *command.split())[1], sep="\n", file=file)
            for daemon in self.processes:
                self.resume(daemon)
                for command in DAEMON_STATE.get(daemon, []):
                    with contextlib.suppress(AssertionError, OSError):
                        print(f"# show {command}", self.ask(daemon, f"show {command}"), sep="\n", file=file)

    def allocations(self) -> int:
        """How many blocks of memory zebra's module holds."""
        output = self.ask("zebra", "show memory")
        (count,) = re.findall(r"^PIC[^:]*: *(\d+)", output, re.MULTILINE)
        return int(count)

    def shut_down(self) -> None:
        """A clean exit must leave nothing of ours behind."""
        for daemon in [daemon for daemon in reversed(MODULES) if daemon in self.processes]:
            status = self.stop(daemon)
            assert status == 0, f"{daemon} exited with {status}: {self.log(daemon)[-3000:]}"
            assert not re.findall("memstats: +PIC.*", self.log(daemon))
        assert self.our_objects() == []
        assert "pic-drop" not in [link["ifname"] for link in self.ip_json("link show")]
