// SPDX-License-Identifier: GPL-2.0-or-later
#include "neighbour.h"

#include <errno.h>
#include <linux/neighbour.h>
#include <linux/rtnetlink.h>
#include <string.h>

#include "inspect.h"
#include "pic_fault.h"

/* A round has this many, so a large exchange sees no more probes than its own traffic causes. */
#define NEIGHBOURS_PER_ROUND 32
#define ROUND_MSEC 1000
/* The kernel's NUD_VALID. */
#define RESOLVED (NUD_PERMANENT | NUD_NOARP | NUD_REACHABLE | NUD_PROBE | NUD_STALE | NUD_DELAY)

struct neighbour {
	struct pic_hash_node node;
	TAILQ_ENTRY(neighbour) entry;
	/* Its "onlink" is never set. */
	struct pic_adjacency key;
	bool is_standby;
	/* The kernel has reported a failure since the last answer. */
	bool is_silent;
};

static struct neighbour *find(const struct fib *fib, const struct pic_adjacency *key)
{
	struct pic_hash_node *node = pic_hash_find(&fib->neighbour_index, key, sizeof(*key));

	return node ? PIC_CONTAINER(node, struct neighbour, node) : NULL;
}

static struct neighbour *get(struct fib *fib, const struct pic_adjacency *key)
{
	struct neighbour *neighbour = find(fib, key);

	if (!neighbour) {
		neighbour = pic_alloc(sizeof(*neighbour));
		neighbour->key = *key;
		pic_hash_insert(&fib->neighbour_index, &neighbour->node, &neighbour->key,
				sizeof(*key));
		TAILQ_INSERT_HEAD(&fib->neighbours, neighbour, entry);
	}
	return neighbour;
}

void neighbour_watch(struct fib *fib, const struct pic_adjacency *adjacency)
{
	struct pic_adjacency key = {.ifindex = adjacency->ifindex, .gateway = adjacency->gateway};

	if (key.gateway.family && !adjacency->is_vtep && key.ifindex != fib->drop_device.ifindex)
		get(fib, &key)->is_standby = true;
}

static struct pic_fault fault_of(const struct pic_adjacency *key)
{
	return (struct pic_fault){
		.ifindex = key->ifindex, .addr = key->gateway, .cause = PIC_CAUSE_NEIGHBOUR};
}

/* Whether some next hop is the neighbour, and has faults with all these causes. */
static bool is_named(const struct fib *fib, const struct pic_adjacency *key, uint32_t causes)
{
	const struct pic_fault fault = fault_of(key);
	const struct pic_nexthop *nexthop;

	TAILQ_FOREACH (nexthop, &fib->chain->nexthops, entry)
		if ((nexthop->faults & causes) == causes &&
		    pic_fault_matches(&fault, &nexthop->key))
			return true;
	return false;
}

static void tell(struct fib *fib, const struct pic_adjacency *key, bool answers)
{
	fib->maintenance_due = true;
	fib->config.neighbour_changed(fib->config.arg, &key->gateway, answers);
}

/* An entry that is merely valid may be old. One that has just become reachable is not. */
static void take_state(struct fib *fib, struct neighbour *neighbour, uint16_t state, bool is_news)
{
	const struct pic_fault fault = fault_of(&neighbour->key);
	const struct pic_nexthop *nexthop;
	bool has_ended;

	if (!(state & RESOLVED))
		return;
	fib->maintenance_due |= neighbour->is_silent;
	neighbour->is_silent = false;
	has_ended = pic_fault_set(fib->chain, &fault, false);
	TAILQ_FOREACH (nexthop, &fib->chain->nexthops, entry)
		if (is_news && state == NUD_REACHABLE &&
		    (nexthop->faults & PIC_CAUSE_BIT(OTHER_BFD)) &&
		    pic_fault_matches(&fault, &nexthop->key))
			has_ended |= pic_faults_clear_for(fib->chain, &nexthop->key,
							  PIC_CAUSE_BIT(OTHER_BFD));
	if (has_ended)
		tell(fib, &neighbour->key, true);
}

/*
 * The kernel also reports a failure after "arp -d", and after unicast probes of a link-layer
 * address that has changed. Its next attempt is by broadcast, so only a second report in a row
 * counts.
 */
static void take_failure(struct fib *fib, struct neighbour *neighbour)
{
	const struct pic_fault fault = fault_of(&neighbour->key);

	if (neighbour->is_silent && pic_fault_set(fib->chain, &fault, true))
		tell(fib, &neighbour->key, false);
	neighbour->is_silent = true;
}

void neighbours_take_event(struct fib *fib, const struct nlmsghdr *message)
{
	struct message_neighbour reported;
	struct neighbour *neighbour;
	struct pic_adjacency key;

	if (!message_parse_neighbour(message, &reported))
		return;
	key = (struct pic_adjacency){.ifindex = reported.ifindex, .gateway = reported.addr};
	neighbour = find(fib, &key);
	/* An entry that a program deletes over netlink is reported as failed too, but with its
	 * port. */
	if (reported.state == NUD_FAILED && !message->nlmsg_pid &&
	    (neighbour || is_named(fib, &key, 0)))
		take_failure(fib, get(fib, &key));
	else if (neighbour)
		take_state(fib, neighbour, reported.state, true);
}

static void take_answer(const struct nlmsghdr *message, void *reported)
{
	message_parse_neighbour(message, reported);
}

/* Returns 0 or an errno. */
static int ask(struct fib *fib, const struct message_neighbour *wanted,
	       struct message_neighbour *reported)
{
	struct nlmsghdr *request = netlink_begin(&fib->query, RTM_GETNEIGH, 0);

	message_put_neighbour(request, wanted);
	return netlink_ask(&fib->query, request, take_answer, reported);
}

bool fib_has_neighbour(struct fib *fib, uint32_t ifindex, const struct pic_addr *addr,
		       const uint8_t *mac)
{
	struct message_neighbour reported = {0};

	ask(fib, &(struct message_neighbour){.ifindex = ifindex, .addr = *addr}, &reported);
	return reported.has_mac && !memcmp(reported.mac, mac, sizeof(reported.mac));
}

/* A challenge has the kernel confirm even an entry that it still trusts. */
static void probe(struct fib *fib, struct neighbour *neighbour, bool is_challenge)
{
	struct message_neighbour wanted = {.ifindex = neighbour->key.ifindex,
					   .addr = neighbour->key.gateway},
				 reported = {0};
	int error = ask(fib, &wanted, &reported);
	uint16_t flags = NLM_F_CREATE | (error ? NLM_F_EXCL : 0);
	struct nlmsghdr *request;

	/* Its notification may have been lost. */
	take_state(fib, neighbour, reported.state, false);
	/* The request would take the marks off an entry that is another program's. */
	if ((error && error != ENOENT) || (reported.flags & NTF_EXT_LEARNED) || reported.more_flags)
		return;
	if (is_challenge && (reported.state & (NUD_REACHABLE | NUD_STALE | NUD_DELAY))) {
		wanted.state = NUD_PROBE;
		wanted.flags = reported.flags & NTF_ROUTER;
		flags = NLM_F_REPLACE;
	} else if (!(reported.state & ~(NUD_STALE | NUD_FAILED))) {
		wanted.flags = NTF_USE;
	} else {
		return;
	}
	request = netlink_begin(&fib->query, RTM_NEWNEIGH, flags);
	message_put_neighbour(request, &wanted);
	netlink_ask(&fib->query, request, NULL, NULL);
}

void neighbours_challenge(struct fib *fib)
{
	const struct pic_nexthop *nexthop;

	TAILQ_FOREACH (nexthop, &fib->chain->nexthops, entry) {
		const struct pic_adjacency key = {.ifindex = nexthop->key.ifindex,
						  .gateway = nexthop->key.addr};

		if (nexthop->key.kind == PIC_ATTACHED &&
		    (nexthop->faults & PIC_CAUSE_BIT(OTHER_BFD)))
			probe(fib, get(fib, &key), true);
	}
}

long fib_neighbours_msec(const struct fib *fib)
{
	return TAILQ_EMPTY(&fib->neighbours) ? 0 : ROUND_MSEC;
}

void fib_probe_neighbours(struct fib *fib)
{
	for (size_t i = 0; i < NEIGHBOURS_PER_ROUND && i < fib->neighbour_index.count; i++) {
		struct neighbour *neighbour = TAILQ_FIRST(&fib->neighbours);

		TAILQ_REMOVE(&fib->neighbours, neighbour, entry);
		TAILQ_INSERT_TAIL(&fib->neighbours, neighbour, entry);
		probe(fib, neighbour, false);
	}
}

static void forget(struct fib *fib, struct neighbour *neighbour)
{
	const struct pic_fault fault = fault_of(&neighbour->key);

	pic_fault_set(fib->chain, &fault, false);
	pic_hash_remove(&fib->neighbour_index, &neighbour->node);
	TAILQ_REMOVE(&fib->neighbours, neighbour, entry);
	pic_free(neighbour);
}

void neighbours_collect(struct fib *fib)
{
	for (struct neighbour *neighbour = TAILQ_FIRST(&fib->neighbours), *next; neighbour;
	     neighbour = next) {
		next = TAILQ_NEXT(neighbour, entry);
		if (neighbour->is_standby ||
		    is_named(fib, &neighbour->key,
			     neighbour->is_silent ? 0 : PIC_CAUSE_BIT(OTHER_BFD)))
			neighbour->is_standby = false;
		else
			forget(fib, neighbour);
	}
}

void neighbours_free(struct fib *fib)
{
	for (struct neighbour *neighbour = TAILQ_FIRST(&fib->neighbours), *next; neighbour;
	     neighbour = next) {
		next = TAILQ_NEXT(neighbour, entry);
		forget(fib, neighbour);
	}
}
