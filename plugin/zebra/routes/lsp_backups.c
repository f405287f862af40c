// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsp_backups.h"

#include "compat/zebra_api.h"

#include "pic_hash.h"
#include "pic_memory.h"

/* An IGP sends its LSPs after its routes, so one look may come too early. */
#define LOOKS 3

/* An LSP that had backups at the last look. */
struct seen {
	struct pic_hash_node node;
	mpls_label_t label;
	uint32_t digest;
};

static struct pic_hash last_seen;
static unsigned int looks_due;

void lsp_backups_mark_dirty(void)
{
	looks_due = LOOKS;
}

/* Returns a hash of the LSP's backups, or 0 if it has none. */
static uint32_t digest_of(const struct zebra_lsp *lsp)
{
	const struct zebra_nhlfe *entry;
	uint32_t digest = 0;

	frr_each (nhlfe_list_const, &lsp->backup_nhlfe_list, entry)
		if (!CHECK_FLAG(entry->flags, NHLFE_FLAG_DELETED))
			digest = (digest * 31 + nexthop_hash(entry->nexthop)) | 1;
	return digest;
}

static void look_at(struct hash_bucket *bucket, void *now_seen)
{
	struct zebra_lsp *lsp = bucket->data;
	struct seen current = {.label = lsp->ile.in_label, .digest = digest_of(lsp)}, *kept;
	struct pic_hash_node *node =
		pic_hash_find(&last_seen, &current.label, sizeof(current.label));
	uint32_t before = node ? PIC_CONTAINER(node, struct seen, node)->digest : 0;

	if (!CHECK_FLAG(lsp->flags, LSP_FLAG_INSTALLED) || !lsp->best_nhlfe)
		return;
	if (CHECK_FLAG(lsp->flags, LSP_FLAG_SCHEDULED)) {
		current.digest = before;
		lsp_backups_mark_dirty();
	} else if (current.digest != before) {
		dplane_lsp_update(lsp);
	}
	if (current.digest) {
		kept = pic_dup(&current, sizeof(current));
		pic_hash_insert(now_seen, &kept->node, &kept->label, sizeof(kept->label));
	}
}

void lsp_backups_poll(void)
{
	struct zebra_vrf *zvrf = zebra_vrf_lookup_by_id(VRF_DEFAULT);
	struct pic_hash now_seen = {0};

	if (!looks_due || !zvrf || !zvrf->lsp_table || zebra_router_in_shutdown())
		return;
	looks_due--;
	hash_iterate(zvrf->lsp_table, look_at, &now_seen);
	lsp_backups_free();
	last_seen = now_seen;
}

void lsp_backups_free(void)
{
	pic_hash_clear(&last_seen, pic_free);
}
