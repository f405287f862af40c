// SPDX-License-Identifier: GPL-2.0-or-later
#include "withhold.h"

#include "drop_device.h"
#include "group.h"
#include "rp_filter_cache.h"

static bool is_on_another_link(const struct layout *layout, const struct member_key *standby)
{
	return !layout_uses_link(layout, standby->hop.adjacency.ifindex);
}

/* Whether a standby on this link would make the router accept packets that arrive over it. */
static bool checks_reverse_path(struct fib *fib, uint8_t family, uint32_t ifindex)
{
	const struct firewall_checks *checks = &fib->firewall.checks;

	return ((checks->nftables | checks->iptables_legacy | checks->unread) & 1 << family) ||
	       (family == PIC_IPV4 && rp_filter_is_strict(fib, ifindex));
}

unsigned int fib_reverse_path_checks(const struct fib *fib, uint8_t family,
				     const char *names[FIB_MAX_CHECKS])
{
	const struct firewall_checks *checks = &fib->firewall.checks;
	unsigned int count = 0;

	if (family == PIC_IPV4 && fib->has_strict_rp_filter)
		names[count++] = "rp_filter";
	if (checks->nftables & 1 << family)
		names[count++] = "nftables";
	if (checks->iptables_legacy & 1 << family)
		names[count++] = "iptables-legacy";
	if (checks->unread & 1 << family)
		names[count++] = "firewall-unread";
	return count;
}

static bool may_hold(struct fib *fib, const struct fib_group *group, struct layout *layout,
		     const struct member_key *standby)
{
	if (drop_device_is(&standby->hop))
		return true;
	if (fib->forbids_standbys || layout->count > 1)
		return false;
	if (is_on_another_link(layout, standby) &&
	    checks_reverse_path(fib, group->key.anchor.addr.family, standby->hop.adjacency.ifindex))
		return false;
	layout->needs_resilient_group = group->object.id && !group->buckets;
	return !layout->needs_resilient_group;
}

/* Returns a hash of the standby's hop, which is never 0. */
static uint32_t number_of(const struct member_key *standby)
{
	return pic_hash_bytes(&standby->hop, sizeof(standby->hop)) | 1;
}

/* Groups share a placeholder if one link's failure would have them all redirect it to one hop. */
static void add_placeholder(struct fib *fib, uint8_t family, struct layout *layout,
			    const struct member_key *withheld)
{
	struct member_key placeholder = {.owner = withheld->owner + number_of(withheld),
					 .family = family,
					 .role = MEMBER_PLACEHOLDER};
	uint32_t link = layout->primaries[0].hop.adjacency.ifindex;

	placeholder.owner += pic_hash_bytes(&link, sizeof(link));
	if (drop_device_get(fib, family, &placeholder.hop))
		layout->standbys[layout->standby_count++] = placeholder;
}

uint32_t withhold_standbys(struct fib *fib, const struct fib_group *group, struct layout *layout)
{
	/* The first withheld standby that would have outlived the primaries' links. */
	struct member_key missed = {0};
	unsigned int count = layout->standby_count;
	bool outlives_links = false;
	uint32_t backup = 0;

	layout->standby_count = 0;
	for (unsigned int i = 0; i < count; i++) {
		struct member_key standby = layout->standbys[i];

		if (may_hold(fib, group, layout, &standby)) {
			layout->standbys[layout->standby_count++] = standby;
			outlives_links |= is_on_another_link(layout, &standby);
			continue;
		}
		if (!backup && (member_is_own_path(&standby) || layout->is_covered))
			backup = number_of(&standby);
		if (!missed.family && is_on_another_link(layout, &standby))
			missed = standby;
	}
	if (missed.family && !outlives_links)
		add_placeholder(fib, group->key.anchor.addr.family, layout, &missed);
	return backup;
}
