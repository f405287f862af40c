// SPDX-License-Identifier: GPL-2.0-or-later
#include "trigger.h"
#include "twin.h"

#include "lib/bfd.h"

#include "bfd.h"
#include "common/address.h"
#include "history.h"
#include "pic_memory.h"

/*
 * zebra relays only to protocols that use BFD. This poses as an instance of the
 * least used of them that no daemon can have, and never sends it a route.
 */
#define CLIENT_TYPE ZEBRA_ROUTE_OPENFABRIC
#define CLIENT_INSTANCE UINT16_MAX
#define RETRY_MSEC 1000

/* It has no padding. */
struct session_key {
	uint32_t vrf;
	uint32_t ifindex;
	struct pic_prefix peer;
	uint8_t zero[2];
};

/* A session that is up. A new one is reported down, and that is no failure. */
struct session {
	struct pic_hash_node node;
	struct session_key key;
};

static struct sockaddr_un address;
static struct pic_hash sessions;
static struct stream *input;
static struct task task;
static int fd = -1;

static void set_faults(const struct mirrored_vrf *vrf, const struct channel_nexthop *neighbour,
		       bool down)
{
	/* Not static routes: they stay where the operator put them. */
	static const uint8_t sources[] = {RTPROT_BGP, RTPROT_OSPF, RTPROT_ISIS, RTPROT_LDP};
	struct pic_fault fault = {.table = vrf->table->id,
				  .ifindex = neighbour->ifindex,
				  .addr = neighbour->addr,
				  .cause = PIC_CAUSE_BFD};

	for (unsigned int i = 0; i < PIC_COUNT(sources); i++) {
		fault.source = sources[i];
		trigger_set(vrf->domain, &fault, down);
	}
}

static void declare(const struct session_key *key, bool down)
{
	const struct mirrored_vrf *vrf = vrfs_find_served(key->vrf);
	char text[PIC_PREFIX_STRLEN];
	struct channel_nexthop neighbour = {.ifindex = key->ifindex, .addr = key->peer.addr}, twin;

	if (!vrf)
		return;
	history_blame(vrf->domain->history, "BFD to %s %s", pic_addr_str(&key->peer.addr, text),
		      down ? "down" : "up");
	set_faults(vrf, &neighbour, down);
	if (twin_find(vrf, &neighbour, &twin))
		set_faults(vrf, &twin, down);
	domain_settle(vrf->domain);
}

static void take_status(const struct session_key *key, uint32_t status)
{
	struct pic_hash_node *was_up = pic_hash_find(&sessions, key, sizeof(*key));

	if (status == BFD_STATUS_UP && !was_up) {
		struct session *session = pic_alloc(sizeof(*session));

		session->key = *key;
		pic_hash_insert(&sessions, &session->node, &session->key, sizeof(*key));
		declare(key, false);
	} else if (status != BFD_STATUS_UP && was_up) {
		pic_hash_remove(&sessions, was_up);
		pic_free(was_up);
		if (status == BFD_STATUS_DOWN)
			declare(key, true);
	}
}

static void take_update(struct stream *message, size_t end, vrf_id_t vrf)
{
	struct session_key key = {.vrf = vrf};
	uint8_t af, family, bytes[IPV6_MAX_BYTELEN];
	struct pic_addr peer;
	uint32_t status;

	STREAM_GETL(message, key.ifindex);
	STREAM_GETC(message, af);
	family = family_from_af(af);
	if (!family)
		goto stream_failure;
	STREAM_GET(bytes, message, pic_family_size(family));
	/* The prefix length. */
	STREAM_FORWARD_GETP(message, 1);
	STREAM_GETL(message, status);
	if (stream_get_getp(message) > end)
		goto stream_failure;
	peer = pic_addr_make(family, bytes);
	key.peer = pic_prefix_host(&peer);
	take_status(&key, status);
	return;

stream_failure:
	zlog_warn("PIC: ignoring a malformed BFD update");
}

/* False if the connection is out of step. */
static bool take_messages(void)
{
	while (STREAM_READABLE(input) >= ZEBRA_HEADER_SIZE) {
		size_t start = stream_get_getp(input), length = stream_getw_from(input, start);
		struct zmsghdr header;

		if (length < ZEBRA_HEADER_SIZE || length > STREAM_SIZE(input))
			return false;
		if (length > STREAM_READABLE(input))
			break;
		if (zapi_parse_header(input, &header) &&
		    header.command == ZEBRA_INTERFACE_BFD_DEST_UPDATE)
			take_update(input, start + length, header.vrf_id);
		stream_set_getp(input, start + length);
	}
	stream_pulldown(input);
	return true;
}

static void connect_to_zebra(void *arg);

static void retry(void)
{
	bfd_stop();
	task.function = connect_to_zebra;
	if (!zebra_router_in_shutdown())
		task_after(&task, RETRY_MSEC);
}

static void read_messages(void *arg)
{
	ssize_t size =
		read(fd, STREAM_DATA(input) + stream_get_endp(input), STREAM_WRITEABLE(input));

	if (size > 0)
		stream_forward_endp(input, size);
	if (size > 0 ? take_messages() : size < 0 && (errno == EAGAIN || errno == EINTR))
		task_when_readable(&task, fd);
	else
		retry();
}

static bool send_message(struct stream *message)
{
	size_t size = stream_get_endp(message);
	bool sent;

	stream_putw_at(message, 0, size);
	sent = send(fd, STREAM_DATA(message), size, MSG_NOSIGNAL) == (ssize_t)size;
	stream_reset(message);
	return sent;
}

/* zebra complains when a client of this kind leaves that never registered. */
static bool introduce(struct stream *message)
{
	zclient_create_header(message, ZEBRA_HELLO, VRF_DEFAULT);
	compat_put_quiet_hello(message, CLIENT_TYPE, CLIENT_INSTANCE);
	if (!send_message(message))
		return false;
	zclient_create_header(message, ZEBRA_BFD_CLIENT_REGISTER, VRF_DEFAULT);
	stream_putl(message, getpid());
	return send_message(message);
}

static void connect_to_zebra(void *arg)
{
	input = stream_new(ZEBRA_MAX_PACKET_SIZ);
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (fd < 0 || connect(fd, (struct sockaddr *)&address, sizeof(address)) ||
	    !introduce(input)) {
		retry();
		return;
	}
	task.function = read_messages;
	task_when_readable(&task, fd);
}

void bfd_start(const struct sockaddr_un *api)
{
	address = *api;
	connect_to_zebra(NULL);
}

void bfd_stop(void)
{
	task_cancel(&task);
	if (fd >= 0)
		close(fd);
	fd = -1;
	if (input)
		stream_free(input);
	input = NULL;
	pic_hash_clear(&sessions, pic_free);
}
