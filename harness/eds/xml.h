/* The XML layer of XDD and XDC files. Names ignore case and namespace. Private to this folder. */
#ifndef EDS_XML_H
#define EDS_XML_H

#include "eds/reader.h"

#include <libxml/tree.h>

G_DEFINE_AUTOPTR_CLEANUP_FUNC(xmlDoc, xmlFreeDoc)

/* Refuses entities, and text that is cut short or not well-formed. Opens nothing. */
xmlDoc *xml_parse(const char *path, const GString *text, GError **error);

/* The line on which the element's tag starts. */
unsigned xml_line(const xmlNode *element);
bool xml_is(const xmlNode *element, const char *name);
/* The element after this one in the document, or NULL. */
xmlNode *xml_following(xmlNode *element);

/* These take a NULL element. Texts are trimmed in place and belong to the document. */
xmlNode *xml_child(xmlNode *element, const char *name);
eds_field xml_attribute(xmlNode *element, const char *name);
const char *xml_text(xmlNode *element);

#endif
