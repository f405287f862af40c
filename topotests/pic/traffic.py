# SPDX-License-Identifier: GPL-2.0-or-later
"""Packets from one node to addresses that another owns, through topotests/probe.c."""

import json
import subprocess
from dataclasses import dataclass
from typing import Any, Iterable, Optional

from pic import build
from pic.node import Node


@dataclass
class Report:
    targets: dict[str, Any]

    @property
    def lost(self) -> int:
        return sum(target["lost"] for target in self.targets.values())

    @property
    def worst(self) -> int:
        """The most packets lost to any one address."""
        return int(max(target["lost"] for target in self.targets.values()))

    @property
    def longest_pause(self) -> float:
        """The most seconds between two arrivals at any one address. It shows a stalled sender, which loss does not."""
        return float(max(target["longest_pause_usec"] for target in self.targets.values()) / 1e6)

    @property
    def left_at(self) -> float:
        """When, by time.monotonic(), the first address that moved got its last packet the old way."""
        return float(min(target["left_at_usec"] for target in self.targets.values() if target["moves"]) / 1e6)

    @property
    def dark(self) -> set[str]:
        """The addresses that nothing reached."""
        return {address for address, target in self.targets.items() if not target["via"]}

    @property
    def via(self) -> set[str]:
        """The sink's neighbours that packets came from."""
        return {link.removeprefix("to-") for target in self.targets.values() for link in target["via"]}

    @property
    def moves(self) -> int:
        """The most times that any one address changed its way into the sink."""
        return int(max(target["moves"] for target in self.targets.values()))


class Traffic:
    """Runs inside a "with" block, after which it has a report."""

    report: Report

    def __init__(
        self, source: Node, sink: Node, addresses: Iterable[str], usec: int, rounds: int, two_cpus: bool = False
    ) -> None:
        self.command = [str(build.BUILD / "topotests/probe"), *["--two-cpus"] * two_cpus]
        self.command += [source.namespace, sink.namespace, str(usec), str(rounds), *addresses]
        self.process: Optional[subprocess.Popen[str]] = None

    def __enter__(self) -> "Traffic":
        self.process = subprocess.Popen(self.command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        assert self.process.stdout and self.process.stdout.readline() == "ready\n"
        return self

    def __exit__(self, *failure: object) -> None:
        assert self.process and self.process.stdin
        self.process.stdin.close()
        self._collect()

    def _collect(self) -> None:
        assert self.process and self.process.stdout
        self.report = Report(json.load(self.process.stdout))
        self.process.stdout.close()
        self.process.wait()

    def run_to_end(self) -> Report:
        self.__enter__()
        self._collect()
        assert self.process and self.process.stdin
        self.process.stdin.close()
        return self.report
