# SPDX-License-Identifier: GPL-2.0-or-later
"""Waiting for a state, never for a time."""

import os
import time
from pathlib import Path
from typing import Callable, TypeVar

T = TypeVar("T")
# Whether this is the emulated machine of build-aux/in-vm.
IS_GUEST = "frr_pic_guest=1" in Path("/proc/cmdline").read_text().split()
# How much longer things may take, under emulation.
SLOWNESS = int(os.environ.get("PIC_SLOWNESS", 1))


def until(condition: Callable[[], T], what: str, seconds: float = 60) -> T:
    """Polls until the condition returns something true.

    A failed assertion means "not yet", and so does a missing key or index: a route may be absent for a moment.
    """
    deadline = time.monotonic() + seconds * SLOWNESS
    pause = 0.02
    while True:
        try:
            result = condition()
            if result:
                return result
            detail = repr(result)
        except AssertionError as error:
            detail = str(error)
        except LookupError as error:
            detail = repr(error)
        if time.monotonic() > deadline:
            raise AssertionError(f"timed out waiting for {what}: {detail}")
        time.sleep(pause)
        pause = min(2 * pause, 0.25 * SLOWNESS)
