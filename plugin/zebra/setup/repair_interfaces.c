// SPDX-License-Identifier: GPL-2.0-or-later
#include "repair_interfaces.h"

#include "cli/output.h"
#include "kernel/marks.h"
#include "zebra/routes/settle.h"
#include "zebra/state/history.h"
#include "zebra/state/settings.h"
#include "zebra/state/vrfs.h"

static struct fib_repair_names wanted;

static void apply(void *arg)
{
	const struct vrf_copy *vrf = vrfs_find_served(VRF_DEFAULT);

	if (!vrf)
		return;
	fib_set_repair_interfaces(
		vrf->netns->fib, settings_allow_routes() ? &wanted : &(struct fib_repair_names){0});
	history_set_cause(vrf->netns->history, "repair interfaces changed");
	netns_settle(vrf->netns);
}

void repair_interfaces_apply(void)
{
	dplane_thread_call(apply, NULL);
}

static unsigned int index_of(const char *name)
{
	unsigned int at = 0;

	while (at < wanted.count && !strmatch(wanted.names[at], name))
		at++;
	return at;
}

struct trial {
	const char *name;
	enum fib_repair_state state;
};

static void try_interface(void *arg)
{
	const struct vrf_copy *vrf = vrfs_find_served(VRF_DEFAULT);
	struct trial *trial = arg;

	trial->state =
		vrf ? fib_try_repair_interface(vrf->netns->fib, trial->name) : FIB_REPAIR_DISABLED;
}

bool repair_interfaces_add(struct vty *vty, const char *name)
{
	struct trial trial = {.name = name};

	if (index_of(name) < wanted.count)
		return true;
	if (wanted.count == array_size(wanted.names)) {
		vty_out(vty, "%% Cannot add %s: there are %u repair interfaces already\n", name,
			wanted.count);
		return false;
	}
	dplane_thread_call(try_interface, &trial);
	if (trial.state == FIB_REPAIR_RULE_TAKEN)
		vty_out(vty,
			"%% Cannot add %s: another rule has priority %u; give it a lower one\n",
			name, REPAIR_RULE_PRIORITY);
	else if (trial.state == FIB_REPAIR_TABLE_TAKEN)
		vty_out(vty, "%% Cannot add %s: routing table %u is in use\n", name, REPAIR_TABLE);
	else if (trial.state == FIB_REPAIR_GROUP_TAKEN)
		vty_out(vty,
			"%% Cannot add %s: it is in a device group; put it in the default one\n",
			name);
	else if (trial.state == FIB_REPAIR_ENSLAVED)
		vty_out(vty, "%% Cannot add %s: it is a port of a VRF, a bridge or a bond\n", name);
	/* Rules that are in the way often come and go with a VPN, so the setting is kept. */
	if (trial.state > FIB_REPAIR_NO_INTERFACE && trial.state != FIB_REPAIR_RULE_ORDER)
		return false;
	strlcpy(wanted.names[wanted.count++], name, sizeof(wanted.names[0]));
	repair_interfaces_apply();
	return true;
}

void repair_interfaces_remove(const char *name)
{
	unsigned int at = index_of(name);

	if (at == wanted.count)
		return;
	memmove(wanted.names + at, wanted.names + at + 1,
		(--wanted.count - at) * sizeof(wanted.names[0]));
	repair_interfaces_apply();
}

void repair_interfaces_write_config(struct vty *vty)
{
	for (unsigned int i = 0; i < wanted.count; i++)
		vty_out(vty, "pic repair-interface %s\n", wanted.names[i]);
}

void repair_interfaces_report(const struct netns *netns, json_object *report)
{
	for (unsigned int i = 0; netns->vrf == VRF_DEFAULT && i < wanted.count; i++) {
		json_object *item = put_item(report, "repairInterfaces");

		json_object_string_add(item, "interface", wanted.names[i]);
		json_object_string_add(
			item, "state",
			fib_repair_state_str(fib_repair_interface_state(netns->fib, i)));
	}
}
