# SPDX-License-Identifier: GPL-2.0-or-later
"""A stock router and ours get the same random topology, settings and events, and must look alike from outside.

The only differences allowed are those of the table in doc/operating.md, and each is named where it is allowed.
PIC_SOAK_SECONDS makes each test run for that long, and PIC_SOAK_SEED draws another topology and other events.
"""

import collections
import itertools
import os
import random
import time

import pytest

from pic import kernel
from pic.outside import Outside, host
from pic.site import Site
from pic.wait import until
from pic_stock import events
from pic_stock.events import DESTINATIONS, Side

SECONDS = int(os.environ.get("PIC_SOAK_SECONDS", 0))
SEED = int(os.environ.get("PIC_SOAK_SEED", 1))
ROUNDS = 10
STEMS = [stem for destination in [*DESTINATIONS, events.STATIC] for stem in destination.stems]
OVERSIZE = 1400


def partition(flows):
    """Which flows go together, whichever neighbour they go to."""
    return [flows.index(name) for name in flows]


def covering(by_prefix, stem):
    return {prefix: value for prefix, value in by_prefix.items() if events.covers(prefix, host(stem))}


def has_single_path(stem, routes, several):
    """On a stock router too, an IPv6 route may get the source address of a multipath route with the same next hop."""
    shared = {hop for prefix, route in several.items() if ":" in prefix for hop in route.shares}
    own = {hop for route in covering(routes, stem).values() for hop in route.shares}
    return not covering(several, stem) and not (":" in stem and shared & own)


def selected_paths(side):
    """For each destination, zebra's next hops and weights for all routes that cover it."""
    routes = side.site.r1.show("ip route", "zebra") | side.site.r1.show("ipv6 route", "zebra")
    paths = {
        prefix: sorted(
            (hop.get("ip", ""), hop.get("interfaceName", ""), hop.get("weight", 1))
            for route in choices
            if route.get("installed")
            for hop in route["nexthops"]
            if hop.get("active")
        )
        for prefix, choices in routes.items()
    }
    return {stem: covering(paths, stem) for stem in STEMS}


def rib_nexthops(side, prefix):
    """Those of zebra's routes for a prefix, active or not."""
    routes = side.site.r1.show(f"{'ipv6' if ':' in prefix else 'ip'} route {prefix}", "zebra").get(prefix, [])
    return {(hop.get("ip"), hop.get("interfaceName")) for route in routes for hop in route["nexthops"]}


def is_stale_link_subnet(side, prefix):
    """Whether ospf6d, which has no module, has left its route to the subnet of a link on links that are down."""
    if not prefix.endswith("/64"):
        return False
    up = {link["ifname"] for link in side.site.r1.ip_json("link show") if "LOWER_UP" in link["flags"]}
    routes = side.site.r1.show(f"ipv6 route {prefix}", "zebra").get(prefix, [])
    return all(
        route["protocol"] == "ospf6" and hop.get("interfaceName") not in up
        for route in routes
        for hop in route["nexthops"]
    )


class Comparison:
    def __init__(self, ours, stock, ebpf):
        self.ours, self.stock, self.ebpf = ours, stock, ebpf
        self.restarts = 0
        # For each destination, stock's paths and our flows, the last two times that the routers agreed.
        self.before = self.now = None
        self.before_time = self.now_time = 0

    def both(self, look):
        return look(self.ours.outside), look(self.stock.outside)

    def check_same(self, what, look, keys=None):
        ours, stock = self.both(look)
        for key in ours.keys() | stock.keys() if keys is None else keys:
            assert ours.get(key) == stock.get(key), f"{what} of {key}: ours {ours.get(key)}, stock {stock.get(key)}"

    def check_routes(self):
        """Returns the routes of the stock router."""
        ours, stock = (kernel.routes(side.site.r1) for side in (self.ours, self.stock))
        # ospf6d, which has no module, does not always find the same paths to the subnet of a link.
        prefixes = {prefix for prefix in ours.keys() | stock.keys() if not prefix.endswith("/64")}
        for prefix in prefixes:
            # "Standbys in route dumps": only the members that get traffic are compared.
            shares = [prefix in routes and routes[prefix].shares for routes in (ours, stock)]
            assert shares[0] == shares[1], f"the route to {prefix}: ours {shares[0]}, stock {shares[1]}"
        return {prefix: stock[prefix] for prefix in prefixes}

    def check_flows(self, routes):
        """Returns the flows of both routers."""
        if self.ebpf:
            # "eBPF's choice among equal paths": it is the kernel that forwards to an unresolved neighbour.
            self.ours.outside.flows(STEMS)
        ours, stock = self.both(lambda outside: outside.flows(STEMS))
        for stem in STEMS:
            what = f"flows to {stem}: ours {ours[stem]}, stock {stock[stem]}"
            are_equal = all(len(set(one.shares.values())) == 1 for one in covering(routes, stem).values())
            if self.ebpf:
                # "eBPF's choice among equal paths".
                assert set(ours[stem]) <= set(stock[stem]), what
                assert not are_equal or set(ours[stem]) == set(stock[stem]), what
                assert (len(set(ours[stem])) > 1) == (len(set(stock[stem])) > 1), what
            else:
                # "Order of equal paths": the same flows go together, but perhaps to another of the paths.
                assert set(ours[stem]) == set(stock[stem]), what
                assert not are_equal or partition(ours[stem]) == partition(stock[stem]), what
        return ours, stock

    def check_bound_sockets(self, stems, flows):
        """The socket is bound to the link that the destination's transit traffic takes."""
        routes, by_link = kernel.routes(self.ours.site.r1), collections.defaultdict(list)
        for stem in filter(lambda stem: flows[stem][0], stems):
            link = f"to-{self.stock.site.link_of(flows[stem][0])}"
            covers = covering(routes, stem).values()
            # "A socket that is bound to a backup's device", where a rule has sent the traffic there.
            if not any(link in dict(route.standbys) and link not in route.links for route in covers):
                by_link[link].append(stem)
        for link, used in by_link.items():
            self.check_same("bound traffic", lambda outside: outside.own_traffic(used, link))

    def check_single_paths(self, stems, flows):
        """What is seen of a route with several paths depends on their order."""
        self.check_same("own traffic", lambda outside: outside.own_traffic(stems))
        self.check_bound_sockets(stems, flows)
        # The kernel limits the rate of errors for missing routes, whatever its settings.
        routed = [stem for stem in stems if flows[stem][0]]
        self.check_same("time exceeded", lambda outside: outside.icmp_errors(routed, ttl=1))
        self.check_same("too big", lambda outside: outside.icmp_errors(routed, size=OVERSIZE))
        self.check_same("nftables' fib", lambda outside: outside.filter_links(stems))
        self.check_same("ip route get", lambda outside: outside.route_get(stems))

    def check_nothing_moved(self):
        """No flow of ours has moved to a destination for which stock has the same paths as before."""
        for stem in STEMS if self.before_time > self.ours.rehashed_by else []:
            (old_paths, old_flows), (paths, flows) = self.before[stem], self.now[stem]
            assert paths != old_paths or flows == old_flows, f"flows to {stem} by {paths}: {old_flows}, then {flows}"
        self.before, self.before_time = self.now, self.now_time

    def check_verification(self):
        """bgpd 10.3 may leave a lost path in zebra's route. "show pic verify" is right to say so."""
        report = self.ours.site.r1.pic("verify")
        assert report["settled"] and report["bgpdCompared"], report
        for difference in report["differences"]:
            if difference["kind"] == "kernel-route-missing" and is_stale_link_subnet(self.ours, difference["prefix"]):
                continue
            assert difference["kind"] == "primaries-differ", difference
            assert rib_nexthops(self.stock, difference["prefix"]) == rib_nexthops(self.ours, difference["prefix"])

    def check(self):
        self.now_time = time.monotonic()
        self.check_verification()
        paths = selected_paths(self.stock)
        routes = self.check_routes()
        ours, stock = self.check_flows(routes)
        several = {prefix: route for prefix, route in routes.items() if len(route.shares) > 1}
        self.check_single_paths([stem for stem in STEMS if has_single_path(stem, routes, several)], stock)
        self.check_same("accepted sources", lambda outside: outside.accepted_from(STEMS))
        self.check_same("/proc/net", Outside.proc_routes, routes.keys() - set(several))
        self.check_same("advertisement", Outside.advertised)
        assert paths == selected_paths(self.stock), "the routes are changing"
        self.now = {stem: ((paths[stem], set(stock[stem])), ours[stem]) for stem in STEMS}
        return True

    def restart_stock(self, what):
        """Stock can be left without members, routes or sessions for good."""
        self.restarts += 1
        self.stock.site.r1.save_state(what.replace(" ", "-"))
        self.stock.restart()

    def resolve_stock_again(self, what):
        """zebra may resolve a route through an IGP route's old paths."""
        self.stock.enter_static_routes_again()
        self.stock.site.r1.vtysh("clear bgp *")

    def wait(self, what):
        """Our router is never touched. In a soak, which meets FRR's own faults, the stock one may be."""
        self.ours.wait_sessions()
        for remedy in (self.restart_stock, self.resolve_stock_again, None) if SECONDS else (None,):
            try:
                self.stock.wait_sessions()
                self.stock.site.r1.wait_quiet()
                until(self.check, f"{what} to end alike", 30 if remedy else 60)
                break
            except AssertionError as error:
                if not remedy:
                    raise
                print(f"Trying {remedy.__name__}: {str(error)[:300]}")
                remedy(what)
        self.check_nothing_moved()
        assert self.ours.site.r1.pic("summary")["backupsMended"] == 0, f"in {what}"

    def check_loss(self, far):
        """A link of the router's fails while bgpd does nothing."""

        def is_no_worse():
            ours, stock = self.both(lambda outside: outside.flows(STEMS))
            for stem in STEMS:
                assert None in stock[stem] or None not in ours[stem], f"only we lose the flows to {stem}"
            return True

        with self.ours.site.r1.paused("bgpd"), self.stock.site.r1.paused("bgpd"):
            for side in (self.ours, self.stock):
                side.cut("r1", far)
            # Once at the failure, and once when zebra has had time to undo a repair.
            until(is_no_worse, f"the loss of to-{far}", 30)
            time.sleep(1)
            until(is_no_worse, f"the loss of to-{far}", 30)


def footprint(comparison):
    """What the module holds with the first settings and no BGP route."""
    for side in (comparison.ours, comparison.stock):
        side.reset()
    comparison.wait("the state without routes")
    r1 = comparison.ours.site.r1
    r1.wait_quiet()
    summary = r1.pic("summary")
    megabytes = sum(r1.resident_megabytes(daemon) for daemon in ("zebra", "bgpd"))
    counts = {key: summary[key] for key in ("leaves", "pathlists", "nexthops")}
    counts |= {"objects": len(r1.our_objects()), "allocations": r1.allocations()}
    print(f"{counts}, {megabytes:.1f} MB")
    return counts


def run_rounds(ours, stock, seed, ebpf):
    comparison = Comparison(ours, stock, ebpf)
    # The module keeps a few blocks for each table and kind of object that it has ever had.
    for side in (ours, stock):
        side.start(seed, events.TABLE_SETTINGS)
    comparison.wait("the first routes")
    first = footprint(comparison)
    for side in (ours, stock):
        side.start(seed)
    deadline = time.monotonic() + SECONDS
    for number in itertools.count():
        if number >= ROUNDS and time.monotonic() > deadline:
            break
        for side in (ours, stock):
            dice = random.Random(f"{seed} {number}")
            done = [dice.choice(events.EVENTS)(side, dice) for _ in range(dice.randint(2, 6))]
        print(f"Round {number}: {'; '.join(done)}")
        comparison.wait(f"round {number} of seed {seed}")
        if dice.random() < 0.4 and (far := ours.link_to_fail(dice)):
            print(f"Round {number}: to-{far} fails while bgpd is stopped")
            comparison.check_loss(far)
            comparison.wait(f"the failure in round {number} of seed {seed}")
    print(f"{number} rounds; stock was restarted {comparison.restarts} times")
    until(lambda: footprint(comparison) == first, f"the counts to return to {first}")


@pytest.fixture
def net(ebpf):
    site = Site(events.draw_plan(random.Random(f"{SEED} {ebpf}")))
    site.ebpf = ebpf
    with site:
        yield site


@pytest.mark.parametrize("ebpf", [False, True], ids=["kernel", "ebpf"])
def test_looks_as_stock_after_random_events(net, ebpf):
    seed = f"{SEED} {ebpf}"
    with Site(net.plan, pic=False) as stock, Outside(net) as our_outside, Outside(stock) as stock_outside:
        run_rounds(Side(our_outside), Side(stock_outside), seed, ebpf)
