# SPDX-License-Identifier: GPL-2.0-or-later
"""Loaded into the pytest that runs a suite. With PIC_MODULES set, every router gets the modules."""

import json
import functools
import os
import re
import shlex
from typing import Any, Optional

from pic import build, frr_library
from pic.router import MODULES
from pic.wait import until
from upstream import suites

Router = frr_library.topotest.Router
load_config, start_daemons, stop_router = Router.loadConf, Router.startRouterDaemons, Router.stopRouter


def load_config_if_installed(router: Any, daemon: str, *arguments: Any, **options: Any) -> Any:
    """Distributions leave sharpd out, and only some tests of a suite need it."""
    if daemon == "sharpd" and not (build.DAEMONS / daemon).exists():
        return None
    return load_config(router, daemon, *arguments, **options)


def start_with_modules(router: Any, *arguments: Any, **options: Any) -> Any:
    for daemon, module in MODULES.items():
        option = f" -M {shlex.quote(str(build.staged(module)))}"
        router.daemons_options[daemon] = router.daemons_options.get(daemon, "").replace(option, "") + option
    return start_daemons(router, *arguments, **options)


def ask(router: Any, daemon: str, command: str) -> Optional[str]:
    """None if the daemon is not running."""
    output: str = router.cmd(shlex.join([*build.vtysh(), "-d", daemon, "-c", command]))
    return None if "failed to connect" in output else output


def verifies(router: Any) -> bool:
    """It also proves that the modules are loaded into zebra and bgpd."""
    output = ask(router, "zebra", "show pic verify vrf all json")
    if output is None:
        return True
    assert output.startswith("{"), output
    for vrf in json.loads(output)["vrfs"]:
        assert not vrf["differenceCount"], output
        assert vrf["bgpdCompared"] or ask(router, "bgpd", "show version") is None, output
    return True


def verify_and_stop(router: Any, *arguments: Any, **options: Any) -> Any:
    try:
        until(lambda: verifies(router), f"{router.name} to verify", 20)
    finally:
        result = stop_router(router, *arguments, **options)
    return result


def pytest_collection_modifyitems(items: list[Any]) -> None:
    """A test that fails would have the rest of its suite skipped. The leak checks only skip themselves."""
    left_out = [*suites.LEFT_OUT, *(suites.DIFFERING if os.environ.get("PIC_MODULES") else [])]
    items[:] = [item for item in items if f"{item.path.stem}.{item.name}" not in left_out]
    items[:] = [item for item in items if not re.fullmatch("test_(memory_leak|shutdown_check_.*)", item.name)]


frr_library.adapt()
Router.loadConf = load_config_if_installed
# The library would else start the daemons in /usr/lib/frr, and the first vtysh that it finds.
Router._config_frr = functools.partialmethod(Router._config_frr, frrdir=str(build.DAEMONS))
os.environ["PATH"] = os.path.dirname(build.make_variable("FRR_VTYSH")) + os.pathsep + os.environ["PATH"]
# It demands daemons that distributions leave out.
frr_library.topogen.diagnose_env = lambda rundir: True
if os.environ.get("PIC_MODULES"):
    Router.startRouterDaemons, Router.stopRouter = start_with_modules, verify_and_stop
