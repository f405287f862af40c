// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * zebra sends no context when only an LSP's backups change. This looks for that in
 * zebra's own table, and has the LSP sent. Main thread only.
 */
#ifndef PIC_ZEBRA_LSP_BACKUPS_H
#define PIC_ZEBRA_LSP_BACKUPS_H

/* An IGP route has changed, and with it perhaps some backups. */
void lsp_backups_doubt(void);
/* Call now and then. */
void lsp_backups_poll(void);
void lsp_backups_free(void);

#endif
