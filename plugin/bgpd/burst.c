// SPDX-License-Identifier: GPL-2.0-or-later
#include "nexthop_key.h"

#include "burst.h"
#include "common/address.h"
#include "common/timer.h"
#include "instance.h"
#include "pic_hash.h"
#include "pic_memory.h"

#define WINDOW_MSEC 1000
/* zebra's fault expires unless the report is repeated several times as often as it waits. */
#define TICK_MSEC 250
/* A burst that begins this soon after the last one has ended is taken for flapping. */
#define RECURRENCE_MSEC 300000
/*
 * A burst ends when the rate has stayed below the threshold for a quiet time. That time grows with
 * each recurrence, until it spans the gaps of a flapping peer and the traffic stops moving.
 */
#define MIN_QUIET_MSEC 1000
#define QUIET_FACTOR 8
#define MAX_QUIET_MSEC 64000

/* A prefix that a next hop has lost within the last second. */
struct loss {
	struct pic_hash_node node;
	struct {
		const struct losing_nexthop *nexthop;
		/* This tells apart the same prefix in different VPNs. */
		const struct bgp_table *table;
		struct pic_prefix prefix;
	} key;
	STAILQ_ENTRY(loss) entry;
	int64_t msec;
};

struct losing_nexthop {
	struct pic_hash_node node;
	struct nexthop_key key;
	LIST_ENTRY(losing_nexthop) entry;
	/* The latest losses, oldest first. There are no more of them than the threshold. */
	STAILQ_HEAD(, loss) losses;
	unsigned int loss_count;
	bool is_in_burst;
	/* When the rate was last at the threshold. */
	int64_t last_msec;
	/* The quiet time of the present or the last burst, or 0 if there has been none of late. */
	int64_t quiet_msec;
};

static unsigned int threshold;
static struct pic_hash nexthop_index, loss_index;
static LIST_HEAD(, losing_nexthop) nexthops;
static struct timer tick_timer;

static int64_t now_msec(void)
{
	struct timeval now;

	monotime(&now);
	return (int64_t)now.tv_sec * 1000 + now.tv_usec / 1000;
}

/* Forgets the losses that have left the window, and the oldest of any more than "kept". */
static void trim_losses(struct losing_nexthop *nexthop, int64_t now, unsigned int kept)
{
	struct loss *oldest;

	while ((oldest = STAILQ_FIRST(&nexthop->losses)) &&
	       (nexthop->loss_count > kept || now - oldest->msec >= WINDOW_MSEC)) {
		STAILQ_REMOVE_HEAD(&nexthop->losses, entry);
		pic_hash_remove(&loss_index, &oldest->node);
		pic_free(oldest);
		nexthop->loss_count--;
	}
}

static void forget(struct losing_nexthop *nexthop)
{
	trim_losses(nexthop, 0, 0);
	pic_hash_remove(&nexthop_index, &nexthop->node);
	LIST_REMOVE(nexthop, entry);
	pic_free(nexthop);
}

static void tick(void *arg)
{
	struct losing_nexthop *nexthop, *next;
	int64_t now = now_msec();

	LIST_FOREACH_SAFE (nexthop, &nexthops, entry, next) {
		int64_t since_end = now - nexthop->last_msec - nexthop->quiet_msec;

		trim_losses(nexthop, now, threshold);
		if (since_end >= 0)
			nexthop->is_in_burst = false;
		if (since_end >= RECURRENCE_MSEC)
			nexthop->quiet_msec = 0;
		if (nexthop->is_in_burst)
			nexthop_key_report(&nexthop->key, CHANNEL_BURST, 0);
		else if (!nexthop->loss_count && !nexthop->quiet_msec)
			forget(nexthop);
	}
	if (!LIST_EMPTY(&nexthops))
		timer_add(&main_timers, tick, NULL, TICK_MSEC, &tick_timer);
}

static struct losing_nexthop *get_nexthop(const struct nexthop_key *key)
{
	struct pic_hash_node *node = pic_hash_find(&nexthop_index, key, sizeof(*key));
	struct losing_nexthop *nexthop;

	if (node)
		return PIC_CONTAINER(node, struct losing_nexthop, node);
	nexthop = pic_alloc(sizeof(*nexthop));
	nexthop->key = *key;
	STAILQ_INIT(&nexthop->losses);
	pic_hash_insert(&nexthop_index, &nexthop->node, &nexthop->key, sizeof(*key));
	LIST_INSERT_HEAD(&nexthops, nexthop, entry);
	timer_add(&main_timers, tick, NULL, TICK_MSEC, &tick_timer);
	return nexthop;
}

static void begin_burst(struct losing_nexthop *nexthop)
{
	char text[PIC_PREFIX_STRLEN];

	nexthop_key_report(&nexthop->key, CHANNEL_BURST, 0);
	nexthop->is_in_burst = true;
	nexthop->quiet_msec = nexthop->quiet_msec
				      ? MIN(nexthop->quiet_msec * QUIET_FACTOR, MAX_QUIET_MSEC)
				      : MIN_QUIET_MSEC;
	zlog_info("PIC: withdrawal burst at next hop %s in VRF %s; it ends after %d s of quiet",
		  pic_addr_str(&nexthop->key.nexthop.addr, text), vrf_id_to_name(nexthop->key.vrf),
		  (int)(nexthop->quiet_msec / 1000));
}

/* A prefix counts once, however often it flaps and however many of its paths have the next hop. */
static void count_loss(struct losing_nexthop *nexthop, struct bgp_dest *dest)
{
	struct loss *loss = pic_alloc(sizeof(*loss));

	loss->key.nexthop = nexthop;
	loss->key.table = bgp_dest_table(dest);
	loss->key.prefix = prefix_from_frr(bgp_dest_get_prefix(dest));
	loss->msec = now_msec();
	trim_losses(nexthop, loss->msec, threshold);
	if (pic_hash_find(&loss_index, &loss->key, sizeof(loss->key))) {
		pic_free(loss);
		return;
	}
	trim_losses(nexthop, loss->msec, threshold - 1);
	pic_hash_insert(&loss_index, &loss->node, &loss->key, sizeof(loss->key));
	STAILQ_INSERT_TAIL(&nexthop->losses, loss, entry);
	if (++nexthop->loss_count < threshold)
		return;
	nexthop->last_msec = loss->msec;
	if (!nexthop->is_in_burst)
		begin_burst(nexthop);
}

/*
 * Whether a path carried traffic until it was withdrawn just now. With dampening, bgpd keeps such
 * a path as history. A stale path is one that the peer has not sent again after a restart.
 */
static bool is_lost_primary(const struct bgp_path_info *path)
{
	return CHECK_FLAG(path->flags, BGP_PATH_REMOVED | BGP_PATH_HISTORY) &&
	       CHECK_FLAG(path->flags, BGP_PATH_SELECTED | BGP_PATH_MULTIPATH) &&
	       !CHECK_FLAG(path->flags, BGP_PATH_STALE) && path_is_plain(path);
}

/* bgpd also sets "withdraw" before it replaces a path, and for the paths of a lost session. */
static int after_path_changed(struct bgp *bgp, afi_t afi, safi_t safi, struct bgp_dest *dest,
			      struct peer *peer, bool withdraw)
{
	struct nexthop_key key;

	if (!threshold || !withdraw || !dest || !compat_is_established(peer) ||
	    !instance_installs(bgp) || (afi != AFI_IP && afi != AFI_IP6) ||
	    (safi != SAFI_UNICAST && safi != SAFI_LABELED_UNICAST && safi != SAFI_MPLS_VPN))
		return 0;
	for (const struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest); path;
	     path = path->next)
		if (path->peer == peer && is_lost_primary(path) && nexthop_key_of(path, &key))
			count_loss(get_nexthop(&key), dest);
	return 0;
}

void bursts_init(void)
{
	hook_register(bgp_process, after_path_changed);
}

void bursts_set_threshold(unsigned int prefixes)
{
	struct losing_nexthop *nexthop, *next;

	threshold = prefixes;
	if (threshold)
		return;
	timer_cancel(&tick_timer);
	LIST_FOREACH_SAFE (nexthop, &nexthops, entry, next)
		forget(nexthop);
}

unsigned int bursts_threshold(void)
{
	return threshold;
}
