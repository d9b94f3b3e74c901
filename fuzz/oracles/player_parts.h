/* What the files that make up a player share. */
#ifndef FUZZ_PLAYER_PARTS_H
#define FUZZ_PLAYER_PARTS_H

#include "client/sdo_client.h"
#include "oracles/player.h"

/* What is known of how an entry behaves. */
enum {
  TRAIT_STEADY = 1, /* only a write changes it */
  TRAIT_READS_BACK = 2,
  TRAIT_ISOLATED = 4, /* no write to another such entry changes it */
  TRAIT_STORED = 8,
  TRAIT_NO_ADDRESS = 16, /* it cannot be a node-ID or a bit rate that a restart puts into force */
  TRAIT_KEEPS_TAIL = 32  /* it may be a window of fixed size, of which a write changes the start */
};

typedef struct {
  const eds_entry *entry;
  unsigned traits;
  uint64_t valid_in;   /* `value` holds while this equals the player's epoch */
  uint64_t written_in; /* the scenario that last wrote it */
  GByteArray *value;
} shadow_entry;

struct player {
  player_options options;
  tester *tester;
  tester_timing patient, hasty; /* for a verdict; and for all else, where silence means nothing */
  void (*outer_observer)(void *context, const frame_record *record);
  bool (*outer_before_sending)(void *context, const canvet_frame *frame);
  void *outer_context;
  uint8_t home_node;
  uint32_t home_bitrate;
  device_identity identity;
  bool is_neighbour[128];
  GHashTable *ignored;
  GHashTable *shadows; /* index << 8 | sub -> shadow_entry */
  GPtrArray *written;  /* the shadow_entry that this scenario wrote */
  GByteArray *before, *after, *other;

  /* One scenario. */
  monitor *monitor;
  fuzz_finding *found;
  GArray *events;
  tester_status trouble;
  unsigned position, frames, foreign_frames;
  uint64_t scenario_number, epoch;
  const action *bending;
  unsigned frames_of_exchange;
  bool is_probing;
  bool may_have_moved;    /* its address may rightly be another by now */
  bool may_share_address; /* with another node, whose answers would be taken for its own */
  bool wrote_vendor_object;
  const shadow_entry *unanswered; /* what the last request wrote */
  bool is_disturbed;              /* bus-off, or unacknowledged */
  bool memory_is_faulty;
  bool is_stimulated;
  uint32_t pending_bitrate;
};

/* False once the scenario has to end. */
bool player_goes_on(player *self, tester_status status);
void player_report(player *self, const char *id, const char *rule, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
/* Calls `exchange` with the action's bend in force. */
void player_bend(player *self, const action *step,
                 void (*exchange)(player *self, const action *step));
/* Records an action that no frame shows. */
void player_note_action(player *self, const action *step);
void player_assume_written(player *self);
void player_forget(player *self);
bool player_cycle_power(player *self, const action *cause);
/* After a reset or power-on: waits for the boot-up, if one comes soon. */
bool player_await_boot(player *self);

void player_perform(player *self, const action *step);
void shadow_calibrate(player *self);
void shadow_read(player *self, const action *step);
void shadow_write(player *self, const action *step);
void shadow_save_and_restart(player *self, const action *step);
void shadow_check_written(player *self);
void check_liveness(player *self);

shadow_entry *shadow_of(const player *self, uint16_t index, uint8_t sub);
bool shadow_fetch(player *self, const eds_entry *entry, GByteArray *value);
/* Whether two values of an entry are the same in every bit that a device has to keep. */
bool shadow_same(const eds_entry *entry, const GByteArray *a, const GByteArray *b);

#endif
