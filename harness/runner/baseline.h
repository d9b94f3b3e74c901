/* The settings a device was found with, and putting them back. */
#ifndef RUNNER_BASELINE_H
#define RUNNER_BASELINE_H

#include "client/tester.h"
#include "eds/eds.h"
#include "runner/profile.h"

typedef struct {
  uint16_t index;
  uint8_t sub;
  uint16_t type;
  GBytes *original;
  GBytes *current; /* as last read or written; NULL if that failed */
  bool suspect;    /* it may have changed */
} baseline_value;

typedef struct {
  GArray *values; /* baseline_value, by address */
  bool was_reset; /* since the last restore, so that values nobody wrote may be lost */
} baseline;

baseline *baseline_new(void);
void baseline_free(baseline *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(baseline, baseline_free)

/* Values must be added by address. Takes over `original`. */
void baseline_add(baseline *self, uint16_t index, uint8_t sub, uint16_t type, GBytes *original);
/* Reads every setting. Commands, presets and values that move by themselves are left out. */
tester_status baseline_take(baseline *self, tester *client, const eds_dictionary *dictionary,
                            const profile *device);

void baseline_suspect_object(baseline *self, uint16_t index);
void baseline_suspect_all(baseline *self);
/* Writes the suspect values that have changed, and reads them again. Describes in `unrestored`
 * those that still differ. The device must be pre-operational. */
tester_status baseline_restore(baseline *self, tester *client, GPtrArray *unrestored);

#endif
