// SPDX-License-Identifier: GPL-2.0-or-later
#include "inspect.h"

#include <errno.h>
#include <linux/rtnetlink.h>
#include <string.h>

#include "audit.h"
#include "drop_device.h"
#include "fallback.h"
#include "group.h"

const struct fib_group *fib_group_next(const struct pic_pathlist *pathlist,
				       const struct fib_group *group)
{
	return group ? group->sibling : pathlist->data[PIC_FLAT];
}

struct pic_table *fib_group_table(const struct fib_group *group)
{
	return group->key.table;
}

void fib_group_describe(const struct fib_group *group, struct fib_group_info *info)
{
	info->id = group->object.id;
	info->family = group->key.anchor.addr.family;
	info->routes = group->routes;
	info->buckets = group->buckets;
	info->count = 0;
	for (const struct slot *slot = group->slots; slot < group->slots + group->count; slot++) {
		const struct member_key *key = &slot->member->key;

		/* A copy is shown as a part of the first primary. */
		if (key->is_copy && info->count && hop_equal(&info->members[0].hop, &key->hop)) {
			info->members[0].weight += slot->weight;
			continue;
		}
		info->members[info->count++] = (struct fib_member_info){
			.id = slot->member->object.id,
			.hop = key->hop,
			.weight = slot->weight,
			.active = group_slot_is_active(group, slot),
			.fallback = !member_is_own_path(key),
			.drops = drop_device_is(&key->hop),
		};
	}
}

const struct pic_pathlist *fib_group_covering_backup(const struct fib *fib,
						     const struct fib_group *group,
						     const struct pic_view *view,
						     struct pic_flat *flat)
{
	return fallback_as_backup(fib, &group->key, view, flat).pathlist;
}

int fib_check_nexthops(struct fib *fib, fib_finding_fn *found, void *arg)
{
	int error;

	/* Read the notifications first, so that announced changes are not reported as findings. */
	fib_read_events(fib);
	fib->found = found;
	fib->found_arg = arg;
	error = audit_nexthops(fib);
	fib->found = NULL;
	pic_planes_repair(fib->chain);
	return error;
}

struct reader {
	fib_route_fn *found;
	void *arg;
};

static void take_route(const struct nlmsghdr *message, void *arg)
{
	const struct reader *reader = arg;
	struct kernel_route route;

	if (message_parse_route(message, &route))
		reader->found(&route, reader->arg);
}

int fib_read_routes(struct fib *fib, fib_route_fn *found, void *arg)
{
	struct reader reader = {found, arg};
	int error = 0;

	if (!fib->is_reading_routes) {
		struct nlmsghdr *request = netlink_begin(&fib->routes, RTM_GETROUTE, NLM_F_DUMP);

		mnl_nlmsg_put_extra_header(request, sizeof(struct rtmsg));
		error = netlink_send_question(&fib->routes, request);
	}
	if (!error)
		error = netlink_read_answer(&fib->routes, take_route, &reader);
	fib->is_reading_routes = error == EINPROGRESS;
	return error;
}

bool fib_route_matches(const struct fib_route *route, const struct kernel_route *found)
{
	return route->group->object.id == found->nexthop_id &&
	       !memcmp(fib_route_attrs(route), &found->attrs, sizeof(found->attrs));
}

void fib_delete_route(struct fib *fib, const struct kernel_route *found)
{
	struct nlmsghdr *request = netlink_begin(&fib->writer, RTM_DELROUTE, 0);

	message_put_route(request, found);
	netlink_queue(&fib->writer, request, NULL);
	netlink_flush(&fib->writer);
	fib->stats.route_writes++;
}
