// SPDX-License-Identifier: GPL-2.0-or-later
#include "choose.h"

#include "bgpd/bgp_label.h"

#include "advertise.h"
#include "burst.h"
#include "channel/sender.h"
#include "cli/output.h"
#include "cli/syntax.h"
#include "commands.h"
#include "common/address.h"
#include "instance.h"
#include "path.h"
#include "walk.h"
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

/* Adds to each backup in the report whether zebra installed or refused it, if zebra answers. */
static void add_policy_results(const struct bgp *bgp, struct bgp_dest *dest,
			       const struct choice *choice, json_object *report)
{
	static const char *const refusals[CHANNEL_REFUSALS] = {
		[CHANNEL_REFUSED_ROUTE_MAP] = "protocol-route-map",
		[CHANNEL_REFUSED_SOURCE] = "source-differs",
		[CHANNEL_REFUSED_DISTANCE] = "other-protocol-preferred",
		[CHANNEL_REFUSED_ECMP] = "ecmp-limit",
		[CHANNEL_REFUSED_FIRST] = "first-backup-refused",
		[CHANNEL_REFUSED_VTEP] = "vtep-not-held",
	};
	struct channel_record held = {.type = CHANNEL_QUERY,
				      .vrf = bgp->vrf_id,
				      .prefix = prefix_from_frr(bgp_dest_get_prefix(dest))};

	if (!choice->backup_count || !sender_is_connected() || !sender_ask(&held))
		return;
	for (unsigned int i = 0; i < choice->backup_count; i++) {
		json_object *item = i < choice->first_count ? get_item(report, "backups", i)
							    : get_item(report, "secondBackups",
								       i - choice->first_count);
		bool is_held = held.primaries == choice->tag && i < held.count &&
			       !memcmp(&held.paths[i], &choice->described[i],
				       offsetof(struct channel_path, refusal));

		json_object_boolean_add(item, "installed", is_held && !held.paths[i].refusal);
		if (is_held && held.paths[i].refusal)
			json_object_string_add(item, "refused", refusals[held.paths[i].refusal]);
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
	if (bgp_is_valid_label(&dest->local_label))
		json_object_int_add(report, "localLabel", decode_label(&dest->local_label));
	list_paths(report, "primaries", choice.primaries, choice.primary_count);
	list_paths(report, "backups", choice.backups, choice.first_count);
	list_paths(report, "secondBackups", choice.backups + choice.first_count,
		   choice.backup_count - choice.first_count);
	add_policy_results(bgp, dest, &choice, report);
	if (choice.lack != LACK_NOTHING)
		json_object_string_add(report, "reason", lack_str(choice.lack));
	bgp_dest_unlock_node(dest);
}

static void print_paths(struct vty *vty, json_object *report, const char *key, const char *role)
{
	json_object *path;

	FOR_EACH_ITEM (path, report, key) {
		vty_out(vty, "  %s %s%s%s, from %s", role, get_text(path, "nexthop"),
			get(path, "interface") ? " on " : "", get_text(path, "interface"),
			get_text(path, "peer"));
		if (get(path, "refused"))
			vty_out(vty, ", refused by zebra: %s", get_text(path, "refused"));
		else if (get(path, "installed") && !get_flag(path, "installed"))
			vty_out(vty, ", not installed");
		vty_out(vty, "\n");
	}
}

static void print_backups(struct vty *vty, json_object *report)
{
	json_object *vrf;

	FOR_EACH_ITEM (vrf, report, "vrfs") {
		if (get_item(report, "vrfs", 1))
			vty_out(vty, "VRF %s:\n", get_text(vrf, "vrf"));
		vty_out(vty, "%s\n",
			get(vrf, "prefix") ? get_text(vrf, "prefix") : "% Network not in table");
		if (get(vrf, "localLabel"))
			vty_out(vty, "  local label %u\n", get_number(vrf, "localLabel"));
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

/* The "no" form with a route map removes only the route map, as frr-reload expects. */
PIC_COMMAND(bgp_additional_paths_install)
{
	VTY_DECLVAR_CONTEXT(bgp, bgp);
	const char *route_map = argument_after(argc, argv, "route-map");
	bool install = !is_negated(argv) || route_map;

	if (!model_accepts_flag(vty, "bgp[vrf='']/install", install) ||
	    (route_map && !model_accepts(vty, "bgp[vrf='']/route-map", route_map)))
		return CMD_WARNING_CONFIG_FAILED;
	instance_configure(bgp, !install, is_negated(argv) ? NULL : route_map);
	walk_resync();
	return CMD_SUCCESS;
}

PIC_COMMAND(bgp_advertise_best_external)
{
	VTY_DECLVAR_CONTEXT(bgp, bgp);

	if (!model_accepts_flag(vty, "bgp[vrf='']/advertise-best-external", !is_negated(argv)))
		return CMD_WARNING_CONFIG_FAILED;
	instance_of(bgp)->advertises_best_external = !is_negated(argv);
	advertise_again();
	walk_resync();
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

PIC_COMMAND(pic_withdrawal_burst)
{
	unsigned int prefixes = 0;

	if (!is_negated(argv) &&
	    !model_read_number(vty, "withdrawal-burst", argv[argc - 1]->arg, &prefixes))
		return CMD_WARNING_CONFIG_FAILED;
	bursts_set_threshold(prefixes);
	return CMD_SUCCESS;
}

static int write_global_config(struct vty *vty)
{
	if (bursts_threshold())
		vty_out(vty, "pic withdrawal-burst %u\n", bursts_threshold());
	return 0;
}

static int write_config(struct bgp *bgp, struct vty *vty)
{
	const struct instance *instance = instance_of(bgp);
	const struct diverse_name *known;

	if (instance->advertises_best_external)
		vty_out(vty, " bgp advertise-best-external\n");
	LIST_FOREACH (known, &instance->diverse, entry)
		vty_out(vty, " neighbor %s advertise diverse-path backup\n", known->name);

	if (instance->is_disabled)
		vty_out(vty, " no bgp additional-paths install\n");
	else if (instance->route_map)
		vty_out(vty, " bgp additional-paths install route-map %s\n", instance->route_map);
	return 0;
}

void commands_init(void)
{
	/* Only a command node can write configuration. bgpd and its modules do not use pbrd's. */
	static struct cmd_node node = {.name = "pic",
				       .node = PBRMAP_NODE,
				       .prompt = "",
				       .config_write = write_global_config};

	install_node(&node);
	BGPD_COMMANDS(PIC_INSTALL)
	hook_register(bgp_inst_config_write, write_config);
}
