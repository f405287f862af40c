# SPDX-License-Identifier: GPL-2.0-or-later
"""What every test run shares: the order of the files, what follows each topotest, and the closing line."""

import contextlib
from typing import Any, Generator

import pytest

from pic import network

HAS_FAILED = pytest.StashKey[bool]()

# The longest files go first, so that the run does not end with one worker at work alone. The first three mostly wait
# for timers, which leaves the cores to the others.
LONGEST = [
    "test_announcements.py",
    "test_restart.py",
    "test_no_trigger.py",
    "pic_l3vpn",
    "test_install.py",
    "test_packages.py",
    "test_side_by_side.py",
    "test_upgrade.py",
]


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    items.sort(key=lambda item: [name not in item.path.parts[-2:] for name in LONGEST])


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: Any) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if report.failed and report.when != "teardown":
        item.stash[HAS_FAILED] = True
        for net in network.abandon_all():
            for node in net.nodes.values():
                # An interface's name may hold any bytes, and an error here would end the whole run.
                with contextlib.suppress(UnicodeError):
                    node.save_state(item.name)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_teardown(item: Any) -> Generator[None, Any, None]:
    """A test that fails may leave its network in any state. So all fixtures end, and the next test gets new ones."""
    if (yield).excinfo or HAS_FAILED in item.stash:
        network.abandon_all()
        item.session._setupstate.teardown_exact(None)


@pytest.hookimpl(trylast=True)
def pytest_runtest_call(item: Any) -> None:
    """Every topotest ends with a clean verification and no leaked object."""
    if "net" in getattr(item, "funcargs", {}):
        item.funcargs["net"].settle()


def pytest_unconfigure(config: Any) -> None:
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if not reporter or hasattr(config, "workerinput"):
        return
    count = {kind: len(reporter.stats.get(kind, [])) for kind in ("passed", "failed", "error", "skipped")}
    skipped = f", {count['skipped']} skipped" if count["skipped"] else ""
    print(f"{count['passed']} passed, {count['failed'] + count['error']} failed{skipped}")
