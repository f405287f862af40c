// SPDX-License-Identifier: GPL-2.0-or-later
/* Answers "show pic what-if" by flattening each pathlist under a supposed failure. */
#include "report.h"

#include "blind_spot.h"
#include "linux/inspect.h"
#include "linux/lsp.h"
#include "pic_fault.h"
#include "pic_flatten.h"
#include "zebra/routes/sources.h"

/* The subject names the interface or the address that is supposed to fail. */
static uint32_t with_failure(const struct pic_nexthop *nexthop, const void *arg)
{
	const struct subject *subject = arg;

	if (subject->prefix.addr.family &&
	    pic_addr_equal(&nexthop->key.addr, &subject->prefix.addr))
		return nexthop->faults | report_death_of(subject, nexthop);
	if (!subject->prefix.addr.family && subject->ifindex &&
	    nexthop->key.ifindex == subject->ifindex)
		return nexthop->faults | PIC_CAUSE_BIT(LINK);
	return nexthop->faults;
}

static bool keeps_its_paths(const struct pic_pathlist *pathlist, const struct pic_flat *then)
{
	for (unsigned int i = 0; then->count == pathlist->flat_count && i < then->count; i++)
		if (then->path[i].path_index != pathlist->flat[i].path_index ||
		    !pic_adjacency_equal(&then->path[i].adjacency, &pathlist->flat[i].adjacency))
			return false;
	return then->count == pathlist->flat_count;
}

/* Returns whether the pathlist has a usable path besides the first one in use. */
static bool has_second_path(struct pic_chain *chain, const struct pic_pathlist *pathlist)
{
	for (unsigned int i = 0; i < pathlist->count; i++)
		if (i != pathlist->flat[0].path_index &&
		    pic_nexthop_state(chain, pathlist->paths[i].nexthop, NULL) <= PIC_DEGRADED)
			return true;
	return false;
}

static void add_move(const struct inquiry *inquiry, const struct pic_pathlist *pathlist,
		     const struct pic_flat *then, size_t routes)
{
	json_object *to = json_object_new_object(), *move;

	for (const struct pic_flat_path *path = then->path; path < then->path + then->count;
	     path++) {
		json_object *item = put_item(to, "to");

		put_addr(item, "nexthop", &pathlist->specs[path->path_index].nexthop.addr);
		report_adjacency(item, inquiry->netns, &path->adjacency);
	}
	if (report_bucket(inquiry->report, "moves", inquiry->index, json_object_to_json_string(to),
			  &move))
		json_object_object_add(move, "to", json_object_get(get(to, "to")));
	add_count(move, "prefixes", routes);
	json_object_put(to);
}

/* Returns why the failure of the subject's next hop would cause no repair, if it is in use. */
static enum blind_spot find_blind_spot(const struct inquiry *inquiry,
				       const struct pic_pathlist *pathlist,
				       const struct fib_group *group)
{
	for (unsigned int i = 0; i < pathlist->flat_count; i++) {
		const struct pic_nexthop *nexthop =
			pathlist->paths[pathlist->flat[i].path_index].nexthop;

		if (pic_addr_equal(&nexthop->key.addr, &inquiry->subject.prefix.addr))
			return blind_spot_of_resolution(fib_group_table(group),
							inquiry->netns->chain, nexthop);
	}
	return BLIND_SPOT_NONE;
}

static void suppose_group(const struct inquiry *inquiry, const struct pic_pathlist *pathlist,
			  const struct fib_group *group, size_t routes)
{
	const struct pic_view view = {.faults_of = with_failure, .arg = &inquiry->subject};
	struct pic_chain *chain = inquiry->netns->chain;
	enum blind_spot spot = find_blind_spot(inquiry, pathlist, group);
	const struct pic_pathlist *taken;
	struct pic_flat then;
	bool has_path = report_live_paths(chain, pathlist, &view, &then);

	if (blind_spot_diverts_to_failure(chain, pathlist, &then, &view)) {
		add_count(inquiry->report, "dark", routes);
		add_count(inquiry->report, "darkSharedRouterMac", routes);
		return;
	}
	if (spot) {
		add_count(inquiry->report, "dark", routes);
		add_count(inquiry->report,
			  spot == BLIND_SPOT_NEEDS_HOST_ONLY ? "darkNeedsHostOnly"
							     : "darkStaysResolved",
			  routes);
		return;
	}
	if (keeps_its_paths(pathlist, &then)) {
		add_count(inquiry->report, "unaffected", routes);
		return;
	}
	if (then.count) {
		add_count(inquiry->report, "moved", routes);
		add_move(inquiry, pathlist, &then, routes);
		return;
	}
	taken = has_path ? NULL
			 : fib_group_covering_backup(inquiry->netns->fib, group, &view, &then);
	add_count(inquiry->report, taken ? "moved" : "dark", routes);
	if (taken)
		add_move(inquiry, taken, &then, routes);
	else if (report_backup_would_loop(chain, pathlist, &view))
		add_count(inquiry->report, "darkBackupWouldLoop", routes);
	else if (has_second_path(chain, pathlist))
		add_count(inquiry->report, "darkDespiteBackup", routes);
}

/* Only the default VRF of a namespace has label leaves. */
static void suppose_labels(const struct inquiry *inquiry, const struct pic_pathlist *pathlist)
{
	const struct pic_view view = {.faults_of = with_failure, .arg = &inquiry->subject};
	size_t labels = fib_lsp_count(inquiry->netns->fib, pathlist);
	struct pic_flat then;

	if (!labels || inquiry->subject.vrf->id != inquiry->netns->vrf)
		return;
	report_live_paths(inquiry->netns->chain, pathlist, &view, &then);
	if (!keeps_its_paths(pathlist, &then))
		add_count(inquiry->report, then.count ? "labelsMoved" : "labelsDark", labels);
}

static void suppose(struct pic_pathlist *pathlist, const struct inquiry *inquiry)
{
	const struct fib_group *group = NULL;
	struct fib_group_info info;

	suppose_labels(inquiry, pathlist);
	while ((group = fib_group_next(pathlist, group))) {
		size_t exposed;

		if (!report_concerns(&inquiry->subject, group))
			continue;
		fib_group_describe(group, &info);
		/* The kernel would remove these routes with their source address. */
		exposed = sources_in_group(inquiry->state, &info);
		add_count(inquiry->report, "dark", exposed);
		if (info.routes > exposed)
			suppose_group(inquiry, pathlist, group, info.routes - exposed);
	}
}

static enum progress begin_counts(struct inquiry *inquiry)
{
	static const char *const counts[] = {"unaffected",
					     "moved",
					     "dark",
					     "darkDespiteBackup",
					     "darkBackupWouldLoop",
					     "darkNeedsHostOnly",
					     "darkStaysResolved",
					     "darkSharedRouterMac",
					     "labelsMoved",
					     "labelsDark"};

	for (size_t i = 0; i < array_size(counts); i++)
		put_counter(inquiry->report, counts[i], 0);
	put_list(inquiry->report, "moves");
	return STAGE_DONE;
}

/* The report's state counts the routes whose source address is on the interface. */
static enum progress count_sources(struct inquiry *inquiry)
{
	const struct subject *subject = &inquiry->subject;

	if (subject->ifindex && sources_count_next(inquiry->state, subject->vrf, subject->ifindex))
		return STAGE_MORE;
	return STAGE_DONE;
}

static enum progress suppose_all(struct inquiry *inquiry)
{
	return report_next_pathlist(inquiry, suppose);
}

static void finish(struct inquiry *inquiry)
{
	sources_count_free(inquiry->state);
}

const struct report_type report_what_if = {
	.stages = STAGES(begin_counts, count_sources, suppose_all),
	.state_size = sizeof(struct sources_count),
	.finish = finish,
	.is_about_routes = true,
};
