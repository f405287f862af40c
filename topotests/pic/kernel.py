# SPDX-License-Identifier: GPL-2.0-or-later
"""What a node's kernel would do with a packet, read without the module's help."""

import os
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from pic.node import Node

VERSION = tuple(map(int, re.findall(r"\d+", os.uname().release)[:2]))

# A link and a gateway, which may be empty. A route that discards has its type for a link.
Hop = tuple[str, str]


@dataclass
class Forwarding:
    shares: dict[Hop, float]
    standbys: set[Hop] = field(default_factory=set)

    @property
    def links(self) -> dict[str, float]:
        """The share of each link, in the steps that a resilient group can promise."""
        found: dict[str, float] = defaultdict(float)
        for (link, _), share in self.shares.items():
            found[link] += share
        return {link: round(share, 2) for link, share in found.items()}

    @property
    def gateways(self) -> set[str]:
        return {gateway for _, gateway in self.shares}


def _hop(entry: Any) -> Hop:
    return entry["dev"], entry.get("gateway") or entry.get("via", {}).get("host", "")


def _weighed(weights: dict[Hop, int]) -> Forwarding:
    total = sum(weights.values())
    return Forwarding(
        {hop: weight / total for hop, weight in weights.items() if weight},
        {hop for hop, weight in weights.items() if not weight},
    )


def _objects(node: Node) -> dict[int, Forwarding]:
    objects = {entry["id"]: entry for entry in node.ip_json("nexthop show")}
    buckets = Counter((entry["id"], entry["bucket"]["nhid"]) for entry in node.ip_json("nexthop bucket"))
    failed = {("pic-drop", one["dst"]) for one in node.ip_json("neighbour show nud failed") if one["dev"] == "pic-drop"}
    found = {}
    for number, entry in objects.items():
        weights: dict[Hop, int] = defaultdict(int)
        members, handed_on = entry.get("group", [entry]), 0
        for member in members:
            assert member["id"] in objects, "the kernel is changing"
            weight = buckets[number, member["id"]] if "resilient_args" in entry else member.get("weight", 1)
            hop = _hop({"dev": "blackhole"} | objects[member["id"]])
            # A plain group hands the share of a member whose neighbour has failed to the next member.
            is_skipped = hop in failed and "resilient_args" not in entry and member is not members[-1]
            weights[hop] += 0 if is_skipped else weight + handed_on
            handed_on = weight + handed_on if is_skipped else 0
        found[number] = _weighed(weights)
    return found


def routes(node: Node, selector: str = "metric 20") -> dict[str, Forwarding]:
    """By default, the routes that zebra installed."""
    objects, found = _objects(node), {}
    for family, default, host in (("-4", "0.0.0.0/0", "/32"), ("-6", "::/0", "/128")):
        for route in node.ip_json(f"{family} route show {selector}"):
            prefix = default if route["dst"] == "default" else route["dst"] + host * ("/" not in route["dst"])
            if "type" in route:
                found[prefix] = Forwarding({(route["type"], ""): 1})
            elif "nhid" in route:
                assert route["nhid"] in objects, "the kernel is changing"
                found[prefix] = objects[route["nhid"]]
            else:
                found[prefix] = _weighed({_hop(leg): leg.get("weight", 1) for leg in route.get("nexthops", [route])})
    return found
