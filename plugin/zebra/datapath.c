// SPDX-License-Identifier: GPL-2.0-or-later
#include "datapath.h"

#include "lib/privs.h"

#include "ebpf/ebpf.h"
#include "mirror.h"
#include "pic_memory.h"
#include "settings.h"
#include "vrfs.h"

static char names[EBPF_MAX_INTERFACES][IF_NAMESIZE];
static unsigned int name_count;
static struct program *program;
static struct domain *served;
static struct ebpf *ebpf;
static struct task ticker, reader;
static char failure[160];

static void tick(void *arg)
{
	/* After a stall, the map must have the links' news before its lease is renewed. */
	fib_read_events(served->fib);
	domain_settle(served);
	ebpf_tick(ebpf);
	task_after(&ticker, EBPF_TICK_MSEC);
}

static void read_news(void *arg)
{
	task_when_readable(&reader, ebpf_event_fd(ebpf));
	ebpf_read_events(ebpf);
	domain_settle(served);
}

static void start(void *error)
{
	ebpf = ebpf_new(served->chain, served->main_table, program, settings_log);
	*(int *)error = ebpf ? 0 : errno;
	if (!ebpf)
		return;
	served->ebpf = ebpf;
	for (unsigned int i = 0; i < name_count; i++)
		ebpf_want_interface(ebpf, names[i], true);
	ticker.function = tick;
	reader.function = read_news;
	tick(NULL);
	read_news(NULL);
}

static bool stop_some(void *arg)
{
	task_cancel(&ticker);
	task_cancel(&reader);
	served->ebpf = NULL;
	if (!ebpf_free_some(ebpf))
		ebpf = NULL;
	return ebpf;
}

static void set_depth(void *arg)
{
	ebpf_set_depth(ebpf, settings.max_depth);
}

/* Loading takes long, so the main thread does it. */
static int load(void)
{
	int error = 0;

	frr_with_privs (&zserv_privs) {
		program = program_load(settings.ebpf_megabytes);
		error = program ? 0 : errno;
	}
	if (program)
		owner_call(start, &error);
	return error;
}

static void unload(void)
{
	if (program)
		program_free(program);
	program = NULL;
}

const char *datapath_apply(void)
{
	const struct mirrored_vrf *vrf = vrfs_find_served(VRF_DEFAULT);
	bool is_wanted = name_count && vrf && settings_allow_routes();
	int error = 0;

	if (ebpf && (!is_wanted || program->size != (size_t)settings.ebpf_megabytes << 20)) {
		owner_repeat(stop_some, NULL);
		unload();
	}
	failure[0] = '\0';
	if (is_wanted && !ebpf) {
		served = vrf->domain;
		error = load();
	}
	if (ebpf)
		owner_call(set_depth, NULL);
	if (!error)
		return NULL;
	unload();
	snprintf(failure, sizeof(failure),
		 "the kernel forwards, since the eBPF program cannot be loaded: %s%s",
		 safe_strerror(error), error == EPERM ? " (zebra needs CAP_SYS_ADMIN)" : "");
	zlog_err("PIC: %s", failure);
	return failure;
}

struct wish {
	const char *name;
	bool wanted;
};

static void grant(void *arg)
{
	const struct wish *wish = arg;

	ebpf_want_interface(ebpf, wish->name, wish->wanted);
}

bool datapath_want_interface(const char *name, bool wanted)
{
	unsigned int at = 0;

	while (at < name_count && !strmatch(names[at], name))
		at++;
	if (wanted && at == EBPF_MAX_INTERFACES)
		return false;
	if (wanted && at == name_count)
		strlcpy(names[name_count++], name, sizeof(names[0]));
	else if (!wanted && at < name_count)
		memmove(names + at, names + at + 1, (--name_count - at) * sizeof(names[0]));
	if (ebpf)
		owner_call(grant, &(struct wish){name, wanted});
	return true;
}

void datapath_write_config(struct vty *vty)
{
	for (unsigned int i = 0; i < name_count; i++)
		vty_out(vty, "pic ebpf interface %s\n", names[i]);
}

void datapath_report(const struct domain *domain, json_object *report)
{
	static const char *const states[] = {
		[EBPF_LOADING] = "loading", [EBPF_FORWARDING] = "forwarding", [EBPF_FULL] = "full"};
	static const char *const attachments[] = {[EBPF_ATTACHED] = "attached",
						  [EBPF_NO_INTERFACE] = "no-such-interface",
						  [EBPF_NOT_ETHERNET] = "not-ethernet",
						  [EBPF_ENSLAVED] = "enslaved",
						  [EBPF_REFUSED] = "kernel-refused"};
	struct ebpf_stats stats;
	json_object *object;

	if (domain != served || (!ebpf && !failure[0]))
		return;
	object = put_object(report, "ebpf");
	if (!ebpf) {
		json_object_string_add(object, "state", "failed");
		json_object_string_add(object, "error", failure);
		return;
	}
	stats = ebpf_stats(ebpf);
	json_object_string_add(object, "state", states[stats.state]);
	put_counter(object, "maxDepth", settings.max_depth);
	put_counter(object, "bytesUsed", stats.bytes_used);
	put_counter(object, "bytes", stats.bytes);
	put_counter(object, "writes", stats.writes);
	put_counter(object, "packetsForwarded", stats.packets.forwarded);
	put_counter(object, "packetsToKernel", stats.packets.passed);
	for (unsigned int i = 0; i < name_count; i++) {
		json_object *item = put_item(object, "interfaces");

		json_object_string_add(item, "interface", names[i]);
		json_object_string_add(item, "state", attachments[ebpf_attachment(ebpf, names[i])]);
	}
}

void datapath_free(void)
{
	while (ebpf)
		stop_some(NULL);
	unload();
}
