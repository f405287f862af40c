// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes each leaf's route, which points at its group. That is the only write that a leaf costs. */
#include <linux/rtnetlink.h>
#include <string.h>

#include "route.h"

#include "group.h"
#include "inspect.h"
#include "kernel/marks.h"
#include "layout.h"
#include "pic_memory.h"
#include "repair_table.h"

/* Routes share their attributes, since millions of routes have only a handful of different sets. */
struct shared_attrs {
	struct pic_hash_node node;
	struct kernel_route_attrs attrs;
	LIST_ENTRY(shared_attrs) entry;
	size_t routes;
	/* The source address was deleted, so no new route may share this entry. */
	bool lost;
};

void routes_lose_source(struct fib *fib, const struct pic_addr *source)
{
	struct shared_attrs *shared;

	LIST_FOREACH (shared, &fib->attrs, entry) {
		if (shared->lost || !shared->attrs.source.family ||
		    (source && !pic_addr_equal(source, &shared->attrs.source)))
			continue;
		shared->lost = true;
		pic_hash_remove(&fib->attrs_index, &shared->node);
		fib->stats.stranded += shared->routes;
	}
}

void routes_expire_cached(struct fib *fib, uint32_t group)
{
	const struct kernel_route route = {.table = REPAIR_TABLE,
					   .prefix = {{.family = PIC_IPV6}, PIC_MAX_PREFIX_LEN},
					   .nexthop_id = group,
					   .attrs.protocol = REPAIR_PROTOCOL};
	struct nlmsghdr *request = netlink_begin(&fib->writer, RTM_NEWROUTE, NLM_F_CREATE);

	message_put_route(request, &route);
	netlink_queue(&fib->writer, request, NULL);
	request = netlink_begin(&fib->writer, RTM_DELROUTE, 0);
	message_put_route(request, &route);
	netlink_queue(&fib->writer, request, NULL);
	netlink_flush(&fib->writer);
}

static struct shared_attrs *attrs_hold(struct fib *fib, const struct kernel_route_attrs *attrs)
{
	struct pic_hash_node *node = pic_hash_find(&fib->attrs_index, attrs, sizeof(*attrs));
	struct shared_attrs *shared;

	if (node) {
		shared = PIC_CONTAINER(node, struct shared_attrs, node);
	} else {
		shared = pic_alloc(sizeof(*shared));
		shared->attrs = *attrs;
		pic_hash_insert(&fib->attrs_index, &shared->node, &shared->attrs, sizeof(*attrs));
		LIST_INSERT_HEAD(&fib->attrs, shared, entry);
	}
	shared->routes++;
	return shared;
}

void fib_route_forget(struct fib *fib, struct fib_route *route, const struct pic_leaf *leaf)
{
	if (!route->group)
		return;
	if (leaf)
		repair_table_remove(fib, route, &leaf->node.prefix);
	group_release(fib, route->group);
	fib->stats.stranded -= route->attrs->lost;
	if (--route->attrs->routes == 0) {
		if (!route->attrs->lost)
			pic_hash_remove(&fib->attrs_index, &route->attrs->node);
		LIST_REMOVE(route->attrs, entry);
		pic_free(route->attrs);
	}
	*route = (struct fib_route){0};
}

enum fib_result fib_route_write(struct fib *fib, struct pic_table *table,
				const struct pic_leaf *leaf, struct fib_route *route,
				const struct kernel_route_attrs *attrs, enum fib_write mode,
				int *error)
{
	struct kernel_route content = {
		.table = table->id, .prefix = leaf->node.prefix, .attrs = *attrs};
	struct fib_route written = {0};
	enum fib_result result = group_get(fib, table, leaf, attrs, &written.group);
	struct nlmsghdr *request;

	*error = 0;
	if (result != FIB_OK)
		return result;
	if (mode != FIB_WRITE_ALWAYS && route->group == written.group &&
	    fib_route_has_attrs(route, attrs))
		return FIB_OK;

	/* The repair table must have a route for as long as the main table might need it. */
	repair_table_add(fib, &written, &content.prefix);
	content.nexthop_id = written.group->object.id;
	request = netlink_begin(&fib->writer, RTM_NEWROUTE,
				NLM_F_REPLACE | (mode == FIB_WRITE_EXISTING ? 0 : NLM_F_CREATE));
	message_put_route(request, &content);
	netlink_queue(&fib->writer, request, error);
	fib->stats.route_writes++;

	group_hold(fib, written.group);
	written.attrs = attrs_hold(fib, attrs);
	fib_route_forget(fib, route, written.group->repair ? NULL : leaf);
	*route = written;
	return FIB_OK;
}

void fib_route_delete(struct fib *fib, const struct pic_table *table, const struct pic_leaf *leaf,
		      const struct fib_route *route)
{
	if (route->group && route->group->object.id)
		fib_delete_route(fib, &(struct kernel_route){table->id, leaf->node.prefix,
							     route->group->object.id,
							     route->attrs->attrs});
}

void fib_route_write_message(struct fib *fib, const struct nlmsghdr *message, int *error)
{
	struct nlmsghdr *request =
		netlink_begin(&fib->writer, RTM_NEWROUTE, NLM_F_CREATE | NLM_F_REPLACE);
	size_t size = mnl_nlmsg_get_payload_len(message);

	memcpy(mnl_nlmsg_put_extra_header(request, size), mnl_nlmsg_get_payload(message), size);
	netlink_queue(&fib->writer, request, error);
	fib->stats.route_writes++;
}

void fib_flush(struct fib *fib)
{
	netlink_flush(&fib->writer);
}

bool fib_route_is_lost(const struct fib_route *route)
{
	return route->group && (!route->group->object.id || route->attrs->lost);
}

bool fib_has_path(struct fib *fib, const struct pic_leaf *leaf)
{
	struct routing routing = routing_of(leaf);

	return layout_has_path(fib, &routing, leaf->node.prefix.addr.family);
}

bool fib_route_has_attrs(const struct fib_route *route, const struct kernel_route_attrs *attrs)
{
	return !route->attrs->lost && !memcmp(&route->attrs->attrs, attrs, sizeof(*attrs));
}

bool fib_route_follows(const struct fib_route *route, const struct pic_leaf *leaf)
{
	return route->group && route->group->key.own.pathlist == leaf->pathlist &&
	       route->group->key.own.outlabels == leaf->outlabels;
}

const struct kernel_route_attrs *fib_route_attrs(const struct fib_route *route)
{
	return &route->attrs->attrs;
}
