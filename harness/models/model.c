/* Puts the reference stack behind firmware.h. */
#include "models/model.h"

#include "base/error.h"
#include "base/text.h"
#include "models/blueprint.h"
#include "models/encoder/kinds.h"

#include <string.h>

/* As in many CAN controllers. With few frames queued, an NMT stop takes effect promptly. */
enum { MAILBOXES = 3 };

typedef struct {
  canvet_firmware firmware; /* first, so that each pointer is also the other */
  const model_kind *kind;
  model_blueprint blueprint;
} model;

typedef struct {
  const model_kind *kind;
  const canvet_host *host;
  unsigned count;
  co_node nodes[MODEL_MAX_NODES];
} device;

static size_t aligned(size_t size) {
  return (size + G_MEM_ALIGN * 2 - 1) / (G_MEM_ALIGN * 2) * (G_MEM_ALIGN * 2);
}

static uint64_t time_of(const device *self) {
  return self->host->now(self->host->context);
}

static co_setup setup_of(const model *design, const canvet_host *host, const canvet_config *config,
                         unsigned number) {
  static const co_application passive = {0};
  const co_application *application = design->kind->application;
  co_setup setup = {.dictionary = &design->blueprint.dictionary,
                    .host = host,
                    .application = application ? application : &passive,
                    .config = *config,
                    .options = design->blueprint.options,
                    .nv_offset = number * MODEL_NV_PER_NODE,
                    .nv_size = MODEL_NV_PER_NODE};
  if (config->node_id != CANVET_NODE_UNCONFIGURED)
    setup.config.node_id = (uint8_t)((config->node_id + number - 1) % 127 + 1);
  return setup;
}

/* One allocation: the device, then each node's context and memory. */
static void *create(const canvet_firmware *firmware, const canvet_host *host,
                    const canvet_config *config) {
  const model *design = (const model *)firmware;
  const model_kind *kind = design->kind;
  unsigned count = CLAMP(kind->nodes, 1, MODEL_MAX_NODES);
  size_t context_size = aligned(kind->context_size);
  size_t node_size = context_size + aligned(co_memory_size(&design->blueprint.dictionary));
  device *self = g_malloc(aligned(sizeof *self) + count * node_size);
  *self = (device){.kind = kind, .host = host, .count = count};
  for (unsigned number = 0; number < count; number++) {
    char *context = (char *)self + aligned(sizeof *self) + number * node_size;
    co_setup setup = setup_of(design, host, config, number);
    setup.context = memset(context, 0, context_size);
    if (kind->set_up)
      kind->set_up(kind, &setup, self->nodes, number);
    co_power_on(&self->nodes[number], &setup, context + context_size, time_of(self));
  }
  return self;
}

static void receive(void *opaque, const canvet_frame *frame) {
  device *self = opaque;
  for (unsigned i = 0; i < self->count; i++)
    co_receive(&self->nodes[i], frame, time_of(self));
}

static uint64_t advance(void *opaque, uint64_t now_us) {
  device *self = opaque;
  uint64_t earliest = CANVET_NO_DEADLINE;
  for (unsigned i = 0; i < self->count; i++) {
    uint64_t deadline = co_advance(&self->nodes[i], now_us);
    earliest = MIN(earliest, deadline);
  }
  return earliest;
}

static bool stimulus(void *opaque, uint32_t kind, int64_t value) {
  device *self = opaque;
  bool taken = false;
  for (unsigned i = 0; i < self->count; i++) {
    co_wake(&self->nodes[i], time_of(self));
    taken |= self->kind->stimulus(&self->nodes[i], kind, value);
  }
  return taken;
}

static void controller_state(void *opaque, enum canvet_controller_state state) {
  device *self = opaque;
  for (unsigned i = 0; i < self->count; i++)
    co_controller_state(&self->nodes[i], state, time_of(self));
}

const char *const *model_kinds(void) {
  static const char **names;
  if (!names) {
    GPtrArray *all = g_ptr_array_new();
    for (const model_kind *const *kind = model_kind_table; *kind; kind++)
      g_ptr_array_add(all, (gpointer)(*kind)->name);
    g_ptr_array_add(all, NULL);
    names = (const char **)g_ptr_array_free(all, FALSE);
  }
  return names;
}

static const model_kind *find_kind(const char *name, GError **error) {
  for (const model_kind *const *kind = model_kind_table; *kind; kind++)
    if (strcmp((*kind)->name, name) == 0)
      return *kind;
  g_autofree char *shown = text_printable(name, -1);
  g_autofree char *all = g_strjoinv(", ", (char **)model_kinds());
  error_input(error, "there is no model '%s'; there are %s", shown, all);
  return NULL;
}

canvet_firmware *model_new(const char *kind, const eds_dictionary *dictionary,
                           const char *const *settings, GError **error) {
  const model_kind *found = find_kind(kind, error);
  if (found == &generic_kind && describes_encoder(dictionary))
    found = &cia406_kind;
  model_blueprint blueprint;
  if (!found || !blueprint_init(&blueprint, dictionary, error))
    return NULL;
  model *self = g_new(model, 1);
  *self = (model){.kind = found, .blueprint = blueprint};
  self->firmware = (canvet_firmware){
      .abi = CANVET_FIRMWARE_ABI,
      .size = sizeof(canvet_firmware),
      .name = found->name,
      .capabilities = CANVET_CAN_REMOTE_FRAMES | CANVET_CAN_EXTENDED_FRAMES | CANVET_CAN_RECREATE,
      .create = create,
      .destroy = g_free,
      .receive = receive,
      .advance = advance,
      .stimulus = found->stimulus ? stimulus : NULL,
      .controller_state = controller_state,
      .transmit_queue = MAILBOXES};
  if (found->prepare)
    found->prepare(found, &self->blueprint);
  if (settings_apply(&self->blueprint.options, settings, error))
    return &self->firmware;
  model_free(&self->firmware);
  return NULL;
}

void model_free(canvet_firmware *firmware) {
  if (!firmware)
    return;
  blueprint_clear(&((model *)firmware)->blueprint);
  g_free(firmware);
}
