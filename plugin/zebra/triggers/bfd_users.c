// SPDX-License-Identifier: GPL-2.0-or-later
#include "bfd_users.h"

#include "compat/zebra_policy.h"
#include "lib/bfd.h"

#include "other_address.h"
#include "pic_memory.h"
#include "trigger.h"
#include "zebra/routes/convert.h"
#include "zebra/routes/settle.h"
#include "zebra/state/history.h"

struct user {
	LIST_ENTRY(user) entry;
	struct bfd_request request;
	bool checks_control_plane;
	/* The daemon's protocol, and the index of the interface. The main thread looks them up. */
	uint8_t type;
	uint32_t ifindex;

	/* Only a session that was up can fail: a new session is also reported down. */
	bool is_up;
	/* The BGP session is closed, so bgpd has nothing to drop, and the peer may stop its BFD. */
	bool is_closed;
	/* The interface that bfdd last named. */
	uint32_t reported_ifindex;
};

enum action { DECLARE, LIFT, KEEP, LET_EXPIRE };

static LIST_HEAD(, user) users;
static bool is_main_woken;

static void act_on_fault(const struct vrf_copy *vrf, const struct channel_nexthop *nexthop,
			 uint8_t source, enum action action)
{
	struct pic_fault fault = {.table = vrf->table->id,
				  .ifindex = nexthop->ifindex,
				  .addr = nexthop->addr,
				  .source = source,
				  .cause = PIC_CAUSE_BFD};

	if (action == DECLARE || action == LIFT)
		trigger_set(vrf->netns, &fault, action == DECLARE);
	/*
	 * A route server goes on announcing a dead next hop, so BGP's faults must not expire. An
	 * IGP's faults may, since it gives up the neighbour and its BFD session with it.
	 */
	if (source == RTPROT_BGP && action != LIFT)
		trigger_keep(vrf->netns, &fault, action != LET_EXPIRE);
}

/* Static routes are left out, because perhaps only some of those through a gateway use BFD. */
static uint8_t source_of(const struct user *user)
{
	return user->type == ZEBRA_ROUTE_STATIC ? 0 : convert_protocol(user->type);
}

static void act_on_nexthop(const struct vrf_copy *vrf, const struct channel_nexthop *nexthop,
			   uint8_t source, enum action action)
{
	act_on_fault(vrf, nexthop, source, action);
	/* LDP's paths follow the IGP's, so they get the same fault. */
	if (source != RTPROT_BGP)
		act_on_fault(vrf, nexthop, RTPROT_LDP, action);
}

/* Applies an action to the faults for a user's peer. "change" names the cause in the history. */
static void act(const struct user *user, enum action action, const char *change)
{
	const struct vrf_copy *vrf = vrfs_find_served(user->request.vrf);
	struct channel_nexthop peer = {.ifindex = user->reported_ifindex,
				       .addr = user->request.peer},
			       other_address;
	bool is_link_local = pic_addr_is_link_local(&peer.addr);
	uint8_t source = source_of(user);
	char text[PIC_PREFIX_STRLEN];

	if (!vrf || !source || (is_link_local && !peer.ifindex))
		return;
	history_set_cause(vrf->netns->history, "BFD to %s %s", pic_addr_str(&peer.addr, text),
			  change);
	act_on_nexthop(vrf, &peer, source, action);
	if (source == (is_link_local ? RTPROT_ISIS : RTPROT_BGP) &&
	    other_address_find(vrf, &peer, &other_address))
		act_on_nexthop(vrf, &other_address, source, action);
}

static void settle_all(void)
{
	struct netns *netns;

	FOR_EACH_NETNS (netns)
		netns_settle(netns);
}

static void identify_client(const struct zserv *client, void *arg)
{
	struct ucred process;
	socklen_t size = sizeof(process);
	struct user *user;

	/* Skip other protocols' clients: bgpd's process also connects as the client for VNC. */
	if (!source_of(&(struct user){.type = client->proto}) ||
	    getsockopt(client->sock, SOL_SOCKET, SO_PEERCRED, &process, &size))
		return;
	LIST_FOREACH (user, &users, entry)
		if (user->request.pid == (uint32_t)process.pid)
			user->type = client->proto;
}

/* The main thread waits, so zebra's clients and interfaces may be read. */
static void identify(void *arg)
{
	struct user *user;

	is_main_woken = false;
	compat_each_client(identify_client, NULL);
	LIST_FOREACH (user, &users, entry)
		if (user->request.interface[0])
			user->ifindex = ifname2ifindex(user->request.interface, user->request.vrf);
}

static void identify_from_main(struct event *event)
{
	if (!zebra_router_in_shutdown())
		dplane_thread_call(identify, NULL);
}

static void identify_soon(void)
{
	if (!is_main_woken)
		event_add_event(zrouter.master, identify_from_main, NULL, 0, NULL);
	is_main_woken = true;
}

static struct user *find(const struct bfd_request *request)
{
	struct user *user;

	LIST_FOREACH (user, &users, entry)
		if (!memcmp(&user->request, request, sizeof(*request)))
			break;
	return user;
}

void bfd_users_add(const struct bfd_request *request, bool checks_control_plane)
{
	struct user *user = find(request);

	if (!user) {
		user = pic_dup(&(struct user){.request = *request}, sizeof(*user));
		LIST_INSERT_HEAD(&users, user, entry);
	}
	user->checks_control_plane = checks_control_plane;
	/*
	 * Copy the protocol from another request of this daemon, without waiting for the main
	 * thread.
	 */
	for (const struct user *other = user; other && !user->type; other = LIST_NEXT(other, entry))
		if (other->request.pid == request->pid)
			user->type = other->type;
	identify_soon();
}

/* A daemon may ask for the session again in a moment, so its fault is not lifted at once. */
static void remove_user(struct user *user)
{
	act(user, LET_EXPIRE, "removed");
	LIST_REMOVE(user, entry);
	pic_free(user);
}

void bfd_users_remove(const struct bfd_request *request)
{
	struct user *user = find(request);

	if (user)
		remove_user(user);
	settle_all();
}

void bfd_users_remove_process(uint32_t pid)
{
	struct user *user, *next;

	LIST_FOREACH_SAFE (user, &users, entry, next)
		if (!pid || user->request.pid == pid)
			remove_user(user);
	settle_all();
}

void bfd_users_free(void)
{
	struct user *user, *next;

	LIST_FOREACH_SAFE (user, &users, entry, next)
		pic_free(user);
	LIST_INIT(&users);
}

static bool is_for_peer(const struct user *user, uint32_t vrf, const struct pic_addr *peer)
{
	return user->request.vrf == vrf && pic_addr_equal(&user->request.peer, peer);
}

/* Matches an update to a request in the same way as libfrr does in the daemon. */
static bool is_concerned(const struct user *user, const struct bfd_update *update)
{
	const struct pic_addr *local = &user->request.local;

	return is_for_peer(user, update->vrf, &update->peer) &&
	       (!user->ifindex || !update->ifindex || user->ifindex == update->ifindex) &&
	       (!local->family || !update->local.family || pic_addr_equal(local, &update->local));
}

/*
 * With check-control-plane-failure, bgpd treats the loss of a session that depends on the peer's
 * control plane as a graceful restart. If bgpd drops the peer after all, its module tells us.
 */
static bool will_act(const struct user *user, const struct bfd_update *update)
{
	return user->is_up && !user->is_closed &&
	       (!user->checks_control_plane || update->is_independent);
}

static void update_user(struct user *user, const struct bfd_update *update)
{
	user->reported_ifindex = update->ifindex;
	if (update->status == BFD_STATUS_DOWN)
		act(user, will_act(user, update) ? DECLARE : KEEP, "down");
	else if (update->status == BFD_STATUS_UP)
		act(user, LIFT, "up");
	else
		act(user, LET_EXPIRE, "shut down");
	user->is_up = update->status == BFD_STATUS_UP;
}

void bfd_users_update(const struct bfd_update *update)
{
	struct user *user;

	LIST_FOREACH (user, &users, entry)
		if (is_concerned(user, update))
			update_user(user, update);
	settle_all();
	/* An interface may have been recreated with another index. */
	identify_soon();
}

void bfd_users_lose_bfdd(void)
{
	const struct user *user;

	/* Like the daemons, we treat a session as up until the next bfdd reports it down. */
	LIST_FOREACH (user, &users, entry)
		act(user, LET_EXPIRE, "unknown");
	settle_all();
}

void bfd_users_take_bgp_session(const struct vrf_copy *vrf, const struct channel_nexthop *peer,
				enum channel_type change)
{
	struct user *user;

	LIST_FOREACH (user, &users, entry) {
		if (user->type != ZEBRA_ROUTE_BGP || !is_for_peer(user, vrf->id, &peer->addr) ||
		    (peer->ifindex && user->ifindex && peer->ifindex != user->ifindex))
			continue;
		user->is_closed = change != CHANNEL_PEER_UP;
		/* bgpd now uses the peer's paths whatever BFD has said. */
		if (change != CHANNEL_PEER_CLOSED)
			act(user, LIFT, "overruled by BGP");
	}
}
