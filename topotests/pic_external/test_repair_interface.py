# SPDX-License-Identifier: GPL-2.0-or-later
"""Border routers without labels fail over to each other, and no packet is sent back."""

import contextlib

import pytest

from pic import build, exits, table
from pic.exits import Exits
from pic.traffic import Traffic
from pic.wait import until

SIZE = 200
TABLE, PRIORITY = 0x504943, 32765


def loaded(network):
    network.announce(SIZE)
    network.count_crossings()
    network.wait_rest()
    return network


@contextlib.contextmanager
def frozen(net, *daemons):
    with contextlib.ExitStack() as stack:
        for router in net.routers:
            stack.enter_context(net[router].paused(*daemons))
        yield


def repair_routes(router):
    # The kernel knows no such table before its first route.
    dumps = (router.attempt("ip", "-o", family, "route", "show", "table", TABLE)[1] for family in ("-4", "-6"))
    return sum(dump.count("proto redirect") for dump in dumps)


def our_rules(router):
    return [rule for family in "46" for rule in router.ip_json(f"-{family} rule") if rule["priority"] == PRIORITY]


def states(router):
    return {one["interface"]: one["state"] for one in router.pic("summary").get("repairInterfaces", [])}


def check_failover(net, *daemons):
    assert net.r1.coverage("protectedByKernel") == net.total
    before = net.crossings()
    with frozen(net, *daemons):
        net.cut("r1", "u1")
        net.wait_delivery("u2")
    with net.lossless():
        net.wait_rib("r2")
        net["r2"].wait_quiet()
        assert net.crossings() == before
        net.mend("r1", "u1")
        net.wait_rest()
    assert net.crossings() == before


class TestTwoExits:
    @pytest.fixture(scope="class")
    def net(self):
        with Exits(compat_mode=1) as network:
            yield loaded(network)

    def test_kernel_alone_fails_over_and_the_return_loses_nothing(self, net):
        check_failover(net, "zebra", "bgpd")

    def test_traffic_that_enters_at_the_other_exit_goes_as_on_stock(self, net):
        """It follows the return of the preferred upstream without loss too."""
        net.route("u2", "r2", *(f"{address}/{128 if ':' in address else 32}" for address in net.probed))
        try:
            assert Traffic(net["u2"], net.sink, net.probed, 1000, 5).run_to_end().via == {"u1"}
        finally:
            net["u2"].ip(*(f"route del {address}" for address in net.probed))
        net.cut("r1", "u1")
        net.wait_rib("r2")
        with Traffic(net["r2"], net.sink, net.probed, 2000, 100_000) as traffic:
            net.mend("r1", "u1")
            net.wait_rest()
        assert (traffic.report.lost, traffic.report.via) == (0, {"u1", "u2"})

    def test_two_exits_without_upstreams_do_not_bounce_a_packet(self, net):
        before = net.crossings()
        with frozen(net, "zebra", "bgpd"):
            net.cut("r2", "u2")
            net.cut("r1", "u1")
            assert net.burst().dark == set(net.probed)
        assert net.crossings() == before
        # The paths from before the failure would satisfy wait_rest().
        until(lambda: net.bgp_paths() == 0, "both exits to notice")
        for router in net.routers:
            net.mend(router, net.upstream(router))
        net.wait_rest()

    def test_longest_match_firewall_nat_and_rules_stay_in_force(self, net):
        """Each of these hosts lies in a prefix of the table."""
        static, blocked, ruled, translated = net.own(f"10.0.0.{host}" for host in (5, 9, 13, 17))
        r2, u2 = net["r2"], net.address("u2", "r2")
        r2.configure(f"ip route {static}/32 blackhole")
        r2.ip(f"rule add to {ruled} prohibit priority 100")
        chains = f"chain drops {{ type filter hook forward priority 0; ip daddr {blocked} drop; }}; "
        chains += "chain nat { type nat hook postrouting priority 100; oifname to-u2 masquerade; };"
        r2.run("nft", "-f", "-", text=f"table ip own {{ {chains} }}")
        count = f"ip saddr {net.address('r2', 'u2')} ip daddr {translated} counter"
        net["u2"].run("nft", f"table ip seen {{ chain seen {{ type filter hook forward priority 0; {count}; }}; }}")
        until(lambda: r2.run("ip", "route", "show", static), "the static route")
        r2.wait_quiet()
        with frozen(net, "bgpd"):
            net.cut("r1", "u1")
            net.wait_delivery("u2", addresses=[translated])
            assert net.burst([static, blocked, ruled]).dark == {static, blocked, ruled}
            assert u2 in r2.run("ip", "route", "get", translated, "from", net.address("source", "r1"), "iif", "to-r1")
        assert "packets 0" not in net["u2"].run("nft", "list", "table", "ip", "seen")
        r2.configure(f"no ip route {static}/32 blackhole")
        r2.ip("rule del priority 100")
        r2.run("nft", "delete table ip own")
        net.mend("r1", "u1")
        net.wait_rest()

    @pytest.mark.parametrize(
        "damage",
        [f"route flush table {TABLE}", f"rule del priority {PRIORITY}", "link set to-r1 group 0", "nexthop flush"],
    )
    def test_what_another_program_removes_is_restored(self, net, damage):
        r2 = net["r2"]
        before = our_rules(r2), r2.ip_json("link show to-r1")[0]["group"], net.total
        r2.attempt("ip", *damage.split())
        until(lambda: (our_rules(r2), r2.ip_json("link show to-r1")[0]["group"], repair_routes(r2)) == before, "it")
        net.wait_rest()

    @pytest.mark.parametrize(
        "rule",
        [
            "-4 rule {} priority 100 lookup main suppress_prefixlength 0",
            "-6 rule {} priority 100 iif to-r2 lookup main",
            "-4 rule {} priority 100 to 10.0.0.0/8 goto 32766",
        ],
    )
    def test_interface_is_not_used_while_a_rule_gets_around_it(self, net, rule):
        net.r1.run("ip", *rule.format("add").split())
        until(lambda: states(net.r1) == {"to-r2": "rule-order"}, "the state")
        net.r1.settle()
        assert (our_rules(net.r1), net.r1.coverage("protectedByKernel")) == ([], 0)
        assert {one["reason"] for one in net.r1.pic("unprotected")["unprotected"]} == {"backup-would-loop"}
        net.r1.configure("no pic repair-interface to-r2", "pic repair-interface to-r2")
        net.r1.run("ip", *rule.format("del").split())
        until(lambda: states(net.r1) == {"to-r2": "active"}, "the interface")
        net.wait_rest()
        assert net.r1.coverage("protectedByKernel") == net.total

    def test_rule_for_another_interface_is_not_in_the_way(self, net):
        net["r2"].ip("rule add priority 100 iif lo lookup main")
        check_failover(net, "bgpd")
        assert states(net["r2"]) == {"to-r1": "active"}
        net["r2"].ip("rule del priority 100")

    def test_later_rule_that_comes_before_the_main_table_stays_in_force(self, net):
        r2, (ruled,) = net["r2"], net.own(["10.0.0.13"])
        lookup = "ip", "route", "get", ruled, "from", net.address("r1", "r2"), "iif", "to-r1"
        assert r2.attempt(*lookup)[0] == 0
        rules = "priority 40000 lookup main", f"priority 33000 to {ruled} prohibit"
        r2.ip(*(f"rule add {rule}" for rule in rules), "rule del priority 32766")
        until(lambda: states(r2) == {"to-r1": "rule-order"}, "the state")
        assert "Permission denied" in r2.attempt(*lookup)[1]
        r2.ip("rule add priority 32766 lookup main", *(f"rule del {rule}" for rule in rules))
        until(lambda: states(r2) == {"to-r1": "active"}, "the interface")
        net.wait_rest()

    def test_verify_finds_a_wrong_route_and_resync_mends_it(self, net):
        r2, wrong = net["r2"], f"{table.IPV4.prefix(3)} table {TABLE} proto redirect metric 20"
        r2.ip(f"route replace {wrong} via {net.address('r1', 'r2')}")
        kinds = {one["kind"] for one in r2.pic("verify")["differences"]}
        assert kinds == {"repair-route-differs", "repair-route-missing"}
        r2.vtysh("clear pic resync")
        r2.settle()
        assert repair_routes(r2) == net.total

    def test_state_outlives_a_crash_and_is_adopted(self, net):
        r2 = net["r2"]
        rules = our_rules(r2)
        with net.r1.paused("bgpd"):
            net.cut("r1", "u1")
            net.wait_delivery("u2")
            with net.lossless():
                r2.kill_all()
                net.start_exit("r2", "-K8")
                until(lambda: r2.installed() == net.total and not r2.passed().get("retained"), "r2's routes")
        assert our_rules(r2) == rules
        net.mend("r1", "u1")
        net.wait_rest()
        assert repair_routes(r2) == net.total

    def test_bad_settings_change_nothing(self, net):
        def refusal(name):
            status, output = net.r1.try_vtysh("configure", f"pic repair-interface {name}")
            assert status and states(net.r1) == {}
            return output

        net.r1.configure("no pic repair-interface to-r2")
        assert our_rules(net.r1) == []
        # Another program's route would not be noticed among ours.
        until(lambda: repair_routes(net.r1) == 0, "the repair table to be empty")
        for name in ("a/b", "a:b", "..", "lo", "x" * 16):
            assert f'"{name}"' in refusal(name)
        for taken, message in [
            (f"rule {{}} priority {PRIORITY} lookup 7", f"priority {PRIORITY}"),
            (f"route {{}} blackhole 10.9.0.0/16 table {TABLE}", f"table {TABLE}"),
        ]:
            net.r1.ip(taken.format("add"))
            assert message in refusal("to-r2")
            net.r1.ip(taken.format("del"))
        net.r1.ip("link set to-r2 group 5")
        assert "device group" in refusal("to-r2")
        net.r1.ip("link set to-r2 group 0")

        net.r1.configure("pic repair-interface later")
        assert states(net.r1) == {"later": "no-such-interface"}
        net.r1.ip("link add later type bridge")
        until(lambda: states(net.r1) == {"later": "active"}, "the interface")
        net.r1.configure("no pic repair-interface later")
        assert (our_rules(net.r1), net.r1.ip_json("link show later")[0]["group"]) == ([], "default")

    def test_without_the_setting_the_table_is_not_sent_into_the_loop(self, net):
        for router in net.routers:
            net[router].configure(*(f"no pic repair-interface to-{other}" for other in net.others(router)))
        net.wait_rest()
        assert [repair_routes(net[router]) for router in net.routers] == [0, 0]
        assert {one["reason"] for one in net.r1.pic("unprotected")["unprotected"]} == {"backup-would-loop"}
        assert net.r1.pic("what-if interface to-u1")["darkBackupWouldLoop"] == net.total
        for command in ("unprotected", "what-if interface to-u1"):
            assert "pic repair-interface" in net.r1.vtysh(f"show pic {command}")
        before = net.crossings()
        with frozen(net, "bgpd"):
            net.cut("r1", "u1")
            assert net.burst().dark == set(net.probed)
        assert net.crossings() == before

    def test_exit_removes_everything(self, net):
        net["r2"].configure("pic repair-interface to-r1")
        net["r2"].settle()
        assert our_rules(net["r2"])
        net["r2"].shut_down()
        net["r2"].has_pic = False
        assert (our_rules(net["r2"]), repair_routes(net["r2"])) == ([], 0)
        assert net["r2"].ip_json("link show to-r1")[0]["group"] == "default"


def test_three_exits_with_add_path():
    with Exits(3, add_path=True) as net:
        check_failover(loaded(net), "zebra", "bgpd")
        with frozen(net, "bgpd"):
            net.cut("r1", "u1")
            net.wait_standby("r3")
            net.cut("r1", "r2")
            net.wait_delivery("u3")


def test_tunnel_across_a_stock_router_by_ebpf():
    with Exits(tunnel=True, ebpf=True) as net:
        net["r2"].configure("pic ebpf memory 16", "pic ebpf interface to-r1")
        check_failover(loaded(net), "bgpd")
        assert net["r2"].pic("summary")["ebpf"]["interfaces"] == [{"interface": "to-r1", "state": "attached"}]


def test_manual_shows_this_configuration():
    manual = (build.TOP / "doc/design-guide.md").read_text()
    for line in (exits.TUNNEL, *exits.SETTINGS, *exits.BGP_SETTINGS):
        assert line.format(name="to-r2", local="192.0.2.1", remote="192.0.2.2") in manual
