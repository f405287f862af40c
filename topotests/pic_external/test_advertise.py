# SPDX-License-Identifier: GPL-2.0-or-later
"""What r1 advertises to its BIRD peers. Of the sources, a is preferred to b, and b to the external c."""

import re
import signal
from collections import Counter

import pytest

from pic import build, table
from pic.bird import UNREACHABLE, Bird, channel
from pic.network import Network
from pic.wait import until
from pic.wire import Wire

SIZE = 200
BLOCKS = {"ipv4": table.IPV4, "ipv6": table.IPV6}
PREFERENCES = {"a": 300, "b": 200, "c": 100}
WATCHERS = ["w", "x"]
EXTERNAL_AS = 65003
END_OF_RIB_SIZE = 11
BEST_EXTERNAL = "bgp advertise-best-external"
# Each has zebra write the routes again, and report that to bgpd.
REWRITES = ["pic disable", "no pic disable", "ip protocol bgp route-map source", "no ip protocol bgp"]


class Star(Network):
    def __init__(self, ases=None, settings=()):
        super().__init__()
        self.ases = dict.fromkeys([*PREFERENCES, *WATCHERS], 65000) | {"c": EXTERNAL_AS} | (ases or {})
        self.settings, self.birds = settings, {}

    def neighbors(self, name):
        return {"ipv4": self.address(name, "r1"), "ipv6": self.address6(name, "r1")}

    def build(self):
        lines = ["router bgp 65000", "no bgp ebgp-requires-policy", "no bgp default ipv4-unicast", *self.settings]
        for name, asn in self.ases.items():
            bird = self.birds[name] = Bird(self.add(name))
            self.link("r1", name)
            for (family, neighbor), own in zip(self.neighbors(name).items(), (self.address, self.address6)):
                lines += [f"neighbor {neighbor} remote-as {asn}", f"neighbor {neighbor} timers connect 1"]
                lines += [f"address-family {family} unicast", f"neighbor {neighbor} activate", "exit-address-family"]
                options = f"multihop; graceful restart aware; default bgp_local_pref {PREFERENCES.get(name, 1)};"
                if name != "c" and asn != 65000:
                    options += "confederation 65000; confederation member yes;"
                wanted = channel(family, export="none", accept="all") if name in WATCHERS else channel(family)
                bird.session(f"to_{family}", neighbor, asn, own("r1", name), wanted, options)
        self.r1.start(["bgpd"], "\n".join(lines) + "\n", pic=True)

    def announce(self, *names):
        """Just these sources have the table, each marked with its preference for a community."""
        for name, bird in self.birds.items():
            for block in BLOCKS.values():
                mark = f" bgp_community.add((1, {PREFERENCES.get(name)}));"
                bird.routes(block.name, [prefix + mark for prefix in block.prefixes(SIZE * (name in names))])
            bird.apply()
        paths = len(names) * len(BLOCKS) * SIZE

        def received():
            return sum(
                peer.get("pfxRcd", 0)
                for af in self.r1.show("bgp summary", "bgpd").values()
                for peer in af["peers"].values()
            )

        until(lambda: received() == paths, "the table")

    def bgp(self, *lines):
        self.r1.configure("router bgp 65000", *lines)

    def for_neighbors(self, line, *names, no=""):
        for name in names:
            for family, neighbor in self.neighbors(name).items():
                self.bgp(f"address-family {family} unicast", f"{no} neighbor {neighbor} {line}")

    def wait_heard(self, watcher, source, count=len(BLOCKS) * SIZE):
        """Until the watcher has just so many routes, all from this source."""

        def check():
            marks = re.findall(r"community: \(1,(\d+)\)", self.birds[watcher].control("show route all"))
            assert Counter(marks) == ({str(PREFERENCES[source]): count} if source else {})
            return True

        until(check, f"{watcher} to hear {source}")
        self.r1.wait_quiet()
        check()

    def advertised(self, watcher):
        summary = self.r1.show("bgp summary", "bgpd")
        peers = [summary[f"{family}Unicast"]["peers"][peer] for family, peer in self.neighbors(watcher).items()]
        return sum(peer.get("pfxSnt", 0) for peer in peers)

    def refresh(self, watcher):
        """The watcher asks for the routes again, and r1 begins to answer."""

        def updates():
            peers = self.r1.show("bgp neighbors", "bgpd")
            return sum(peers[peer]["messageStats"]["updatesSent"] for peer in self.neighbors(watcher).values())

        before = updates()
        self.birds[watcher].control("reload in all")
        until(lambda: updates() > before, "the answer to the refresh")

    def have_zebra_rewrite(self, line):
        def updates():
            return int(re.findall(r"Route updates: *(\d+)", self.r1.ask("zebra", "show zebra dplane"))[0])

        before = updates()
        self.r1.configure(line)
        until(lambda: updates() >= before + SIZE, f"zebra to act on {line}")
        self.r1.wait_quiet()

    def wire(self, watcher):
        return Wire(self.r1, f"to-{watcher}")


class TestBestExternal:
    @pytest.fixture(scope="class")
    def network(self):
        with Star() as made:
            yield made

    @pytest.fixture
    def net(self, network):
        network.announce("a", "b", "c")
        network.bgp(BEST_EXTERNAL)
        network.wait_heard("w", "c")
        return network

    def test_is_advertised_until_switched_off_and_is_the_own_backup(self, net):
        prefix = table.IPV4.prefix(0)
        until(lambda: net.r1.members(prefix, active=False) == {"to-c"}, "the external standby")
        net.bgp(f"no {BEST_EXTERNAL}")
        net.wait_heard("w", None)
        until(lambda: net.r1.members(prefix, active=False) == {"to-b"}, "the next best standby")

    if build.bgpd_has_unreachable_paths():

        def test_path_that_says_unreachable_is_neither_advertised_nor_preferred_as_the_backup(self, net):
            net.for_neighbors("upa", "w")
            net.announce("a", "b")
            net.wait_heard("w", None)
            for block in BLOCKS.values():
                mark = f" bgp_community.add((1, {PREFERENCES['c']})); {UNREACHABLE}"
                net.birds["c"].routes(block.name, [prefix + mark for prefix in block.prefixes(SIZE)])
            net.birds["c"].apply()
            last = [f"bgp {family} unicast {block.prefix(SIZE - 1)}" for family, block in BLOCKS.items()]
            until(lambda: all(len(net.r1.show(command, "bgpd")["paths"]) == 3 for command in last), "c's paths")
            net.wait_heard("w", None)
            assert net.r1.members(table.IPV4.prefix(0), active=False) == {"to-b"}
            net.announce("a", "b")
            net.for_neighbors("upa", "w", no="no")
            net.r1.wait_quiet()

    def test_keeps_its_own_attributes_beside_multipaths(self, net):
        net.r1.configure("route-map equal permit 10", f"set local-preference {PREFERENCES['a']}")
        net.for_neighbors("route-map equal in", "b")
        for block in BLOCKS.values():
            until(lambda: net.r1.members(block.prefix(SIZE - 1)) == {"to-a", "to-b"}, "the multipaths")
        net.wait_heard("w", "c")
        net.for_neighbors("route-map equal in", "b", no="no")

    def test_changes_of_the_best_path_are_not_on_the_wire(self, net):
        with net.wire("w") as wire:
            for sources in ("bc", "abc", "c", "ac"):
                net.announce(*sources)
                net.wait_heard("w", "c")
        assert wire.updates == []
        with net.wire("w") as wire:
            net.announce("a")
            net.wait_heard("w", None)
        assert wire.withdrawals > 0

    def test_refresh_restart_and_regrouping_withdraw_nothing(self, net):
        net.r1.configure("route-map all permit 10")
        for action in (
            lambda: net.birds["w"].control("reload in all"),
            lambda: net.r1.vtysh("clear bgp * soft"),
            lambda: net.birds["w"].control('restart "to_*"'),
            lambda: net.for_neighbors("route-map all out", "w"),
            lambda: net.for_neighbors("route-map all out", "w", no="no"),
        ):
            with net.wire("w") as wire, net.wire("x") as other:
                action()
                net.r1.wait_quiet()
                for watcher in WATCHERS:
                    net.wait_heard(watcher, "c")
            assert wire.withdrawals == other.withdrawals == 0

    def test_refresh_sends_it_again(self, net):
        with net.wire("w") as wire:
            net.refresh("w")
            net.wait_heard("w", "c")
        assert wire.updates

    def test_outbound_policy_applies(self, net):
        net.r1.configure("bgp route-map delay-timer 1", f"ip prefix-list one permit {table.IPV4.prefix(0)}")
        net.for_neighbors("prefix-list one out", "w")
        net.wait_heard("w", "c", 1)
        net.r1.configure(f"ip prefix-list one permit {table.IPV4.prefix(1)}")
        net.wait_heard("w", "c", 2)
        net.wait_heard("x", "c")
        net.for_neighbors("prefix-list one out", "w", no="no")

    def test_with_suppress_fib_pending(self, net):
        net.r1.configure("bgp suppress-fib-pending")
        with net.wire("w") as wire:
            for sources in ("bc", "abc"):
                net.announce(*sources)
                net.wait_heard("w", "c")
        assert wire.withdrawals == 0
        net.r1.configure("zebra route-map delay-timer 1", "route-map source permit 10", f"set src {net.r1.loopback}")
        for line in REWRITES:
            with net.wire("w") as wire:
                net.have_zebra_rewrite(line)
                net.wait_heard("w", "c")
            assert wire.withdrawals == 0
        net.r1.configure("no bgp suppress-fib-pending")

    def test_comes_later_than_suppress_fib_pending_and_the_best_path(self, net):
        """zebra has installed the best path without a report, and has no reason to install it again."""
        net.announce()
        net.announce("a")
        net.r1.wait_quiet()
        net.r1.configure("bgp suppress-fib-pending")
        net.announce("a", "c")
        net.wait_heard("w", "c")
        net.r1.configure("no bgp suppress-fib-pending")

    def test_is_advertised_after_a_graceful_restart(self, net):
        """bgpd then selects outside its work queue."""
        net.bgp("bgp graceful-restart", "bgp graceful-restart preserve-fw-state")
        for bird in net.birds.values():
            for name, text in bird.protocols.items():
                bird.protocols[name] = text.replace("restart aware", "restart on")
            bird.apply()
        net.announce("a", "b", "c")
        net.wait_heard("w", "c")
        net.r1.vtysh("write memory")
        net.r1.stop("bgpd", signal.SIGKILL)
        with net.wire("w") as wire:
            net.r1.start_daemon("bgpd", *build.bgpd_restart_options())
            net.r1.run(*net.r1.shell, "-b")
            until(lambda: net.advertised("w") == len(BLOCKS) * SIZE, "the external paths")
            net.wait_heard("w", "c")
        # A peer drops at the End-of-RIB marker what has not been sent again.
        kinds = "".join("e" if len(update) <= END_OF_RIB_SIZE else "u" for update in wire.updates)
        assert re.fullmatch("(u+e){2}", kinds)


class TestReflector:
    @pytest.fixture(scope="class")
    def net(self):
        with Star() as network:
            network.for_neighbors("route-reflector-client", "b", "w", "x")
            network.announce("a", "b", "c")
            yield network

    def diverse(self, net, no=""):
        net.bgp(
            *(f"{no} neighbor {neighbor} advertise diverse-path backup" for neighbor in net.neighbors("w").values())
        )

    def test_one_client_of_a_group_gets_the_second_best(self, net):
        net.wait_heard("w", "a")
        with net.wire("w") as wire:
            self.diverse(net)
            net.wait_heard("w", "b")
            net.wait_heard("x", "a")
            net.birds["w"].control('restart "to_*"')
            net.wait_heard("w", "b")
            for sources, second in (("bc", "c"), ("b", "b"), ("abc", "b")):
                net.announce(*sources)
                net.wait_heard("w", second)
                net.wait_heard("x", sources[0])
        assert wire.withdrawals == 0
        with net.wire("w") as wire:
            net.refresh("w")
            net.wait_heard("w", "b")
        assert wire.updates and not any(
            bytes([0, 1]) + PREFERENCES["a"].to_bytes(2, "big") in update for update in wire.updates
        )

    def test_reports_from_zebra_do_not_bring_the_best_path_back(self, net):
        self.diverse(net)
        net.r1.configure("bgp suppress-fib-pending")
        net.announce("a", "b", "c")
        net.wait_heard("w", "b")
        for line in ("pic disable", "no pic disable"):
            net.have_zebra_rewrite(line)
            net.wait_heard("w", "b")
        net.r1.configure("no bgp suppress-fib-pending")
        net.announce("a", "b", "c")

    @pytest.mark.parametrize("group", ["", "clients"])
    def test_setting_goes_with_its_neighbour_or_peer_group(self, net, group):
        """Nothing comes between the removal and the new one of the same name."""

        def made():
            lines = [f"neighbor {group} peer-group"] * bool(group)
            for family, neighbor in net.neighbors("w").items():
                lines += [f"neighbor {neighbor} remote-as 65000", f"neighbor {neighbor} timers connect 1"]
                lines += [f"neighbor {neighbor} peer-group {group}"] * bool(group)
                lines += [f"address-family {family} unicast", f"neighbor {neighbor} activate"]
                lines += [f"neighbor {neighbor} route-reflector-client", "exit-address-family"]
            return lines

        names = [group] if group else net.neighbors("w").values()
        self.diverse(net, "no")
        net.bgp(*made(), *(f"neighbor {name} advertise diverse-path backup" for name in names))
        net.wait_heard("w", "b")
        net.bgp(*(f"no neighbor {name}" for name in names), *made())
        net.wait_heard("w", "a")
        assert "diverse-path" not in net.r1.vtysh("show running-config")

    def test_nothing_else_is_advertised_where_the_best_is_external(self, net):
        self.diverse(net)
        net.bgp(BEST_EXTERNAL)
        net.for_neighbors("weight 100", "c")
        net.wait_heard("w", "c")
        net.for_neighbors("weight 100", "c", no="no")
        self.diverse(net, "no")
        net.wait_heard("w", "a")

    def test_each_mesh_gets_the_first_path_from_outside_it(self, net):
        """Section 5: a non-client, a client, and a client of a cluster that is a mesh."""
        net.bgp(BEST_EXTERNAL)
        net.for_neighbors("route-reflector-client", "x", no="no")
        net.announce("a", "b", "c")
        net.wait_heard("x", "b")
        net.announce("b", "c")
        net.wait_heard("w", "b")
        net.bgp("no bgp client-to-client reflection")
        net.wait_heard("w", "c")
        net.wait_heard("x", "b")


class TestConfederation:
    @pytest.fixture
    def net(self):
        settings = ["bgp confederation identifier 65000", "bgp confederation peers 65010 65020"]
        with Star({"a": 65010, "w": 65010, "x": 65020}, settings) as network:
            yield network

    def test_member_as_gets_the_first_path_that_it_did_not_send(self, net):
        net.announce("a", "b", "c")
        net.wait_heard("x", "a")
        net.wait_heard("w", None)
        net.bgp(BEST_EXTERNAL)
        net.wait_heard("w", "b")
        net.wait_heard("x", "a")
