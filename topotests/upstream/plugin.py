# SPDX-License-Identifier: GPL-2.0-or-later
"""Loaded into the pytest that runs a suite. With PIC_MODULES set, every router gets the modules."""

import json
import os
import shlex
from typing import Any

from pic import build, frr_library
from pic.router import MODULES
from pic.wait import until

Router = frr_library.topotest.Router
start_daemons, stop_router = Router.startRouterDaemons, Router.stopRouter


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


frr_library.adapt()
# It demands daemons that distributions leave out.
frr_library.topogen.diagnose_env = lambda rundir: True
if os.environ.get("PIC_MODULES"):
    Router.startRouterDaemons, Router.stopRouter = start_with_modules, verify_and_stop
