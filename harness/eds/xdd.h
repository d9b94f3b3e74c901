/* The two halves of reading an XDD or XDC (CiA 311). Private to this folder. */
#ifndef EDS_XDD_H
#define EDS_XDD_H

#include "eds/xml.h"

void xdd_read_objects(eds_reader *reader, xmlNode *root, xmlNode *object_list);

#endif
