/* Who a device says it is. */
#ifndef CLIENT_IDENTITY_H
#define CLIENT_IDENTITY_H

#include "client/tester.h"

enum { IDENTITY_PARTS = 4 };

/* 1018h:01 to :04. Only the first is mandatory. */
typedef struct {
  bool known[IDENTITY_PARTS];
  uint32_t parts[IDENTITY_PARTS];
} device_identity;

/* "vendor", "product", "revision" and "serial" */
extern const char *const identity_part_names[IDENTITY_PARTS];

/* A part that is refused stays unknown. `answered_twice`, if given, tells whether a second device
 * seems to share the node-ID. */
tester_status identity_read(tester *self, device_identity *identity, bool *answered_twice);
bool identity_equal(const device_identity *a, const device_identity *b);
char *identity_text(const device_identity *identity);
/* A string such as 1008h up to its first NUL, or NULL. */
char *identity_read_text(tester *self, uint16_t index);

#endif
