// SPDX-License-Identifier: GPL-2.0-or-later
#include "fallback.h"

#include <linux/rtnetlink.h>

static const struct message_rule *first_lookup(const struct fib *fib, uint8_t family,
					       uint32_t table)
{
	const struct message_rule *rule = NULL;

	do {
		rule = rules_next(&fib->rules, family, rule);
	} while (rule && (rule->action != RULE_LOOKUP || rule->table != table));
	return rule;
}

/* Whether a rule makes the kernel ignore some routes of a table, for some packets at least. */
static bool is_suppressed(const struct fib *fib, uint8_t family, uint32_t table)
{
	const struct message_rule *rule = NULL;

	while ((rule = rules_next(&fib->rules, family, rule)))
		if (rule->suppresses && (rule->table == table || !rule->table))
			return true;
	return false;
}

/* Returns false if we cannot tell what the kernel would find after this route. */
static bool add_route(struct fallbacks *fallbacks, const struct pic_leaf *leaf)
{
	fallbacks->routing[fallbacks->count++] = routing_of(leaf);
	return !(leaf->node.traits & PIC_TRAIT_HIDES_KERNEL_ROUTE);
}

/*
 * Adds the default routes of the tables that are tried after a rule. Returns false at the
 * first table that would not treat all of a group's packets alike.
 */
static bool add_later_tables(const struct fib *fib, const struct group_key *key,
			     const struct message_rule *rule, struct fallbacks *fallbacks)
{
	const struct pic_prefix all = {.addr.family = key->anchor.addr.family};
	unsigned int limit = fallbacks->count + FALLBACK_MAX_TABLES;
	bool all_get_here = true;

	while ((rule = rules_next(&fib->rules, all.addr.family, rule))) {
		const struct pic_table *table = pic_table_find(fib->chain, rule->table);
		const struct pic_leaf *first = table ? pic_leaf_next(table, &all, NULL) : NULL;

		if (rule->action == RULE_DISCARD && !rule->has_selector && all_get_here)
			return true;
		all_get_here &= rule->action == RULE_LOOKUP;
		if (rule->action == RULE_LOOKUP && table != key->table &&
		    unread_routes_are_in(&fib->unread, rule->table, all.addr.family))
			return false;
		if (rule->action != RULE_LOOKUP || !first || table == key->table)
			continue;
		if (!all_get_here || rule->has_selector || rule->suppresses ||
		    fallbacks->count == limit || !first->pathlist || first->node.prefix.len ||
		    pic_leaf_next(table, &all, &first->node.prefix) || !add_route(fallbacks, first))
			return false;
	}
	return true;
}

void fallbacks_find(const struct fib *fib, const struct group_key *key, struct fallbacks *fallbacks)
{
	/*
	 * A VRF device's table counts as the last, as it is with the unreachable default route
	 * that the kernel's manual asks for. That route may be hidden behind one of zebra's,
	 * and a wrong guess would let the VRF's traffic into the main table.
	 */
	const struct message_rule *rule =
		key->table->id == RT_TABLE_MAIN
			? first_lookup(fib, key->anchor.addr.family, RT_TABLE_MAIN)
			: NULL;
	struct pic_leaf *matches[PIC_MAX_PREFIX_LEN + 1];
	unsigned int count = pic_leaf_find_covering(key->table, &key->anchor, matches);

	fallbacks->count = 0;
	fallbacks->is_complete = false;
	if (is_suppressed(fib, key->anchor.addr.family, key->table->id))
		return;
	if (key->covering.pathlist)
		fallbacks->routing[fallbacks->count++] = key->covering;
	if (key->ends_at_covering)
		return;
	for (unsigned int i = 0; i < count; i++)
		if (!add_route(fallbacks, matches[i]))
			return;
	fallbacks->is_complete = !rule || add_later_tables(fib, key, rule, fallbacks);
}

bool fallback_path_is_backup(const struct pic_path_spec *path, const struct pic_pathlist *own)
{
	if (!path->nexthop.addr.family ||
	    (path->flags & (PIC_PATH_INTERNAL | PIC_PATH_MAY_LOOP | PIC_PATH_RETURNS)))
		return false;
	/* Another protocol may have the same neighbour as its next hop. */
	for (const struct pic_path_spec *spec = own->specs; spec < own->specs + own->count; spec++)
		if (spec->nexthop.ifindex == path->nexthop.ifindex &&
		    pic_addr_equal(&spec->nexthop.addr, &path->nexthop.addr))
			return false;
	return true;
}

struct routing fallback_as_backup(const struct fib *fib, const struct group_key *key,
				  const struct pic_view *view, struct pic_flat *flat)
{
	const struct routing none = {0};
	const struct pic_pathlist *covering;
	struct fallbacks found;

	if (!key->has_covering_backup)
		return none;
	fallbacks_find(fib, key, &found);
	/* The anchor may have changed since the key was made, and a rescan has yet to follow. */
	covering = found.count ? found.routing[0].pathlist : NULL;
	if (!covering || covering->specs[0].nexthop.source != RTPROT_BGP)
		return none;
	pic_flatten(fib->chain, covering, 1, view, flat);
	for (unsigned int at = 0; at < flat->count; at++)
		if (!fallback_path_is_backup(&covering->specs[flat->path[at].path_index],
					     key->own.pathlist))
			return none;
	return flat->count && !flat->doubts ? found.routing[0] : none;
}
