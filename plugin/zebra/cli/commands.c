// SPDX-License-Identifier: GPL-2.0-or-later
#include "report.h"

#include "cli/syntax.h"
#include "commands.h"
#include "text.h"
#include "yang/model.h"
#include "zebra/routes/settle.h"
#include "zebra/setup/datapath.h"
#include "zebra/setup/reconfigure.h"
#include "zebra/setup/repair_interfaces.h"
#include "zebra/setup/zebra_sync.h"
#include "zebra/state/history.h"
#include "zebra/state/settings.h"
#include "zebra/triggers/unreachable.h"

PIC_COMMAND(show_pic_summary)
{
	return inquiry_answer(vty, argc, argv, NULL, &report_summary, text_summary);
}

PIC_COMMAND(show_pic_route)
{
	const char *text = argument_after(argc, argv, "route");
	struct subject subject = {.is_exact = strchr(text, '/')};

	if (!strpbrk(text, ".:"))
		subject.prefix = pic_prefix_label(strtoul(text, NULL, 10));
	else if (!pic_prefix_parse(text, &subject.prefix))
		return output_error(vty, argc, argv, "Malformed prefix", text);
	return inquiry_answer(vty, argc, argv, &subject, &report_route, text_route);
}

PIC_COMMAND(show_pic_pathlist)
{
	return inquiry_answer(vty, argc, argv, NULL, &report_pathlists, text_pathlists);
}

PIC_COMMAND(show_pic_nexthop)
{
	return inquiry_answer(vty, argc, argv, NULL, &report_nexthops, text_nexthops);
}

PIC_COMMAND(show_pic_unprotected)
{
	return inquiry_answer(vty, argc, argv, NULL, &report_unprotected, text_unprotected);
}

PIC_COMMAND(show_pic_what_if)
{
	struct subject subject = {0};
	const char *text = argument_after(argc, argv, "nexthop");

	if (text && !pic_prefix_parse(text, &subject.prefix))
		return output_error(vty, argc, argv, "Malformed address", text);
	return inquiry_answer(vty, argc, argv, &subject, &report_what_if, text_what_if);
}

PIC_COMMAND(show_pic_graph)
{
	return inquiry_answer(vty, argc, argv, NULL, &report_pathlists, text_graph);
}

PIC_COMMAND(show_pic_verify)
{
	return inquiry_answer(vty, argc, argv, &(struct subject){.mend = false}, &report_verify,
			      text_verify);
}

PIC_COMMAND(clear_pic_resync)
{
	return inquiry_answer(vty, argc, argv, &(struct subject){.mend = true}, &report_verify,
			      text_resync);
}

static enum progress copy_history(struct inquiry *inquiry)
{
	history_report(inquiry->netns->history, inquiry->report);
	return STAGE_DONE;
}

static const struct report_type report_events = {.stages = STAGES(copy_history)};

PIC_COMMAND(show_pic_events)
{
	return inquiry_answer(vty, argc, argv, NULL, &report_events, text_events);
}

static enum progress clear_history(struct inquiry *inquiry)
{
	history_clear(inquiry->netns->history);
	return STAGE_DONE;
}

static const struct report_type clear_events = {.stages = STAGES(clear_history)};

static void print_nothing(struct vty *vty, json_object *report)
{
}

PIC_COMMAND(clear_pic_events)
{
	return inquiry_answer(vty, argc, argv, NULL, &clear_events, print_nothing);
}

static enum progress forget_unreachable(struct inquiry *inquiry)
{
	unreachable_clear(inquiry->netns, false);
	netns_settle(inquiry->netns);
	return STAGE_DONE;
}

static const struct report_type clear_unreachable = {.stages = STAGES(forget_unreachable)};

PIC_COMMAND(clear_pic_unreachable)
{
	return inquiry_answer(vty, argc, argv, NULL, &clear_unreachable, print_nothing);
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

PIC_COMMAND(pic_kernel_standby)
{
	struct settings wanted = settings;

	wanted.standbys_forbidden = is_negated(argv);
	if (!model_accepts_flag(vty, "kernel-standby", !wanted.standbys_forbidden))
		return CMD_WARNING_CONFIG_FAILED;
	settings_change(&wanted);
	return CMD_SUCCESS;
}

PIC_COMMAND(pic_repair_interface)
{
	const char *name = argv[argc - 1]->arg;

	if (!model_accepts_interface(vty, "repair-interface", name))
		return CMD_WARNING_CONFIG_FAILED;
	zebra_sync_refresh();
	if (is_negated(argv))
		repair_interfaces_remove(name);
	else if (!repair_interfaces_add(vty, name))
		return CMD_WARNING_CONFIG_FAILED;
	return CMD_SUCCESS;
}

/* A setting is kept even if the kernel refuses the eBPF program for now. */
static int change_datapath(struct vty *vty, const struct settings *wanted)
{
	const char *failure;

	zebra_sync_refresh();
	failure = settings_change(wanted);
	if (failure)
		vty_out(vty, "%% Accepted, but %s\n", failure);
	return CMD_SUCCESS;
}

PIC_COMMAND(pic_ebpf_interface)
{
	const char *name = argument_after(argc, argv, "interface");

	if (!model_accepts_interface(vty, "ebpf-interface", name))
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
	if (settings.standbys_forbidden)
		vty_out(vty, "no pic kernel-standby\n");
	if (settings.host_only)
		vty_out(vty, "pic resolve host-only\n");
	if (settings.max_depth != PIC_MAX_DEPTH)
		vty_out(vty, "pic max-depth %u\n", settings.max_depth);
	if (settings.ebpf_megabytes != DEFAULT_EBPF_MEGABYTES)
		vty_out(vty, "pic ebpf memory %u\n", settings.ebpf_megabytes);
	datapath_write_config(vty);
	repair_interfaces_write_config(vty);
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
	/* Only a command node can write configuration. We use BMP's, which zebra lacks. */
	static struct cmd_node node = {
		.name = "pic", .node = BMP_NODE, .prompt = "", .config_write = write_config};

	inquiries_init();
	install_node(&node);
	ZEBRA_COMMANDS(PIC_INSTALL)
	hook_register(zebra_debug_show_debugging, show_debugging);
}
