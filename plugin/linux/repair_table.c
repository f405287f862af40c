// SPDX-License-Identifier: GPL-2.0-or-later
#include "repair_table.h"

#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/rtnetlink.h>
#include <sys/socket.h>

#include "kernel/attributes.h"

bool repair_table_wants(const struct fib *fib, const struct pic_table *table,
			const struct pic_pathlist *pathlist)
{
	if (!fib->chain->repair_link_count || table->id != RT_TABLE_MAIN)
		return false;
	for (unsigned int i = 0; i < pathlist->count; i++)
		if (pathlist->specs[i].nexthop.kind == PIC_RECURSIVE ||
		    pic_chain_is_repair_link(fib->chain, pathlist->specs[i].nexthop.ifindex))
			return true;
	return false;
}

/* The paths keep their order of preference, and the best of them become the primaries. */
static struct routing external_paths(struct pic_chain *chain, const struct routing *own)
{
	struct pic_outlabel outlabels[PIC_MAX_PATHS];
	struct pic_path_spec specs[PIC_MAX_PATHS];
	unsigned int count = 0, first_rank = 0;

	for (unsigned int i = 0; i < own->pathlist->count; i++) {
		const struct pic_path_spec *spec = &own->pathlist->specs[i];

		if ((spec->flags & PIC_PATH_INTERNAL) ||
		    pic_chain_is_repair_link(chain, spec->nexthop.ifindex))
			continue;
		if (!count)
			first_rank = spec->backup;
		specs[count] = *spec;
		specs[count].backup -= first_rank;
		specs[count].flags = 0;
		outlabels[count++] = *pic_outlabel_at(own->outlabels, i);
	}
	if (count)
		return (struct routing){pic_pathlist_get(chain, specs, count),
					pic_outlabel_list_get(chain, outlabels, count)};
	specs[0] = (struct pic_path_spec){.nexthop.kind = PIC_DISCARD, .weight = 1};
	return (struct routing){pic_pathlist_get(chain, specs, 1), NULL};
}

struct group_key repair_table_key(struct fib *fib, const struct group_key *key)
{
	return (struct group_key){.own = external_paths(fib->chain, &key->own),
				  .table = pic_table_get(fib->chain, REPAIR_TABLE),
				  .anchor.addr.family = key->anchor.addr.family,
				  .falls_back = true};
}

bool fib_group_is_for_repair(const struct fib_group *group)
{
	return group->key.table->id == REPAIR_TABLE && !group->key.table->is_final &&
	       group->key.falls_back;
}

static void queue(struct fib *fib, uint16_t type, const struct fib_route *route,
		  const struct pic_prefix *prefix)
{
	const struct fib_group *repair = route->group ? route->group->repair : NULL;
	struct nlmsghdr *request;

	if (!repair || !repair->object.id)
		return;
	request = netlink_begin(&fib->writer, type,
				type == RTM_NEWROUTE ? NLM_F_CREATE | NLM_F_REPLACE : 0);
	message_put_route(request, &(struct kernel_route){REPAIR_TABLE,
							  *prefix,
							  repair->object.id,
							  {.protocol = REPAIR_PROTOCOL}});
	netlink_queue(&fib->writer, request, NULL);
	fib->stats.route_writes++;
}

void repair_table_add(struct fib *fib, const struct fib_route *route,
		      const struct pic_prefix *prefix)
{
	queue(fib, RTM_NEWROUTE, route, prefix);
}

void repair_table_remove(struct fib *fib, const struct fib_route *route,
			 const struct pic_prefix *prefix)
{
	queue(fib, RTM_DELROUTE, route, prefix);
}

bool fib_repair_route_matches(const struct fib_route *route, const struct kernel_route *found)
{
	return route->group && route->group->repair &&
	       route->group->repair->object.id == found->nexthop_id;
}

void fib_rewrite_repair_table(struct fib *fib)
{
	struct fib_group *group;

	TAILQ_FOREACH (group, &fib->groups, entry)
		if (group->repair)
			group_retire(fib, group);
}

static void note_foreign_route(const struct nlmsghdr *message, void *is_taken)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);

	if (message->nlmsg_type == RTM_NEWROUTE &&
	    mnl_nlmsg_get_payload_len(message) >= sizeof(*header))
		*(bool *)is_taken |= header->rtm_protocol != REPAIR_PROTOCOL;
}

/* The table may be full of our own routes, so only the first datagram of each dump is read. */
bool repair_table_is_taken(struct fib *fib)
{
	const struct pic_table *table = pic_table_find(fib->chain, REPAIR_TABLE);
	struct netlink *dump = pic_alloc(sizeof(*dump));
	bool is_taken = table && table->is_final;

	for (unsigned int family = PIC_IPV4; family <= PIC_IPV6; family++) {
		struct nlmsghdr *request = netlink_begin(dump, RTM_GETROUTE, NLM_F_DUMP);
		struct rtmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

		header->rtm_family = af_of(family);
		mnl_attr_put_u32(request, RTA_TABLE, REPAIR_TABLE);
		if (!netlink_open(dump, 0) && !netlink_filter_dumps(dump) &&
		    !netlink_send_question(dump, request))
			netlink_read_answer(dump, note_foreign_route, &is_taken);
		netlink_close(dump);
	}
	pic_free(dump);
	return is_taken;
}

void repair_table_watch(struct fib *fib, bool watch)
{
	/* Of the notifications about routes, only the deletions of routes with our mark pass. */
	struct sock_filter steps[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_type)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htons(RTM_NEWROUTE), 5, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htons(RTM_DELROUTE), 0, 5),
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS,
			 NLMSG_HDRLEN + offsetof(struct rtmsg, rtm_protocol)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, REPAIR_PROTOCOL, 0, 2),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_pid)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K,
			 htonl(mnl_socket_get_portid(fib->writer.socket)), 0, 1),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};
	struct sock_fprog filter = {PIC_COUNT(steps), steps};
	int groups[] = {RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE};

	if (watch &&
	    setsockopt(fib_event_fd(fib), SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)))
		return;
	for (unsigned int i = 0; i < PIC_COUNT(groups); i++)
		mnl_socket_setsockopt(fib->events.socket,
				      watch ? NETLINK_ADD_MEMBERSHIP : NETLINK_DROP_MEMBERSHIP,
				      &groups[i], sizeof(groups[i]));
}

void repair_table_take_event(struct fib *fib, const struct nlmsghdr *message)
{
	struct kernel_route route;

	if (!message_parse_route(message, &route) || route.table != REPAIR_TABLE ||
	    !fib_owns_id(fib, route.nexthop_id))
		return;
	fib_warn(
		fib,
		"another program (netlink port %u) deleted routes of our repair table; restoring them",
		message->nlmsg_pid);
	fib_rewrite_repair_table(fib);
}
