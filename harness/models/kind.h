/* How a kind of simulated device adds its behaviour to the reference stack. */
#ifndef MODELS_KIND_H
#define MODELS_KIND_H

#include "eds/eds.h"
#include "stack/stack.h"

/* Node n keeps its parameters at n * MODEL_NV_PER_NODE. From MODEL_NV_FREE on, memory is the
 * kind's own. */
enum {
  MODEL_MAX_NODES = 2,
  MODEL_NV_PER_NODE = 0x18000,
  MODEL_NV_FREE = MODEL_MAX_NODES * MODEL_NV_PER_NODE
};

/* What all devices of one model share. */
typedef struct {
  const eds_dictionary *eds;
  co_dictionary dictionary;
  co_entry *entries; /* those of `dictionary`; flags and limits may be edited */
  uint8_t *defaults;
  co_options options; /* LSS, bit rates, dummies and granularity come from the EDS */
} model_blueprint;

/* Edits the flags of every entry in a range of indices. */
void blueprint_flag(model_blueprint *blueprint, uint16_t first_index, uint16_t last_index,
                    unsigned set, unsigned clear);
/* Ignores a missing entry. */
void blueprint_set_default(model_blueprint *blueprint, uint16_t index, uint8_t sub, uint64_t value);
/* Gives an entry room for `capacity` bytes. One that is missing is added, hidden from the bus. */
void blueprint_make_room(model_blueprint *blueprint, uint16_t index, uint8_t sub,
                         uint16_t capacity);

/* Everything but `name` may be zero. */
typedef struct model_kind model_kind;
struct model_kind {
  const char *name;
  const void *variant; /* the kind's own constant data */
  /* Bytes for each node, zeroed at power-on and found at node->setup.context. */
  size_t context_size;
  /* Nodes on the one connector; node n starts with the board's node-ID plus n. 0 is 1. */
  unsigned nodes;
  const co_application *application;

  /* Once per model, before the user's settings are applied. */
  void (*prepare)(const model_kind *kind, model_blueprint *blueprint);
  /* At power-on, for each node before it starts. `all` is the array of the device's nodes. */
  void (*set_up)(const model_kind *kind, co_setup *setup, co_node *all, unsigned number);
  /* For each node, with node->now up to date. */
  bool (*stimulus)(co_node *node, uint32_t kind, int64_t value);
};

/* Every kind, ending with NULL. */
extern const model_kind *const model_kind_table[];

extern const model_kind generic_kind, reference_kind;

#endif
