# SPDX-License-Identifier: GPL-2.0-or-later
"""Checks the output of show commands against the YANG model."""

import json
import subprocess
import tempfile
from typing import Any

from pic import build

MODEL = build.TOP / "plugin/yang/frr-pic.yang"
ENUMERATED = {"kind", "state", "reason", "role", "faults", "passedThrough"}

_checked: set[tuple[str, ...]] = set()


def _shapes(value: Any, path: tuple[str, ...]) -> set[tuple[str, ...]]:
    if isinstance(value, dict):
        return {path}.union(*(_shapes(inner, (*path, key)) for key, inner in value.items()))
    if isinstance(value, list):
        return {path}.union(*(_shapes(inner, path) for inner in value))
    return {(*path, str(value) if path[-1] in ENUMERATED else type(value).__name__)}


def check(command: str, output: Any) -> None:
    """Runs yanglint, if the output has a key, type or enumerated value not seen before."""
    name = command.split()[0]
    shapes = _shapes(output, (name,))
    if shapes <= _checked:
        return
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump({"frr-pic:state": {name: output}}, file)
        file.flush()
        done = subprocess.run(["yanglint", "-t", "data", MODEL, file.name], capture_output=True, text=True)
    if done.returncode or "err" in done.stderr:
        raise ValueError(f"show pic {command} does not fit the model: {done.stderr}")
    _checked.update(shapes)
