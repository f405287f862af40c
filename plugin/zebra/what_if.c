// SPDX-License-Identifier: GPL-2.0-or-later
/* "What if?": flattens each pathlist under a supposed failure. */
#include "report.h"

#include "linux/inspect.h"
#include "pic_flatten.h"

struct supposition {
	struct domain *domain;
	/* Its interface fails, or its address. */
	const struct subject *subject;
	json_object *report;
	json_object *index;
};

static bool would_be_down(const struct pic_nexthop *nexthop, const void *arg)
{
	const struct subject *subject = arg;

	if (nexthop->faults)
		return true;
	if (subject->prefix.addr.family)
		return pic_addr_equal(&nexthop->key.addr, &subject->prefix.addr);
	return subject->ifindex && nexthop->key.ifindex == subject->ifindex;
}

static size_t count_routes(const struct subject *subject, const struct pic_pathlist *pathlist)
{
	const struct fib_group *group = NULL;
	struct fib_group_info info;
	size_t routes = 0;

	while ((group = fib_group_next(pathlist, group))) {
		fib_group_describe(group, &info);
		routes += report_concerns(subject, group) ? info.routes : 0;
	}
	return routes;
}

static bool keeps_its_paths(const struct pic_pathlist *pathlist, const struct pic_flat *then)
{
	for (unsigned int i = 0; then->count == pathlist->flat_count && i < then->count; i++)
		if (then->path[i].path_index != pathlist->flat[i].path_index ||
		    !pic_adjacency_equal(&then->path[i].adjacency, &pathlist->flat[i].adjacency))
			return false;
	return then->count == pathlist->flat_count;
}

/* Whether it has a usable path besides those of its first next hop in use. */
static bool has_second_path(struct pic_chain *chain, const struct pic_pathlist *pathlist)
{
	for (unsigned int i = 0; i < pathlist->count; i++)
		if (i != pathlist->flat[0].path_index &&
		    pic_nexthop_state(chain, pathlist->paths[i].nexthop, NULL) <= PIC_DEGRADED)
			return true;
	return false;
}

static void add_move(const struct supposition *supposition, const struct pic_pathlist *pathlist,
		     const struct pic_flat *then, size_t routes)
{
	json_object *to = json_object_new_object(), *move;

	for (const struct pic_flat_path *path = then->path; path < then->path + then->count;
	     path++) {
		json_object *item = put_item(to, "to");

		put_addr(item, "nexthop", &pathlist->specs[path->path_index].nexthop.addr);
		report_adjacency(item, supposition->domain, &path->adjacency);
	}
	if (report_bucket(supposition->report, "moves", supposition->index,
			  json_object_to_json_string(to), &move))
		json_object_object_add(move, "to", json_object_get(get(to, "to")));
	add_count(move, "prefixes", routes);
	json_object_put(to);
}

static void suppose(struct pic_pathlist *pathlist, void *arg)
{
	const struct supposition *supposition = arg;
	const struct pic_view view = {would_be_down, supposition->subject};
	struct pic_chain *chain = supposition->domain->chain;
	size_t routes = count_routes(supposition->subject, pathlist);
	struct pic_flat then;

	if (!routes)
		return;
	pic_flatten(chain, pathlist, 1, &view, &then);
	if (keeps_its_paths(pathlist, &then)) {
		add_count(supposition->report, "unaffected", routes);
	} else if (then.count) {
		add_count(supposition->report, "moved", routes);
		add_move(supposition, pathlist, &then, routes);
	} else {
		add_count(supposition->report, "dark", routes);
		if (has_second_path(chain, pathlist))
			add_count(supposition->report, "darkDespiteBackup", routes);
	}
}

void report_what_if(struct domain *domain, const struct subject *subject, json_object *report)
{
	static const char *const counts[] = {"unaffected", "moved", "dark", "darkDespiteBackup"};
	struct supposition supposition = {.domain = domain,
					  .subject = subject,
					  .report = report,
					  .index = json_object_new_object()};

	for (size_t i = 0; i < array_size(counts); i++)
		put_counter(report, counts[i], 0);
	put_list(report, "moves");
	report_each_pathlist(domain, suppose, &supposition);
	json_object_put(supposition.index);
}
