// SPDX-License-Identifier: GPL-2.0-or-later
/* "Am I protected?": the summary, and the routes that are not. */
#include "report.h"

#include "datapath.h"
#include "linux/inspect.h"
#include "listener.h"
#include "pic_flatten.h"
#include "settings.h"

enum protection { BY_KERNEL, BY_PIC, NO_SECOND_PATH, SECOND_PATH_UNUSABLE, NO_PATH, PROTECTIONS };

struct census {
	struct domain *domain;
	const struct subject *subject;
	json_object *report;
	size_t routes[PIC_FAMILIES][PROTECTIONS];
	/* Set if unprotected routes are to be listed. */
	json_object *index;
};

static bool is_this_one(const struct pic_nexthop *nexthop, const void *failed)
{
	return nexthop == failed || nexthop->faults;
}

static bool spans_two_links(const struct fib_group_info *group)
{
	uint32_t link = 0;

	for (const struct fib_member_info *member = group->members;
	     member < group->members + group->count; member++) {
		if (member->fallback)
			continue;
		if (link && link != member->hop.adjacency.ifindex)
			return true;
		link = member->hop.adjacency.ifindex;
	}
	return false;
}

/* Protected is what survives the loss of the next hop in use. */
static enum protection judge(struct domain *domain, const struct pic_pathlist *pathlist,
			     const struct fib_group_info *group)
{
	struct pic_view failed = {.is_down = is_this_one};
	struct pic_flat flat;

	if (!pathlist->flat_count || !group->id)
		return NO_PATH;
	failed.arg = pathlist->paths[pathlist->flat[0].path_index].nexthop;
	pic_flatten(domain->chain, pathlist, 1, &failed, &flat);
	if (!flat.count)
		return pathlist->count > 1 ? SECOND_PATH_UNUSABLE : NO_SECOND_PATH;
	return spans_two_links(group) ? BY_KERNEL : BY_PIC;
}

static void list_unprotected(const struct census *census, const struct pic_pathlist *pathlist,
			     enum protection protection, size_t routes)
{
	static const char *const names[] = {[NO_SECOND_PATH] = "no-second-path",
					    [SECOND_PATH_UNUSABLE] = "second-path-unusable",
					    [NO_PATH] = "no-path"};
	const struct pic_nexthop *nexthop =
		pathlist->paths[pathlist->flat_count ? pathlist->flat[0].path_index : 0].nexthop;
	json_object *item;
	char key[32];

	snprintf(key, sizeof(key), "%u %u", protection, nexthop->id);
	if (report_bucket(census->report, "unprotected", census->index, key, &item)) {
		json_object_string_add(item, "reason", names[protection]);
		report_nexthop_key(item, census->domain, &nexthop->key);
	}
	add_count(item, "routes", routes);
}

static void count_pathlist(struct pic_pathlist *pathlist, void *arg)
{
	const struct fib_group *group = NULL;
	struct census *census = arg;
	struct fib_group_info info;

	while ((group = fib_group_next(pathlist, group))) {
		enum protection protection;

		if (!report_concerns(census->subject, group))
			continue;
		fib_group_describe(group, &info);
		protection = judge(census->domain, pathlist, &info);
		census->routes[info.family][protection] += info.routes;
		if (census->index && protection > BY_PIC && info.routes)
			list_unprotected(census, pathlist, protection, info.routes);
	}
}

static void list_passed(void *arg)
{
	const struct census *census = arg;

	put_list(census->report, "passedThrough");
	for (enum reason reason = REASON_FIRST_PASSED; reason < REASONS; reason++) {
		size_t routes = vrfs_count(census->subject->vrf, PIC_IPV4, reason) +
				vrfs_count(census->subject->vrf, PIC_IPV6, reason);
		json_object *item;

		if (!routes)
			continue;
		item = put_item(census->report, "passedThrough");
		json_object_string_add(item, "reason", reason_str(reason));
		put_counter(item, "routes", routes);
	}
}

static void list_family(const struct census *census, uint8_t family)
{
	json_object *item = put_item(census->report, "families");
	const size_t *routes = census->routes[family];

	json_object_string_add(item, "family", family == PIC_IPV4 ? "ipv4" : "ipv6");
	put_counter(item, "protectedByKernel", routes[BY_KERNEL]);
	put_counter(item, "protectedByPic", routes[BY_PIC]);
	put_counter(item, "unprotected",
		    routes[NO_SECOND_PATH] + routes[SECOND_PATH_UNUSABLE] + routes[NO_PATH]);
	for (enum reason reason = REASON_FIRST_PASSED; reason < REASONS; reason++)
		add_count(item, "passedThrough", vrfs_count(census->subject->vrf, family, reason));
}

static void summarise(void *arg)
{
	const struct census *census = arg;
	struct domain *domain = census->domain;
	const struct fib_stats *stats = fib_stats(domain->fib);
	json_object *report = census->report, *kernel;

	domain_read_compat_mode(domain);
	json_object_boolean_add(report, "enabled", settings_allow_routes());
	json_object_boolean_add(report, "settled", domain_is_settled(domain));
	json_object_boolean_add(report, "bgpdConnected", listener_is_connected());
	put_counter(report, "nexthopCompatMode", domain->compat_mode);
	list_family(census, PIC_IPV4);
	list_family(census, PIC_IPV6);
	list_passed(arg);
	put_counter(report, "leaves", domain->chain->leaf_count);
	put_counter(report, "labelLeaves", stats->label_leaves);
	put_counter(report, "pathlists", domain->chain->pathlist_index.count);
	put_counter(report, "nexthops", domain->chain->nexthop_index.count);

	kernel = put_object(report, "kernel");
	put_counter(kernel, "groups", stats->groups);
	put_counter(kernel, "members", stats->members);
	put_counter(kernel, "routeWrites", stats->route_writes);
	put_counter(kernel, "nexthopWrites", stats->nexthop_writes);
	put_counter(kernel, "nexthopErrors", stats->errors);
	put_counter(kernel, "repairs", stats->repairs);
	put_counter(kernel, "repairWrites", stats->repair_writes);
	datapath_report(domain, report);
}

void report_summary(struct domain *domain, const struct subject *subject, json_object *report)
{
	struct census census = {.domain = domain, .subject = subject, .report = report};

	report_each_pathlist(domain, count_pathlist, &census);
	owner_call(summarise, &census);
}

void report_unprotected(struct domain *domain, const struct subject *subject, json_object *report)
{
	struct census census = {.domain = domain,
				.subject = subject,
				.report = report,
				.index = json_object_new_object()};

	put_list(report, "unprotected");
	report_each_pathlist(domain, count_pathlist, &census);
	owner_call(list_passed, &census);
	json_object_put(census.index);
}
