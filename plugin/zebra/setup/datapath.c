// SPDX-License-Identifier: GPL-2.0-or-later
#include "datapath.h"

#include "lib/privs.h"

#include "ebpf/ebpf.h"
#include "pic_memory.h"
#include "zebra/routes/settle.h"
#include "zebra/state/settings.h"
#include "zebra/state/vrfs.h"

static char names[EBPF_MAX_INTERFACES][IF_NAMESIZE];
static unsigned int name_count;
static struct program *program;
static struct netns *served;
static struct ebpf *ebpf;
static struct task ticker, reader;
static char failure[200];

static void tick(void *arg)
{
	/* After a stall, link changes must reach the map before ebpf_tick() renews its lease. */
	fib_read_events(served->fib);
	netns_settle(served);
	ebpf_tick(ebpf);
	task_after(&ticker, EBPF_TICK_MSEC);
}

static void read_events(void *arg)
{
	task_when_readable(&reader, ebpf_event_fd(ebpf));
	ebpf_read_events(ebpf);
	netns_settle(served);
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
	reader.function = read_events;
	tick(NULL);
	read_events(NULL);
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

/* Loading the program takes long, so the main thread does it. */
static int load(void)
{
	int error = 0;

	frr_with_privs (&zserv_privs) {
		program = program_load(settings.ebpf_megabytes);
		error = program ? 0 : errno;
	}
	if (program)
		dplane_thread_call(start, &error);
	return error;
}

static void unload(void)
{
	if (program)
		program_free(program);
	program = NULL;
}

static const char *hint_for(int error)
{
	if (error == EPERM)
		return " (zebra needs CAP_SYS_ADMIN)";
	return error == E2BIG ? " (this kernel may allow no more than \"pic ebpf memory 4\")" : "";
}

const char *datapath_apply(void)
{
	const struct vrf_copy *vrf = vrfs_find_served(VRF_DEFAULT);
	bool is_wanted = name_count && vrf && settings_allow_routes();
	int error = 0;

	if (ebpf && (!is_wanted || program->size != (size_t)settings.ebpf_megabytes << 20)) {
		dplane_thread_repeat(stop_some, NULL);
		unload();
	}
	failure[0] = '\0';
	if (is_wanted && !ebpf) {
		served = vrf->netns;
		error = load();
	}
	if (ebpf)
		dplane_thread_call(set_depth, NULL);
	if (!error)
		return NULL;
	unload();
	snprintf(failure, sizeof(failure),
		 "the kernel forwards, since the eBPF program cannot be loaded: %s%s",
		 safe_strerror(error), hint_for(error));
	zlog_err("PIC: %s", failure);
	return failure;
}

struct interface_change {
	const char *name;
	bool wanted;
};

static void change_interface(void *arg)
{
	const struct interface_change *change = arg;

	ebpf_want_interface(ebpf, change->name, change->wanted);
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
		dplane_thread_call(change_interface, &(struct interface_change){name, wanted});
	return true;
}

void datapath_write_config(struct vty *vty)
{
	for (unsigned int i = 0; i < name_count; i++)
		vty_out(vty, "pic ebpf interface %s\n", names[i]);
}

void datapath_report(const struct netns *netns, json_object *report)
{
	static const char *const states[] = {
		[EBPF_LOADING] = "loading", [EBPF_FORWARDING] = "forwarding", [EBPF_FULL] = "full"};
	static const char *const attachments[] = {
		[EBPF_ATTACHED] = "attached",	      [EBPF_NO_INTERFACE] = "no-such-interface",
		[EBPF_NOT_ETHERNET] = "not-ethernet", [EBPF_ENSLAVED] = "enslaved",
		[EBPF_REFUSED] = "kernel-refused",    [EBPF_POLICY_RULE] = "policy-rule"};
	struct ebpf_stats stats;
	json_object *object;

	if (netns != served || (!ebpf && !failure[0]))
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
