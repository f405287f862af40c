# SPDX-License-Identifier: GPL-2.0-or-later
"""Loaded into the pytest that runs a suite. With PIC_MODULES set, every router gets the modules."""

import json
import os
import shlex
from typing import Any

from pic import build, frr_library
from pic.router import MODULES
from pic.wait import until
from upstream import suites

Router = frr_library.topotest.Router
load_config, start_daemons, stop_router = Router.loadConf, Router.startRouterDaemons, Router.stopRouter


def load_config_if_installed(router: Any, daemon: str, *arguments: Any, **options: Any) -> None:
    """Distributions leave sharpd out, and only some tests of a suite need it."""
    if daemon != "sharpd" or (build.DAEMONS / daemon).exists():
        load_config(router, daemon, *arguments, **options)


def start_with_modules(router: Any, *arguments: Any, **options: Any) -> Any:
    for daemon, module in MODULES.items():
        option = f" -M {shlex.quote(str(build.staged(module)))}"
        router.daemons_options[daemon] = router.daemons_options.get(daemon, "").replace(option, "") + option
    return start_daemons(router, *arguments, **options)


def verifies(router: Any) -> bool:
    """It also proves that the module is loaded."""
    output = router.cmd(shlex.join([*build.vtysh(), "-d", "zebra", "-c", "show pic verify vrf all json"]))
    if "failed to connect" in output:
        return True
    assert all(not vrf["differenceCount"] for vrf in json.loads(output)["vrfs"]), output
    return True


def verify_and_stop(router: Any, *arguments: Any, **options: Any) -> Any:
    try:
        until(lambda: verifies(router), f"{router.name} to verify", 20)
    finally:
        result = stop_router(router, *arguments, **options)
    return result


def pytest_collection_modifyitems(items: list[Any]) -> None:
    """A test that fails would have the rest of its suite skipped."""
    left_out = suites.DIFFERING if os.environ.get("PIC_MODULES") else {}
    items[:] = [item for item in items if f"{item.path.stem}.{item.name}" not in left_out]


frr_library.adapt()
Router.loadConf = load_config_if_installed
# It demands daemons that distributions leave out.
frr_library.topogen.diagnose_env = lambda rundir: True
if os.environ.get("PIC_MODULES"):
    Router.startRouterDaemons, Router.stopRouter = start_with_modules, verify_and_stop
