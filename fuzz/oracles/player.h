/* Plays scenarios on a tester and judges the device: by the monitor, by a shadow of its dictionary,
 * and by whether it stays alive. */
#ifndef FUZZ_PLAYER_H
#define FUZZ_PLAYER_H

#include "client/identity.h"
#include "monitor/monitor.h"
#include "scenario/scenario.h"

typedef struct {
  const char *id;   /* permanent: "fuzz.crash", or a check of the monitor */
  const char *rule; /* may be NULL */
  char *message;
  char *detail;          /* may be NULL */
  char *signature;       /* equal for duplicates */
  bool rests_on_answers; /* it shows in what the device answers, rather than to the monitor or by a
                            silence */
} fuzz_finding;

void fuzz_finding_clear(fuzz_finding *self);

/* What happened, in order: a frame on the wire, or an action that needs none. */
typedef struct {
  bool is_frame;
  bool is_probe; /* part of the closing check that the device is alive */
  frame_record record;
  action step; /* for ACTION_LSS, the tester went over to `value` bit/s */
} play_event;

typedef struct {
  tester *tester;
  const eds_dictionary *dictionary;
  bool is_simulation; /* the bus may be disturbed, and rewound */
  /* These may be NULL. */
  tester_status (*send)(void *context, const canvet_frame *frame);
  tester_status (*power)(void *context, bool on);
  /* Whether the profile's list of objects under `key` covers the entry. */
  bool (*is_listed)(void *context, const char *key, const eds_entry *entry);
  void *context;
} player_options;

typedef struct player player;

/* The device must be up. In a simulation this tries its entries out, and rewinds it afterwards. */
player *player_new(const player_options *options);
void player_free(player *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(player, player_free)

#define PLAYER_ALL_BUT_CRASHES "all"
/* Findings with this id or signature no longer end a scenario. */
void player_ignore(player *self, const char *id_or_signature);
void player_heed(player *self, const char *signature);
/* A simulated device as it was at the start, up and running. */
void player_rewind(player *self);

/* Returns true with the first finding. `events`, if given, receives play_event. */
bool player_play(player *self, const scenario *played, fuzz_finding *found, GArray *events);
/* How the last scenario ended: TESTER_OK unless the bus broke or a signal came. */
tester_status player_trouble(const player *self);
/* The action at which the last finding showed. */
unsigned player_last_action(const player *self);

#endif
