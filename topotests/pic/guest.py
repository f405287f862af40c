# SPDX-License-Identifier: GPL-2.0-or-later
"""A pytest plugin that runs tests under another kernel, in QEMU: all with --kernel, else those marked "guest".

A second pytest runs in the guest. The host's names one test at a time, and shows the reports that come back.
"""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Optional

import pytest

from pic import build
from pic.wait import IS_GUEST, SLOWNESS

# One test may take this long on the host's clock. It ends a guest that hangs.
TEST_SECONDS = 3600
GUEST = pytest.StashKey["Guest"]()


class Guest:
    """The host's end."""

    def __init__(self, kernel: Optional[str], files: list[Path]) -> None:
        self.shared = Path(tempfile.mkdtemp(prefix="frr-pic-guest-"))
        self.shared.chmod(0o755)
        self.logs = self.shared / "logs"
        self.logs.mkdir()
        self.has_failed = False
        settings = {name: value for name, value in os.environ.items() if name.startswith(("PIC_", "PYTHON"))}
        settings |= {"PIC_SLOWNESS": str(max(SLOWNESS, 3)), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        ours, theirs = socket.socketpair()
        with ours, theirs, open(self.shared / "console", "w") as console:
            command: list[Any] = [build.TOP / "build-aux/in-vm", *(["--kernel", kernel] if kernel else [])]
            command += ["--port", str(theirs.fileno()), self.shared, "env", *map("=".join, settings.items())]
            # The first network namespace is the router's alone.
            command += ["unshare", "--net", sys.executable, "-m", "pytest", "-c", "topotests/pytest.ini", "--rootdir=."]
            command += ["-q", "--tb=short", "--capture=sys", f"--guest-logs={self.logs}", *files]
            self.process = subprocess.Popen(
                command, cwd=build.TOP, stdout=console, stderr=console, pass_fds=[theirs.fileno()], process_group=0
            )
            ours.settimeout(TEST_SECONDS)
            self.port = ours.makefile("rw")

    def run(self, test: str, following: Optional[str]) -> list[Any]:
        """The reports of a test. There are none if the guest has ended or hangs."""
        try:
            print(json.dumps([test, following]), file=self.port, flush=True)
            reports: list[Any] = json.loads(self.port.readline())
        except (OSError, ValueError):
            reports = []
        self.has_failed |= not reports or any(report["outcome"] == "failed" for report in reports)
        return reports

    def console(self) -> str:
        return (self.shared / "console").read_text(errors="replace")[-5000:]

    def stop(self) -> None:
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        if not self.has_failed:
            shutil.rmtree(self.shared)


def pytest_addoption(parser: Any) -> None:
    parser.addoption("--kernel", metavar="PACKAGE", help="run the tests under this Debian kernel, in QEMU")
    parser.addoption("--guest-logs", type=Path, help="only for the guest: where the host looks for its logs")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config: Any, items: list[pytest.Item]) -> None:
    if config.getoption("kernel"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("host_only")])
        items[:] = [item for item in items if not item.get_closest_marker("host_only")]


def _is_for_guest(item: Any) -> bool:
    return bool(item and not IS_GUEST and (item.config.getoption("kernel") or item.get_closest_marker("guest")))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item: Any, nextitem: Any) -> Optional[bool]:
    if not _is_for_guest(item):
        return None
    config = item.config
    item.ihook.pytest_runtest_logstart(nodeid=item.nodeid, location=item.location)
    if GUEST not in config.stash:
        files = sorted({other.path for other in item.session.items if _is_for_guest(other)})
        config.stash[GUEST] = Guest(config.getoption("kernel"), files)
    guest = config.stash[GUEST]
    answer = guest.run(item.nodeid, nextitem.nodeid if _is_for_guest(nextitem) else None)
    reports = [config.hook.pytest_report_from_serializable(config=config, data=data) for data in answer]
    if not reports:
        text = f"The guest gave no result. {guest.shared}/console ends with:\n{guest.console()}"
        reports = [pytest.TestReport(item.nodeid, item.location, {}, "failed", text, "call")]
        pytest_sessionfinish(item.session)
    for report in reports:
        # JSON has made a list of the tuple that tells where and why a test was skipped.
        if isinstance(report.longrepr, list):
            report.longrepr = tuple(report.longrepr)
        item.ihook.pytest_runtest_logreport(report=report)
    item.ihook.pytest_runtest_logfinish(nodeid=item.nodeid, location=item.location)
    # An earlier test on the host may have left the fixtures that it shares with this one.
    item.session._setupstate.teardown_exact(nextitem)
    return True


def pytest_sessionfinish(session: Any) -> None:
    if GUEST in session.config.stash:
        session.config.stash[GUEST].stop()
        del session.config.stash[GUEST]


class Server:
    """The guest's end."""

    def __init__(self, config: Any) -> None:
        self.config = config
        self.reports: list[Any] = []

    def pytest_runtest_logreport(self, report: Any) -> None:
        self.reports.append(self.config.hook.pytest_report_to_serializable(config=self.config, report=report))

    def pytest_runtestloop(self, session: Any) -> bool:
        items = {item.nodeid: item for item in session.items}
        # Writing to the host's files is slow, so the logs stay in memory unless a test fails.
        logs = self.config.getoption("guest_logs")
        subprocess.run(["mount", "-t", "tmpfs", "none", logs], check=True)
        tempfile.tempdir = os.environ["TMPDIR"] = str(logs)
        port = os.open(next(Path("/dev").glob("vport*")), os.O_RDWR)
        with open(port) as requests, open(port, "w", closefd=False) as answers:
            for test, following in map(json.loads, requests):
                self.reports.clear()
                self.config.hook.pytest_runtest_protocol(item=items[test], nextitem=items.get(following))
                if any(report["outcome"] == "failed" for report in self.reports):
                    subprocess.run(["cp", "-ru", logs, "/mnt"])
                print(json.dumps(self.reports), file=answers, flush=True)
        return True


def pytest_configure(config: Any) -> None:
    if config.getoption("guest_logs"):
        config.pluginmanager.register(Server(config))
