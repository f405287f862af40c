// SPDX-License-Identifier: GPL-2.0-or-later
#include "bfd_users.h"

#include "api_client.h"
#include "bfd.h"
#include "common/address.h"

/* The size in a request of the minimum receive and transmit intervals and the multiplier. */
#define TIMERS_SIZE 9

/* An all-zero address is returned without a family. Returns false if the message is malformed. */
static bool read_address(struct stream *message, unsigned int af, struct pic_addr *addr)
{
	uint8_t family = family_from_af(af), bytes[IPV6_MAX_BYTELEN] = {0};

	if (!family || !stream_get2(bytes, message, pic_family_size(family)))
		return false;
	*addr = memcmp(bytes, &in6addr_any, sizeof(bytes)) ? pic_addr_make(family, bytes)
							   : (struct pic_addr){0};
	return true;
}

/* The format is that of zclient_bfd_command() in libfrr. */
static bool read_request(struct stream *message, struct bfd_request *request, uint8_t *cbit)
{
	uint8_t length;
	uint16_t af;

	STREAM_GETW(message, af);
	if (!read_address(message, af, &request->peer))
		return false;
	STREAM_FORWARD_GETP(message, TIMERS_SIZE);
	STREAM_GETC(message, request->is_multihop);
	STREAM_GETW(message, af);
	if (!read_address(message, af, &request->local))
		return false;
	/* Skip the number of hops. */
	STREAM_FORWARD_GETP(message, 1);
	STREAM_GETC(message, length);
	if (length >= sizeof(request->interface))
		return false;
	STREAM_GET(request->interface, message, length);
	STREAM_GETC(message, *cbit);
	return true;

stream_failure:
	return false;
}

/* zebra wraps whatever it relays to bfdd in this one command. */
static void take_request(struct stream *message, const struct zmsghdr *header)
{
	struct bfd_request request = {.vrf = header->vrf_id};
	uint32_t command;
	uint8_t cbit;

	if (header->command != ZEBRA_BFD_DEST_REPLAY || !stream_getl2(message, &command) ||
	    !stream_getl2(message, &request.pid))
		return;
	if (command == ZEBRA_BFD_CLIENT_DEREGISTER && request.pid)
		bfd_users_remove_process(request.pid);
	if (command != ZEBRA_BFD_DEST_REGISTER && command != ZEBRA_BFD_DEST_UPDATE &&
	    command != ZEBRA_BFD_DEST_DEREGISTER)
		return;
	if (!read_request(message, &request, &cbit))
		zlog_warn("PIC: ignoring a malformed request for a BFD session");
	else if (command == ZEBRA_BFD_DEST_DEREGISTER)
		bfd_users_remove(&request);
	else
		bfd_users_add(&request, cbit);
}

/* Asks the protocols to repeat their requests, as bfdd does when it starts. */
static void ask_for_requests(struct stream *message)
{
	zclient_create_header(message, ZEBRA_BFD_DEST_REPLAY, VRF_DEFAULT);
	stream_putl(message, ZEBRA_BFD_DEST_REPLAY);
}

static void forget_requests(void)
{
	bfd_users_remove_process(0);
}

static struct api_client as_bfdd = {.type = ZEBRA_ROUTE_BFD,
				    .put_greeting = ask_for_requests,
				    .take_message = take_request,
				    .disconnected = forget_requests};

/* The format is that of ptm_bfd_notify() in bfdd. Each address is followed by its length. */
static bool read_update(struct stream *message, struct bfd_update *update)
{
	uint8_t af;

	STREAM_GETL(message, update->ifindex);
	STREAM_GETC(message, af);
	if (!read_address(message, af, &update->peer))
		return false;
	STREAM_FORWARD_GETP(message, 1);
	STREAM_GETL(message, update->status);
	STREAM_GETC(message, af);
	if (!read_address(message, af, &update->local))
		return false;
	STREAM_FORWARD_GETP(message, 1);
	STREAM_GETC(message, update->is_independent);
	return true;

stream_failure:
	return false;
}

static void take_update(struct stream *message, const struct zmsghdr *header)
{
	struct bfd_update update = {.vrf = header->vrf_id};

	if (header->command != ZEBRA_INTERFACE_BFD_DEST_UPDATE)
		return;
	/* This may be bfdd's answer to a request that we have yet to read. */
	api_client_read(&as_bfdd);
	if (read_update(message, &update))
		bfd_users_update(&update);
	else
		zlog_warn("PIC: ignoring a malformed BFD update");
}

/* zebra complains if such a client disconnects without ever having registered. */
static void register_for_updates(struct stream *message)
{
	zclient_create_header(message, ZEBRA_BFD_CLIENT_REGISTER, VRF_DEFAULT);
	stream_putl(message, getpid());
}

/* zebra relays updates only to protocols that use BFD, so we pose as the least used of them. */
static struct api_client as_protocol = {.type = ZEBRA_ROUTE_OPENFABRIC,
					.put_greeting = register_for_updates,
					.take_message = take_update};

void bfd_start(const struct sockaddr_un *api)
{
	api_client_start(&as_protocol, api);
	api_client_start(&as_bfdd, api);
}

void bfd_stop(void)
{
	api_client_stop(&as_protocol);
	api_client_stop(&as_bfdd);
	bfd_users_remove_process(0);
}
