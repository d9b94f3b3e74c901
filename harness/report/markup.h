/* Writing XML and HTML in which text stays text. */
#ifndef REPORT_MARKUP_H
#define REPORT_MARKUP_H

#include <glib.h>

/* Appends text as content or an attribute value of XML and HTML. */
void markup_append(GString *page, const char *text);
/* Appends `pattern` with each %s escaped. It takes %s, %d, %lld, %zu and %.Nf or %.Ng, nothing
 * else. */
void markup_printf(GString *page, const char *pattern, ...) G_GNUC_PRINTF(2, 3);

#endif
