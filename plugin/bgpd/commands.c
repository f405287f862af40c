// SPDX-License-Identifier: GPL-2.0-or-later
#include "choose.h"

#include "advertise.h"
#include "commands.h"
#include "common/address.h"
#include "common/output.h"
#include "common/sender.h"
#include "common/syntax.h"
#include "instance.h"
#include "offer.h"
#include "path.h"
#include "yang/model.h"

static const char *name_of(const struct bgp *bgp)
{
	return bgp->name ? bgp->name : VRF_DEFAULT_NAME;
}

static void list_paths(json_object *report, const char *key, struct bgp_path_info *const *paths,
		       unsigned int count)
{
	put_list(report, key);
	for (unsigned int i = 0; i < count; i++) {
		const struct bgp_table *table = bgp_dest_table(paths[i]->net);
		struct channel_nexthop nexthop = path_describe(paths[i]).nexthop;
		json_object *item = put_item(report, key);

		put_addr(item, "nexthop", &nexthop.addr);
		put_interface(item, nexthop.ifindex, table->bgp->vrf_id);
		json_object_string_add(item, "peer", path_origin(paths[i])->peer->host);
	}
}

static void report_backup(struct bgp *bgp, const struct pic_prefix *wanted, bool is_exact,
			  json_object *report)
{
	struct prefix prefix = prefix_to_frr(wanted);
	struct bgp_table *table = bgp->rib[family2afi(prefix.family)][SAFI_UNICAST];
	struct bgp_dest *dest =
		is_exact ? bgp_node_lookup(table, &prefix) : bgp_node_match(table, &prefix);
	struct choice choice;

	json_object_string_add(report, "vrf", name_of(bgp));
	json_object_boolean_add(report, "zebraConnected", sender_is_connected());
	if (!dest)
		return;
	choose_backups(dest, &choice);
	json_object_string_addf(report, "prefix", "%pFX", bgp_dest_get_prefix(dest));
	list_paths(report, "primaries", choice.primaries, choice.primary_count);
	list_paths(report, "backups", choice.backups, choice.first_count);
	list_paths(report, "secondBackups", choice.backups + choice.first_count,
		   choice.backup_count - choice.first_count);
	if (choice.lack != LACK_NOTHING)
		json_object_string_add(report, "reason", lack_str(choice.lack));
	bgp_dest_unlock_node(dest);
}

static void print_paths(struct vty *vty, json_object *report, const char *key, const char *role)
{
	json_object *path;

	FOR_EACH_ITEM (path, report, key)
		vty_out(vty, "  %s %s%s%s, from %s\n", role, get_text(path, "nexthop"),
			get(path, "interface") ? " on " : "", get_text(path, "interface"),
			get_text(path, "peer"));
}

static void print_backups(struct vty *vty, json_object *report)
{
	json_object *vrf;

	FOR_EACH_ITEM (vrf, report, "vrfs") {
		if (get_item(report, "vrfs", 1))
			vty_out(vty, "VRF %s:\n", get_text(vrf, "vrf"));
		vty_out(vty, "%s\n",
			get(vrf, "prefix") ? get_text(vrf, "prefix") : "% Network not in table");
		print_paths(vty, vrf, "primaries", "primary");
		print_paths(vty, vrf, "backups", "backup");
		print_paths(vty, vrf, "secondBackups", "second-backup");
		if (get(vrf, "reason"))
			vty_out(vty, "  no backup: %s\n", get_text(vrf, "reason"));
		if (!get_flag(vrf, "zebraConnected"))
			vty_out(vty, "No backup is installed: zebra's module is not connected\n");
	}
}

PIC_COMMAND(show_pic_backup)
{
	const char *text = argument_after(argc, argv, "backup"),
		   *name = argument_after(argc, argv, "vrf");
	struct pic_prefix prefix;
	struct listnode *node;
	json_object *report;
	struct bgp *bgp;

	if (!pic_prefix_parse(text, &prefix))
		return output_error(vty, argc, argv, "Malformed prefix", text);
	if (!name)
		name = VRF_DEFAULT_NAME;
	report = json_object_new_object();
	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp))
		if (bgp->inst_type != BGP_INSTANCE_TYPE_VIEW &&
		    (strmatch(name, "all") || strmatch(name, name_of(bgp))))
			report_backup(bgp, &prefix, strchr(text, '/'), put_item(report, "vrfs"));
	if (get(report, "vrfs"))
		return output_report(vty, argc, argv, report, print_backups);
	json_object_put(report);
	return output_error(vty, argc, argv, "No BGP instance in VRF", name);
}

/* The "no" form with a route map removes only that, as frr-reload expects. */
PIC_COMMAND(bgp_additional_paths_install)
{
	VTY_DECLVAR_CONTEXT(bgp, bgp);
	const char *route_map = argument_after(argc, argv, "route-map");
	bool install = !is_negated(argv) || route_map;

	if (!model_accepts_flag(vty, "bgp[vrf='']/install", install) ||
	    (route_map && !model_accepts(vty, "bgp[vrf='']/route-map", route_map)))
		return CMD_WARNING_CONFIG_FAILED;
	instance_configure(bgp, !install, is_negated(argv) ? NULL : route_map);
	offers_resync();
	return CMD_SUCCESS;
}

PIC_COMMAND(bgp_advertise_best_external)
{
	VTY_DECLVAR_CONTEXT(bgp, bgp);

	if (!model_accepts_flag(vty, "bgp[vrf='']/advertise-best-external", !is_negated(argv)))
		return CMD_WARNING_CONFIG_FAILED;
	instance_of(bgp)->advertises_best_external = !is_negated(argv);
	advertise_again();
	offers_resync();
	return CMD_SUCCESS;
}

PIC_COMMAND(neighbor_advertise_diverse_path)
{
	VTY_DECLVAR_CONTEXT(bgp, bgp);
	const char *text = argument_after(argc, argv, "neighbor"),
		   *name = instance_neighbour_name(bgp, text);

	if (!model_accepts(vty, "bgp[vrf='']/diverse-path", text))
		return CMD_WARNING_CONFIG_FAILED;
	if (!name && !is_negated(argv)) {
		vty_out(vty, "%% No such neighbor or peer group: %s\n", text);
		return CMD_WARNING_CONFIG_FAILED;
	}
	instance_set_diverse(bgp, name ? name : text, !is_negated(argv));
	advertise_again();
	return CMD_SUCCESS;
}

static int write_config(struct bgp *bgp, struct vty *vty)
{
	const struct instance *instance = instance_of(bgp);
	struct diverse_name *known, *next;

	if (instance->advertises_best_external)
		vty_out(vty, " bgp advertise-best-external\n");
	/* bgpd does not say when a neighbour is removed. */
	LIST_FOREACH_SAFE (known, &instance->diverse, entry, next) {
		if (instance_neighbour_name(bgp, known->name))
			vty_out(vty, " neighbor %s advertise diverse-path backup\n", known->name);
		else
			instance_set_diverse(bgp, known->name, false);
	}

	if (instance->is_disabled)
		vty_out(vty, " no bgp additional-paths install\n");
	else if (instance->route_map)
		vty_out(vty, " bgp additional-paths install route-map %s\n", instance->route_map);
	return 0;
}

void commands_init(void)
{
	BGPD_COMMANDS(PIC_INSTALL)
	hook_register(bgp_inst_config_write, write_config);
}
