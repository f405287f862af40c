// SPDX-License-Identifier: GPL-2.0-or-later
#include "report.h"

#include "commands.h"
#include "common/syntax.h"
#include "datapath.h"
#include "history.h"
#include "mirror.h"
#include "settings.h"
#include "text.h"
#include "unreachable.h"
#include "yang/model.h"

/* The printer of the command in hand. */
static text_fn *print_vrf;

static void print_vrfs(struct vty *vty, json_object *report)
{
	bool are_several = get_item(report, "vrfs", 1);
	json_object *vrf;

	FOR_EACH_ITEM (vrf, report, "vrfs") {
		/* A graph names its VRF itself. */
		if (are_several && print_vrf != text_graph)
			vty_out(vty, "%sVRF %s:\n", vrf_at ? "\n" : "", get_text(vrf, "vrf"));
		print_vrf(vty, vrf);
	}
}

/* The routes of a VRF device may leave through another's interfaces. */
static uint32_t find_interface(const struct domain *domain, const char *name)
{
	const struct mirrored_vrf *vrf;
	uint32_t ifindex = 0;

	FOR_EACH_VRF (vrf)
		if (name && !ifindex && vrf->domain == domain)
			ifindex = ifname2ifindex(name, vrf->id);
	return ifindex;
}

/* The others are about what a namespace's VRFs share, and "all" gives them once. */
static bool is_about_routes(report_fn *fill)
{
	return fill == report_summary || fill == report_route || fill == report_unprotected ||
	       fill == report_what_if;
}

/* Answers a command for the VRFs that it names. */
static int answer(struct vty *vty, int argc, struct cmd_token **argv, const struct subject *given,
		  report_fn *fill, text_fn *print)
{
	const char *name = argument_after(argc, argv, "vrf");
	struct subject subject = given ? *given : (struct subject){0};
	json_object *report = json_object_new_object();
	bool has_interface = false;

	mirror_refresh();
	if (!name)
		name = VRF_DEFAULT_NAME;
	FOR_EACH_VRF (subject.vrf) {
		struct domain *domain = subject.vrf->domain;
		bool is_in_all = is_about_routes(fill) || subject.vrf->id == domain->vrf;
		json_object *vrf;

		if (!domain->fib ||
		    !(strmatch(name, "all") ? is_in_all : strmatch(name, subject.vrf->name)))
			continue;
		subject.ifindex = find_interface(domain, subject.interface);
		has_interface |= subject.ifindex != 0;
		vrf = put_item(report, "vrfs");
		json_object_string_add(vrf, "vrf", subject.vrf->name);
		fill(domain, &subject, vrf);
	}
	if (!get(report, "vrfs")) {
		json_object_put(report);
		return output_error(vty, argc, argv,
				    vrf_lookup_by_name(name) ? "PIC takes no routes in VRF"
							     : "No such VRF",
				    name);
	}
	if (subject.interface && !has_interface) {
		json_object_put(report);
		return output_error(vty, argc, argv, "No such interface", subject.interface);
	}
	print_vrf = print;
	return output_report(vty, argc, argv, report, print_vrfs);
}

PIC_COMMAND(show_pic_summary)
{
	return answer(vty, argc, argv, NULL, report_summary, text_summary);
}

PIC_COMMAND(show_pic_route)
{
	const char *text = argument_after(argc, argv, "route");
	struct subject subject = {.is_exact = strchr(text, '/')};

	if (!strpbrk(text, ".:"))
		subject.prefix = pic_prefix_label(strtoul(text, NULL, 10));
	else if (!pic_prefix_parse(text, &subject.prefix))
		return output_error(vty, argc, argv, "Malformed prefix", text);
	return answer(vty, argc, argv, &subject, report_route, text_route);
}

PIC_COMMAND(show_pic_pathlist)
{
	return answer(vty, argc, argv, NULL, report_pathlists, text_pathlists);
}

PIC_COMMAND(show_pic_nexthop)
{
	return answer(vty, argc, argv, NULL, report_nexthops, text_nexthops);
}

PIC_COMMAND(show_pic_unprotected)
{
	return answer(vty, argc, argv, NULL, report_unprotected, text_unprotected);
}

PIC_COMMAND(show_pic_what_if)
{
	struct subject subject = {.interface = argument_after(argc, argv, "interface")};
	const char *text = argument_after(argc, argv, "nexthop");

	if (text && !pic_prefix_parse(text, &subject.prefix))
		return output_error(vty, argc, argv, "Malformed address", text);
	return answer(vty, argc, argv, &subject, report_what_if, text_what_if);
}

PIC_COMMAND(show_pic_graph)
{
	return answer(vty, argc, argv, NULL, report_pathlists, text_graph);
}

PIC_COMMAND(show_pic_verify)
{
	return answer(vty, argc, argv, &(struct subject){.mend = false}, report_verify,
		      text_verify);
}

PIC_COMMAND(clear_pic_resync)
{
	return answer(vty, argc, argv, &(struct subject){.mend = true}, report_verify, text_resync);
}

struct history_request {
	struct history *history;
	json_object *report;
};

static void copy_history(void *arg)
{
	const struct history_request *request = arg;

	history_report(request->history, request->report);
}

static void report_events(struct domain *domain, const struct subject *subject, json_object *report)
{
	owner_call(copy_history, &(struct history_request){domain->history, report});
}

PIC_COMMAND(show_pic_events)
{
	return answer(vty, argc, argv, NULL, report_events, text_events);
}

static void clear_history(void *history)
{
	history_clear(history);
}

static void clear_events(struct domain *domain, const struct subject *subject, json_object *report)
{
	owner_call(clear_history, domain->history);
}

static void print_nothing(struct vty *vty, json_object *report)
{
}

PIC_COMMAND(clear_pic_events)
{
	return answer(vty, argc, argv, NULL, clear_events, print_nothing);
}

static void forget_unreachable(void *domain)
{
	unreachable_clear(domain, false);
	domain_settle(domain);
}

static void clear_unreachable(struct domain *domain, const struct subject *subject,
			      json_object *report)
{
	owner_call(forget_unreachable, domain);
}

PIC_COMMAND(clear_pic_unreachable)
{
	return answer(vty, argc, argv, NULL, clear_unreachable, print_nothing);
}

PIC_COMMAND(debug_zebra_pic)
{
	struct settings wanted = settings;

	wanted.debug = !is_negated(argv);
	if (vty->node == CONFIG_NODE)
		wanted.debug_configured = wanted.debug;
	if (!model_accepts_flag(vty, "debug", wanted.debug))
		return CMD_WARNING_CONFIG_FAILED;
	settings_change(&wanted);
	return CMD_SUCCESS;
}

PIC_COMMAND(pic_disable)
{
	struct settings wanted = settings;

	wanted.disabled = !is_negated(argv);
	if (!model_accepts_flag(vty, "disable", wanted.disabled))
		return CMD_WARNING_CONFIG_FAILED;
	settings_change(&wanted);
	return CMD_SUCCESS;
}

/* A setting is kept even if the kernel will not have the program now. */
static int change_datapath(struct vty *vty, const struct settings *wanted)
{
	const char *failure;

	mirror_refresh();
	failure = settings_change(wanted);
	if (failure)
		vty_out(vty, "%% Accepted, but %s\n", failure);
	return CMD_SUCCESS;
}

PIC_COMMAND(pic_ebpf_interface)
{
	const char *name = argument_after(argc, argv, "interface");

	if (!model_accepts(vty, "ebpf-interface", name))
		return CMD_WARNING_CONFIG_FAILED;
	if (datapath_want_interface(name, !is_negated(argv)))
		return change_datapath(vty, &settings);
	vty_out(vty, "%% Too many eBPF interfaces for %s\n", name);
	return CMD_WARNING_CONFIG_FAILED;
}

PIC_COMMAND(pic_resolve_host_only)
{
	struct settings wanted = settings;

	wanted.host_only = !is_negated(argv);
	if (!model_accepts_flag(vty, "host-only", wanted.host_only))
		return CMD_WARNING_CONFIG_FAILED;
	settings_change(&wanted);
	return CMD_SUCCESS;
}

PIC_COMMAND(pic_ebpf_memory)
{
	struct settings wanted = settings;

	wanted.ebpf_megabytes = DEFAULT_EBPF_MEGABYTES;
	if (!is_negated(argv) &&
	    !model_read_number(vty, "ebpf-memory", argv[argc - 1]->arg, &wanted.ebpf_megabytes))
		return CMD_WARNING_CONFIG_FAILED;
	return change_datapath(vty, &wanted);
}

PIC_COMMAND(pic_max_depth)
{
	struct settings wanted = settings;

	wanted.max_depth = PIC_MAX_DEPTH;
	if (!is_negated(argv) &&
	    !model_read_number(vty, "max-depth", argv[argc - 1]->arg, &wanted.max_depth))
		return CMD_WARNING_CONFIG_FAILED;
	return change_datapath(vty, &wanted);
}

static int write_config(struct vty *vty)
{
	if (settings.debug_configured)
		vty_out(vty, "debug zebra pic\n");
	if (settings.disabled)
		vty_out(vty, "pic disable\n");
	if (settings.host_only)
		vty_out(vty, "pic resolve host-only\n");
	if (settings.max_depth != PIC_MAX_DEPTH)
		vty_out(vty, "pic max-depth %u\n", settings.max_depth);
	if (settings.ebpf_megabytes != DEFAULT_EBPF_MEGABYTES)
		vty_out(vty, "pic ebpf memory %u\n", settings.ebpf_megabytes);
	datapath_write_config(vty);
	return 0;
}

static int show_debugging(struct vty *vty)
{
	if (settings.debug)
		vty_out(vty, "  Zebra PIC debugging is on\n");
	return 0;
}

void commands_init(void)
{
	/* Only a node can write configuration. zebra has no use for this one. */
	static struct cmd_node node = {
		.name = "pic", .node = BMP_NODE, .prompt = "", .config_write = write_config};

	install_node(&node);
	ZEBRA_COMMANDS(PIC_INSTALL)
	hook_register(zebra_debug_show_debugging, show_debugging);
}
