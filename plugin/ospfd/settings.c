// SPDX-License-Identifier: GPL-2.0-or-later
#include "settings.h"

#include "compat/ospfd_api.h"

#include "cli/output.h"
#include "cli/syntax.h"
#include "pic_memory.h"
#include "watch.h"
#include "yang/model.h"

#define DEFAULT_LIFETIME 60
#define DEFAULT_THRESHOLD 64

struct settings settings = {.lifetime_seconds = DEFAULT_LIFETIME, .threshold = DEFAULT_THRESHOLD};

static int set_flag(struct vty *vty, struct cmd_token **argv, const char *leaf, bool *flag)
{
	if (!model_accepts_flag(vty, leaf, !is_negated(argv)))
		return CMD_WARNING_CONFIG_FAILED;
	*flag = !is_negated(argv);
	watch_settings_changed();
	return CMD_SUCCESS;
}

static int set_number(struct vty *vty, int argc, struct cmd_token **argv, const char *leaf,
		      unsigned int usual, unsigned int *number)
{
	if (!is_negated(argv) && !model_read_number(vty, leaf, argv[argc - 1]->arg, &usual))
		return CMD_WARNING_CONFIG_FAILED;
	*number = usual;
	watch_settings_changed();
	return CMD_SUCCESS;
}

PIC_COMMAND(pic_unreachable_announce)
{
	return set_flag(vty, argv, "unreachable/announce", &settings.announces);
}

PIC_COMMAND(pic_unreachable_receive)
{
	return set_flag(vty, argv, "unreachable/receive", &settings.receives);
}

PIC_COMMAND(pic_unreachable_lifetime)
{
	return set_number(vty, argc, argv, "unreachable/lifetime", DEFAULT_LIFETIME,
			  &settings.lifetime_seconds);
}

PIC_COMMAND(pic_unreachable_threshold)
{
	return set_number(vty, argc, argv, "unreachable/threshold", DEFAULT_THRESHOLD,
			  &settings.threshold);
}

PIC_COMMAND(pic_unreachable_prefix_list)
{
	const char *name = is_negated(argv) ? NULL : argv[argc - 1]->arg;

	if (name && !model_accepts(vty, "unreachable/prefix-list", name))
		return CMD_WARNING_CONFIG_FAILED;
	settings_free();
	settings.prefix_list = name ? pic_dup(name, strlen(name) + 1) : NULL;
	watch_settings_changed();
	return CMD_SUCCESS;
}

static int write_config(struct vty *vty)
{
	if (settings.prefix_list)
		vty_out(vty, "pic unreachable prefix-list %s\n", settings.prefix_list);
	if (settings.lifetime_seconds != DEFAULT_LIFETIME)
		vty_out(vty, "pic unreachable lifetime %u\n", settings.lifetime_seconds);
	if (settings.threshold != DEFAULT_THRESHOLD)
		vty_out(vty, "pic unreachable threshold %u\n", settings.threshold);
	if (settings.announces)
		vty_out(vty, "pic unreachable announce\n");
	if (settings.receives)
		vty_out(vty, "pic unreachable receive\n");
	return 0;
}

void settings_init(void)
{
	/* Only a command node can write configuration, so we use one that ospfd does not need. */
	static struct cmd_node node = {
		.name = "pic", .node = BMP_NODE, .prompt = "", .config_write = write_config};

	install_node(&node);
	OSPFD_COMMANDS(PIC_INSTALL)
}

void settings_free(void)
{
	pic_free(settings.prefix_list);
	settings.prefix_list = NULL;
}
