# SPDX-License-Identifier: GPL-2.0-or-later
"""A network namespace that a Topogen made, and the processes we start in it."""

import contextlib
import ctypes
import json
import os
import signal
import socket as socket_module
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Callable, Iterator, Optional, Sequence, TypeVar

T = TypeVar("T")
LIBC = ctypes.CDLL(None)
CLONE_FS = 0x200


def call_in_namespaces(paths: Sequence[str], function: Callable[[], T]) -> T:
    """A thread that ends at once enters them. That is much quicker than starting nsenter."""

    def call() -> T:
        assert LIBC.unshare(CLONE_FS) == 0
        for path in paths:
            with open(path, "rb", buffering=0) as namespace:
                assert LIBC.setns(namespace.fileno(), 0) == 0
        return function()

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(call).result()


class Node:
    def __init__(self, gear: Any, number: int, directory: Path) -> None:
        self.gear = gear
        self.name: str = gear.name
        self.directory = directory
        self.loopback = f"172.16.0.{number}"
        self.loopback6 = f"fd00:ffff::{number}"
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        directory.mkdir()
        # Our processes stay in our PID namespace, where we can signal them.
        self.run("mount", "-t", "proc", "proc", "/proc")
        self.run("sysctl", "-qw", "net.ipv6.conf.all.accept_dad=0", "net.ipv6.conf.default.accept_dad=0")
        self.ip("link set lo up", f"addr add {self.loopback}/32 dev lo", f"addr add {self.loopback6}/128 dev lo")

    @property
    def namespace(self) -> str:
        return f"/proc/{self.gear.net.pid}/ns/net"

    def file(self, path: str) -> Path:
        """Where we find a file that only the node's mount namespace has."""
        return Path(f"/proc/{self.gear.net.pid}/root{path}")

    def _call_inside(self, function: Callable[[], T]) -> T:
        return call_in_namespaces([f"/proc/{self.gear.net.pid}/ns/{kind}" for kind in ("net", "uts", "mnt")], function)

    def socket(self, *kind: int) -> socket_module.socket:
        return self._call_inside(lambda: socket_module.socket(*kind))

    def inside(self, command: Sequence[object]) -> list[str]:
        return ["nsenter", "-t", str(self.gear.net.pid), "-m", "-n", "-u", *map(str, command)]

    def attempt(self, *command: object, text: Optional[str] = None) -> tuple[int, str]:
        words, pipe = list(map(str, command)), subprocess.PIPE
        try:
            process = self._call_inside(
                lambda: subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, text=True)
            )
        except (FileNotFoundError, PermissionError) as error:
            return 127, str(error)
        with process:
            try:
                output = process.communicate(text, timeout=300)[0]
            finally:
                process.kill()
        return process.returncode, output

    def run(self, *command: object, text: Optional[str] = None) -> str:
        status, output = self.attempt(*command, text=text)
        assert status == 0, f"{self.name}: {command}: {output}"
        return output

    def ip(self, *commands: str) -> None:
        self.run("ip", "-batch", "-", text="\n".join(commands) + "\n")

    def ip_json(self, command: str) -> Any:
        output = self.run("ip", "-json", *command.split())
        assert "Dump was interrupted" not in output, "the kernel is changing"
        return json.loads(output or "[]")

    def sysctl(self, name: str, value: object) -> None:
        self.run("sysctl", "-qw", f"{name}={value}")

    def write(self, path: str, text: str) -> None:
        self.run("tee", path, text=text)

    def spawn(self, name: str, *command: object) -> None:
        with open(self.directory / f"{name}.log", "a") as log:
            self.processes[name] = subprocess.Popen(
                self.inside(command), stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )

    def log(self, name: str) -> str:
        return (self.directory / f"{name}.log").read_text(errors="replace")

    def stop(self, name: str, how: signal.Signals = signal.SIGTERM) -> int:
        """Ends a process and returns its exit status."""
        process = self.processes.pop(name)
        process.send_signal(how)
        process.send_signal(signal.SIGCONT)
        try:
            return process.wait(120)
        finally:
            process.kill()

    def kill_all(self) -> None:
        for name in list(self.processes):
            self.stop(name, signal.SIGKILL)

    @contextlib.contextmanager
    def paused(self, *names: str) -> Iterator[None]:
        for name in names:
            self.processes[name].send_signal(signal.SIGSTOP)
            os.waitid(os.P_PID, self.processes[name].pid, os.WSTOPPED)
        try:
            yield
        finally:
            self.resume(*names)

    def resume(self, *names: str) -> None:
        for name in names:
            self.processes[name].send_signal(signal.SIGCONT)

    def _stat(self, name: str) -> list[str]:
        """The fields of /proc/PID/stat that follow the program's name."""
        return Path(f"/proc/{self.processes[name].pid}/stat").read_text().rsplit(")", 1)[1].split()

    def is_paused(self, name: str) -> bool:
        return self._stat(name)[0] == "T"

    def is_runnable(self, name: str) -> bool:
        return self._stat(name)[0] == "R"

    def cpu_seconds(self, name: str) -> float:
        fields = self._stat(name)
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def resident_megabytes(self, name: str) -> float:
        pages = Path(f"/proc/{self.processes[name].pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGE_SIZE") / 2**20
