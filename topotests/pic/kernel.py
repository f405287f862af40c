# SPDX-License-Identifier: GPL-2.0-or-later
"""What a node's kernel would do with a packet, read without the module's help."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from pic.node import Node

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
    found = {}
    for number, entry in objects.items():
        weights: dict[Hop, int] = defaultdict(int)
        for member in entry.get("group", [entry]):
            assert member["id"] in objects, "the kernel is changing"
            weight = buckets[number, member["id"]] if "resilient_args" in entry else member.get("weight", 1)
            weights[_hop({"dev": "blackhole"} | objects[member["id"]])] += weight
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
