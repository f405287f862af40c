// SPDX-License-Identifier: GPL-2.0-or-later
#include "nexthop_key.h"

#include "channel/sender.h"

bool nexthop_key_of(const struct bgp_path_info *path, struct nexthop_key *key)
{
	struct channel_path described = path_describe(path);

	*key = (struct nexthop_key){described.vrf, described.nexthop};
	if (pic_addr_is_link_local(&key->nexthop.addr))
		return key->nexthop.ifindex != 0;
	/* An address that is not link-local is the same next hop however it resolves. */
	key->nexthop.ifindex = 0;
	return true;
}

void nexthop_key_report(const struct nexthop_key *key, enum channel_type type, uint32_t sessions)
{
	sender_send_urgent(&(struct channel_record){.type = type,
						    .count = 1,
						    .vrf = key->vrf,
						    .primaries = sessions,
						    .paths = {{key->nexthop}}});
}
