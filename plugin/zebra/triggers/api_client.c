// SPDX-License-Identifier: GPL-2.0-or-later
#include "api_client.h"

#define RETRY_MSEC 1000

static void connect_to_zebra(void *arg);

void api_client_stop(struct api_client *client)
{
	task_cancel(&client->task);
	if (!client->input)
		return;
	if (client->fd >= 0)
		close(client->fd);
	stream_free(client->input);
	client->input = NULL;
}

static void retry(struct api_client *client)
{
	api_client_stop(client);
	client->task.function = connect_to_zebra;
	if (zebra_router_in_shutdown())
		return;
	if (client->disconnected)
		client->disconnected();
	task_after(&client->task, RETRY_MSEC);
}

/* Handles each complete message in the input. Returns false if a message's length is invalid. */
static bool take_messages(const struct api_client *client)
{
	struct stream *input = client->input;

	while (STREAM_READABLE(input) >= ZEBRA_HEADER_SIZE) {
		size_t start = stream_get_getp(input), length = stream_getw_from(input, start);
		struct stream *message;
		struct zmsghdr header;

		if (length < ZEBRA_HEADER_SIZE || length > STREAM_SIZE(input))
			return false;
		if (length > STREAM_READABLE(input))
			break;
		message = stream_new(length);
		stream_put(message, stream_pnt(input), length);
		stream_forward_getp(input, length);
		if (zapi_parse_header(message, &header))
			client->take_message(message, &header);
		stream_free(message);
	}
	stream_pulldown(input);
	return true;
}

void api_client_read(struct api_client *client)
{
	struct stream *input = client->input;
	ssize_t size;

	if (!input)
		return;
	size = read(client->fd, STREAM_DATA(input) + stream_get_endp(input),
		    STREAM_WRITEABLE(input));
	if (size > 0)
		stream_forward_endp(input, size);
	if (size > 0 ? take_messages(client) : size < 0 && (errno == EAGAIN || errno == EINTR))
		task_when_readable(&client->task, client->fd);
	else
		retry(client);
}

static void read_messages(void *client)
{
	api_client_read(client);
}

static bool send_message(int fd, struct stream *message)
{
	size_t size = stream_get_endp(message);
	bool sent;

	stream_putw_at(message, 0, size);
	sent = send(fd, STREAM_DATA(message), size, MSG_NOSIGNAL) == (ssize_t)size;
	stream_reset(message);
	return sent;
}

static bool introduce(const struct api_client *client, struct stream *message)
{
	zclient_create_header(message, ZEBRA_HELLO, VRF_DEFAULT);
	compat_put_quiet_hello(message, client->type, API_CLIENT_INSTANCE);
	if (!send_message(client->fd, message))
		return false;
	client->put_greeting(message);
	return send_message(client->fd, message);
}

static void connect_to_zebra(void *arg)
{
	struct api_client *client = arg;

	client->input = stream_new(ZEBRA_MAX_PACKET_SIZ);
	client->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (client->fd < 0 ||
	    connect(client->fd, (struct sockaddr *)&client->address, sizeof(client->address)) ||
	    !introduce(client, client->input)) {
		retry(client);
		return;
	}
	client->task.function = read_messages;
	task_when_readable(&client->task, client->fd);
}

void api_client_start(struct api_client *client, const struct sockaddr_un *api)
{
	client->address = *api;
	client->task.arg = client;
	connect_to_zebra(client);
}
