/* A device as it was found, and what has been done to it since: all that is needed to put it back,
 * kept on disk so that it outlives a kill or a power cut. */
#ifndef RUNNER_JOURNAL_H
#define RUNNER_JOURNAL_H

#include "runner/baseline.h"

enum { JOURNAL_FORMAT = 1 };

typedef struct {
  char *path; /* NULL keeps it in memory */
  char *bus;
  device_identity identity;
  uint8_t node_id;
  uint32_t bitrate; /* 0 if the bus has none */
  int state;        /* or NMT_STATE_UNKNOWN */
  uint32_t error_register;
  safety_set allowed, reset_needs;
  tester_timing timing;
  struct {
    uint16_t index; /* 0 where 1010h saves the address too */
    uint8_t sub;
    uint32_t value;
  } address_save;
  baseline *values;

  /* Each is on disk before the first frame that makes it true. */
  bool stored;         /* a save or a restore of defaults */
  bool address_set;    /* by LSS or by an object */
  bool bitrate_set;    /* by LSS */
  bool address_stored; /* by LSS, or by the object in `address_save` */
  bool is_settled;     /* the device has been put back, and that was verified */
} journal;

journal *journal_new(void);
void journal_free(journal *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(journal, journal_free)

/* Returns once it would survive a power cut. */
bool journal_save(const journal *self, GError **error);
journal *journal_load(const char *path, GError **error);
/* Keeps an unsettled journal at the path from being overwritten. One of this very device is an
 * error if `refuse_own`, since its values are no longer the user's; any other is renamed, and its
 * new name is given. */
bool journal_make_room(const char *path, const device_identity *identity, bool refuse_own,
                       char **moved_to, GError **error);

#endif
