// SPDX-License-Identifier: GPL-2.0-or-later
/* libFuzzer: what the channel's reader accepts must be written back the same. */
#include <stdlib.h>
#include <string.h>

#include "channel/channel.h"

static void put_back(const struct channel_record *record, void *copy)
{
	if (!channel_put(copy, record))
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct channel_datagram copy;

	copy.size = 0;
	if (channel_parse(data, size, put_back, &copy)) {
		if (copy.size)
			abort();
	} else if (copy.size && (copy.size != size || memcmp(copy.bytes, data, size) != 0)) {
		abort();
	}
	return 0;
}
