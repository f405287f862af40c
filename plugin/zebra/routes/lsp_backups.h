// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the LSPs whose backups have changed in zebra's own table, and has zebra send them again. By
 * itself, zebra sends no context when only an LSP's backups change. Main thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_LSP_BACKUPS_H
#define PIC_ZEBRA_ROUTES_LSP_BACKUPS_H

/* Notes that an IGP route has changed, so the backups of some LSPs may have changed too. */
void lsp_backups_mark_dirty(void);
/* Looks for changed backups if a look is due. Call it periodically. */
void lsp_backups_poll(void);
void lsp_backups_free(void);

#endif
