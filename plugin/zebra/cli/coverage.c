// SPDX-License-Identifier: GPL-2.0-or-later
/* Reports which routes are protected, for "show pic summary" and "show pic unprotected". */
#include "report.h"

#include "blind_spot.h"
#include "linux/inspect.h"
#include "pic_fault.h"
#include "pic_flatten.h"
#include "zebra/routes/sources.h"
#include "zebra/setup/datapath.h"
#include "zebra/setup/fpm.h"
#include "zebra/setup/netns_setup.h"
#include "zebra/setup/repair_interfaces.h"
#include "zebra/state/connections.h"
#include "zebra/state/settings.h"

enum protection {
	BY_KERNEL,
	BY_PIC,
	NO_SECOND_PATH,
	SECOND_PATH_UNUSABLE,
	NO_PATH,
	SOURCE_ON_LINK,
	BACKUP_WOULD_LOOP,
	NEEDS_HOST_ONLY,
	STAYS_RESOLVED,
	SHARED_ROUTER_MAC,
	COVERING_ROUTE_UNSAFE,
	PROTECTIONS
};

struct census {
	size_t routes[PIC_FAMILIES][PROTECTIONS];
	struct sources_count sources;
	bool lists_unprotected;
};

struct death {
	const struct pic_nexthop *nexthop;
	uint32_t cause;
};

static uint32_t with_death(const struct pic_nexthop *nexthop, const void *arg)
{
	const struct death *death = arg;

	return nexthop->faults | (nexthop == death->nexthop ? death->cause : 0);
}

static bool spans_two_links(const struct fib_group_info *group, bool is_covered)
{
	uint32_t link = 0;

	for (const struct fib_member_info *member = group->members;
	     member < group->members + group->count; member++) {
		if (member->drops || (member->fallback && !is_covered))
			continue;
		if (link && link != member->hop.adjacency.ifindex)
			return true;
		link = member->hop.adjacency.ifindex;
	}
	return false;
}

/* A group is protected if it survives the loss of the next hop in use. */
static enum protection protection_of(const struct inquiry *inquiry,
				     const struct pic_pathlist *pathlist,
				     const struct fib_group *group,
				     const struct fib_group_info *info)
{
	struct netns *netns = inquiry->netns;
	struct death death;
	const struct pic_view failed = {.faults_of = with_death, .arg = &death};
	struct pic_flat flat;
	bool has_path;

	if (!pathlist->flat_count || !info->id)
		return NO_PATH;
	death.nexthop = pathlist->paths[pathlist->flat[0].path_index].nexthop;
	death.cause = report_death_of(&inquiry->subject, death.nexthop);
	has_path = report_live_paths(netns->chain, pathlist, &failed, &flat);
	if (flat.count)
		return spans_two_links(info, false) ? BY_KERNEL : BY_PIC;
	if (!has_path && fib_group_covering_backup(netns->fib, group, &failed, &flat))
		return spans_two_links(info, true) ? BY_KERNEL : BY_PIC;
	if (report_backup_would_loop(netns->chain, pathlist, &failed))
		return BACKUP_WOULD_LOOP;
	if (pathlist->count > 1)
		return SECOND_PATH_UNUSABLE;
	return fib_group_is_covered_elsewhere(group) ? COVERING_ROUTE_UNSAFE : NO_SECOND_PATH;
}

/* A second path protects nothing against a failure that the chain would not see. */
static enum protection heed_blind_spots(struct netns *netns, const struct pic_pathlist *pathlist,
					const struct fib_group *group, enum protection protection,
					const struct pic_nexthop **culprit)
{
	for (unsigned int i = 0; protection <= BY_PIC && i < pathlist->flat_count; i++) {
		const struct pic_nexthop *nexthop =
			pathlist->paths[pathlist->flat[i].path_index].nexthop;
		enum blind_spot spot =
			blind_spot_of_resolution(fib_group_table(group), netns->chain, nexthop);
		struct pic_addr receiver;

		if (blind_spot_diverts(nexthop, &receiver))
			protection = SHARED_ROUTER_MAC;
		else if (spot)
			protection = spot == BLIND_SPOT_NEEDS_HOST_ONLY ? NEEDS_HOST_ONLY
									: STAYS_RESOLVED;
		if (protection > BY_PIC)
			*culprit = nexthop;
	}
	return protection;
}

static void list_unprotected(const struct inquiry *inquiry, const struct pic_nexthop *nexthop,
			     enum protection protection, size_t routes)
{
	static const char *const names[] = {[NO_SECOND_PATH] = "no-second-path",
					    [SECOND_PATH_UNUSABLE] = "second-path-unusable",
					    [NO_PATH] = "no-path",
					    [SOURCE_ON_LINK] = "source-on-primary-link",
					    [BACKUP_WOULD_LOOP] = "backup-would-loop",
					    [NEEDS_HOST_ONLY] = "needs-host-only",
					    [STAYS_RESOLVED] = "nexthop-stays-resolved",
					    [SHARED_ROUTER_MAC] = "shared-router-mac",
					    [COVERING_ROUTE_UNSAFE] = "covering-route-unsafe"};
	json_object *item;
	char key[32];

	snprintf(key, sizeof(key), "%u %u", protection, nexthop->id);
	if (report_bucket(inquiry->report, "unprotected", inquiry->index, key, &item)) {
		json_object_string_add(item, "reason", names[protection]);
		report_nexthop_key(item, inquiry->netns, &nexthop->key);
	}
	add_count(item, "routes", routes);
}

static void count_routes(const struct inquiry *inquiry, const struct pic_nexthop *nexthop,
			 uint8_t family, enum protection protection, size_t routes)
{
	struct census *census = inquiry->state;

	census->routes[family][protection] += routes;
	if (census->lists_unprotected && protection > BY_PIC && routes)
		list_unprotected(inquiry, nexthop, protection, routes);
}

static void count_pathlist(struct pic_pathlist *pathlist, const struct inquiry *inquiry)
{
	const struct fib_group *group = NULL;
	const struct census *census = inquiry->state;
	struct fib_group_info info;

	while ((group = fib_group_next(pathlist, group))) {
		const struct pic_nexthop *nexthop =
			pathlist->paths[pathlist->flat_count ? pathlist->flat[0].path_index : 0]
				.nexthop;
		enum protection protection;
		size_t exposed;

		if (!report_concerns(&inquiry->subject, group))
			continue;
		fib_group_describe(group, &info);
		protection = protection_of(inquiry, pathlist, group, &info);
		protection =
			heed_blind_spots(inquiry->netns, pathlist, group, protection, &nexthop);
		exposed = protection <= BY_PIC ? sources_in_group(&census->sources, &info) : 0;
		count_routes(inquiry, nexthop, info.family, protection, info.routes - exposed);
		count_routes(inquiry, nexthop, info.family, SOURCE_ON_LINK, exposed);
	}
}

static enum progress count_sources(struct inquiry *inquiry)
{
	struct census *census = inquiry->state;

	return sources_count_next(&census->sources, inquiry->subject.vrf, 0) ? STAGE_MORE
									     : STAGE_DONE;
}

static enum progress count_pathlists(struct inquiry *inquiry)
{
	return report_next_pathlist(inquiry, count_pathlist);
}

static enum progress list_passed(struct inquiry *inquiry)
{
	put_list(inquiry->report, "passedThrough");
	for (enum reason reason = REASON_FIRST_PASSED; reason < REASONS; reason++) {
		size_t routes = vrfs_count(inquiry->subject.vrf, PIC_IPV4, reason) +
				vrfs_count(inquiry->subject.vrf, PIC_IPV6, reason);
		json_object *item;

		if (!routes)
			continue;
		item = put_item(inquiry->report, "passedThrough");
		json_object_string_add(item, "reason", reason_str(reason));
		put_counter(item, "routes", routes);
	}
	return STAGE_DONE;
}

static void list_checks(const struct fib *fib, uint8_t family, json_object *item)
{
	const char *names[FIB_MAX_CHECKS];
	unsigned int count = fib_reverse_path_checks(fib, family, names);
	json_object *list = count ? put_list(item, "reversePathChecks") : NULL;

	for (unsigned int i = 0; i < count; i++)
		json_array_string_add(list, names[i]);
}

static void list_family(const struct inquiry *inquiry, uint8_t family)
{
	const struct census *census = inquiry->state;
	json_object *item = put_item(inquiry->report, "families");
	const size_t *routes = census->routes[family];

	json_object_string_add(item, "family", family == PIC_IPV4 ? "ipv4" : "ipv6");
	put_counter(item, "protectedByKernel", routes[BY_KERNEL]);
	put_counter(item, "protectedByPic", routes[BY_PIC]);
	for (enum protection protection = BY_PIC + 1; protection < PROTECTIONS; protection++)
		add_count(item, "unprotected", routes[protection]);
	for (enum reason reason = REASON_FIRST_PASSED; reason < REASONS; reason++)
		add_count(item, "passedThrough", vrfs_count(inquiry->subject.vrf, family, reason));
	list_checks(inquiry->netns->fib, family, item);
}

static void list_polled_links(struct netns *netns, json_object *report)
{
	json_object *list = put_list(report, "polledLinks");
	unsigned int count;
	const uint32_t *links = fib_polled_links(netns->fib, &count);

	for (unsigned int i = 0; i < count; i++)
		json_array_string_add(list, ifindex2ifname((ifindex_t)links[i], netns->vrf));
}

static void list_refusals(const struct netns *netns, json_object *report)
{
	json_object *list = put_list(report, "kernelRefusals");
	const char *sentence;

	for (unsigned int i = 0; (sentence = fib_refusal(netns->fib, i)); i++)
		json_array_string_add(list, sentence);
}

static enum progress summarise(struct inquiry *inquiry)
{
	struct netns *netns = inquiry->netns;
	const struct fib_stats *stats = fib_stats(netns->fib);
	json_object *report = inquiry->report, *kernel;

	json_object_boolean_add(report, "enabled", settings_allow_routes());
	json_object_boolean_add(report, "settled", netns_is_settled(netns));
	json_object_boolean_add(report, "bgpdConnected", connections_include_bgpd());
	connections_report_other_builds(report);
	list_refusals(netns, report);
	put_counter(report, "nexthopCompatMode", fib_is_in_compat_mode(netns->fib));
	if (fpm_module())
		json_object_string_add(report, "fpmModule", fpm_module());
	list_polled_links(netns, report);
	list_family(inquiry, PIC_IPV4);
	list_family(inquiry, PIC_IPV6);
	list_passed(inquiry);
	put_counter(report, "backupsMended", netns->backups_mended);
	put_counter(report, "leaves", netns->chain->leaf_count);
	put_counter(report, "labelLeaves", stats->label_leaves);
	put_counter(report, "pathlists", netns->chain->pathlist_index.count);
	put_counter(report, "nexthops", netns->chain->nexthop_index.count);

	kernel = put_object(report, "kernel");
	put_counter(kernel, "groups", stats->groups);
	put_counter(kernel, "members", stats->members);
	put_counter(kernel, "routeWrites", stats->route_writes);
	put_counter(kernel, "nexthopWrites", stats->nexthop_writes);
	put_counter(kernel, "nexthopErrors", stats->errors);
	put_counter(kernel, "repairs", stats->repairs);
	put_counter(kernel, "repairWrites", stats->repair_writes);
	put_counter(kernel, "repairRoutes", stats->repair_routes);
	repair_interfaces_report(netns, report);
	datapath_report(netns, report);
	return STAGE_DONE;
}

static enum progress begin_list(struct inquiry *inquiry)
{
	struct census *census = inquiry->state;

	census->lists_unprotected = true;
	put_list(inquiry->report, "unprotected");
	return STAGE_DONE;
}

static void finish(struct inquiry *inquiry)
{
	struct census *census = inquiry->state;

	sources_count_free(&census->sources);
}

const struct report_type report_summary = {
	.stages = STAGES(count_sources, count_pathlists, summarise),
	.state_size = sizeof(struct census),
	.finish = finish,
	.is_about_routes = true,
};

const struct report_type report_unprotected = {
	.stages = STAGES(begin_list, count_sources, count_pathlists, list_passed),
	.state_size = sizeof(struct census),
	.finish = finish,
	.is_about_routes = true,
};
