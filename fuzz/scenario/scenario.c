#include "scenario/scenario.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

#include <inttypes.h>
#include <string.h>

enum { LONGEST_FILE = SCENARIO_HEADER_SIZE + MOST_ACTIONS * ACTION_SIZE };
static const uint8_t header[SCENARIO_HEADER_SIZE] = {'c', 'v', 's', SCENARIO_FORMAT};

static action decode_action(const uint8_t *bytes) {
  uint64_t value = 0;
  memcpy(&value, bytes + 12, sizeof value);
  return (action){.kind = bytes[0] % ACTION_KIND_COUNT,
                  .how = bytes[1],
                  .bend_frame = bytes[2],
                  .bend = bytes[3] % BEND_COUNT,
                  .bend_value = bytes[4],
                  .sub = bytes[5],
                  .index = (uint16_t)(bytes[6] | bytes[7] << 8),
                  .size = (uint16_t)(bytes[8] | bytes[9] << 8),
                  .value = GUINT64_FROM_LE(value)};
}

static void encode_action(const action *self, uint8_t *bytes) {
  const uint8_t head[12] = {(uint8_t)self->kind,  self->how,
                            self->bend_frame,     self->bend,
                            self->bend_value,     self->sub,
                            (uint8_t)self->index, (uint8_t)(self->index >> 8),
                            (uint8_t)self->size,  (uint8_t)(self->size >> 8)};
  uint64_t value = GUINT64_TO_LE(self->value);
  memcpy(bytes, head, sizeof head);
  memcpy(bytes + sizeof head, &value, sizeof value);
}

bool scenario_decode(const uint8_t *bytes, size_t size, scenario *decoded) {
  decoded->count = 0;
  if (size < sizeof header || memcmp(bytes, header, sizeof header) != 0)
    return false;
  for (size_t at = sizeof header; at + ACTION_SIZE <= size && decoded->count < MOST_ACTIONS;
       at += ACTION_SIZE)
    decoded->actions[decoded->count++] = decode_action(bytes + at);
  return true;
}

size_t scenario_encode(const scenario *self, uint8_t *bytes, size_t room) {
  if (room < sizeof header)
    return 0;
  memcpy(bytes, header, sizeof header);
  size_t size = sizeof header;
  for (unsigned i = 0; i < self->count && size + ACTION_SIZE <= room; i++, size += ACTION_SIZE)
    encode_action(&self->actions[i], bytes + size);
  return size;
}

bool scenario_load(const char *path, scenario *loaded, GError **error) {
  g_autoptr(GBytes) content = file_read(path, MIB(1), error);
  if (content == NULL)
    return false;
  gsize size = 0;
  const uint8_t *bytes = g_bytes_get_data(content, &size);
  if (scenario_decode(bytes, size, loaded))
    return true;
  if (size >= sizeof header && memcmp(bytes, header, 3) == 0)
    return error_input(error, "%s: the scenario has format %u, and this canvet reads format %d",
                       path, bytes[3], SCENARIO_FORMAT);
  return error_input(
      error, "%s: not a scenario; give a .scenario file or what a fuzzing engine saved", path);
}

bool scenario_save(const scenario *self, const char *path, GError **error) {
  uint8_t bytes[LONGEST_FILE];
  return file_write(path, bytes, scenario_encode(self, bytes, sizeof bytes), false, error);
}

void scenario_insert(scenario *self, unsigned position, action added) {
  if (self->count == MOST_ACTIONS)
    return;
  position = MIN(position, self->count);
  memmove(self->actions + position + 1, self->actions + position,
          (self->count++ - position) * sizeof added);
  self->actions[position] = added;
}

void scenario_remove(scenario *self, unsigned position, unsigned count) {
  count = MIN(count, self->count - position);
  self->count -= count;
  memmove(self->actions + position, self->actions + position + count,
          (self->count - position) * sizeof *self->actions);
}

static char *describe_frame(const action *self) {
  uint64_t bytes = GUINT64_TO_LE(self->value);
  g_autofree char *data = text_hex((const uint8_t *)&bytes, self->sub % 9U);
  g_autofree char *content =
      g_strdup_printf(self->how & FRAME_REMOTE ? "a remote frame" : "[%s]", data);
  return g_strdup_printf(self->how & FRAME_EXTENDED ? "send %s on %08Xh%s" : "send %s on %03Xh%s",
                         content, self->index & (self->how & FRAME_EXTENDED ? 0xFFFFU : 0x7FFU),
                         self->how & FRAME_ADDS_NODE ? " + node" : "");
}

static char *describe_kind(const action *self) {
  static const char *const modes[] = {"", " in segments", " in blocks", ""};
  static const char *const exchanges[] = {"switch",     "select",   "node-ID",
                                          "bit timing", "activate", "store",
                                          "inquire",    "identify", "identify unconfigured",
                                          "fastscan"};
  static const char *const controls[] = {"error-active", "error-passive",   "bus-off",
                                         "overrun",      "no acknowledges", "acknowledges"};
  static const char *const faults[] = {"the memory works", "memory writes fail",
                                       "the power will fail in a write"};
  unsigned size = self->size % (LONGEST_DATA + 1U);
  switch (self->kind) {
  case ACTION_FRAME:
    return describe_frame(self);
  case ACTION_WAIT:
    return g_strdup_printf("wait %.3f ms", (double)(uint32_t)self->value / 1000);
  case ACTION_READ:
    return g_strdup_printf("read %04Xh:%02X%s", self->index, self->sub,
                           modes[self->how & TRANSFER_BLOCK]);
  case ACTION_WRITE:
    return g_strdup_printf("write %u byte%s of %" PRIX64 "h%s to %04Xh:%02X%s", size,
                           size == 1 ? "" : "s", self->value,
                           self->how & TRANSFER_ADDS_NODE ? " + node" : "", self->index, self->sub,
                           modes[self->how & TRANSFER_MODE]);
  case ACTION_NMT:
    return g_strdup_printf("NMT command %02Xh%s", self->sub, self->how & 1 ? " to all" : "");
  case ACTION_LSS:
    return g_strdup_printf("LSS %s, %" PRIX64 "h", exchanges[self->sub % LSS_EXCHANGE_COUNT],
                           self->value);
  case ACTION_STIMULUS:
    return g_strdup_printf("stimulus %d, %" PRId64, self->sub % 4 + 1, (int64_t)self->value);
  case ACTION_CONTROLLER:
    return g_strdup(controls[self->sub % G_N_ELEMENTS(controls)]);
  case ACTION_STORAGE_FAULT:
    return g_strdup(faults[self->sub % G_N_ELEMENTS(faults)]);
  case ACTION_SAVE_AND_RESTART:
    return g_strdup("save, restart and compare");
  default:
    return g_strdup(self->kind == ACTION_DAMAGE ? "damage the memory while the power is off"
                                                : "cycle the power");
  }
}

char *action_describe(const action *self) {
  static const char *const bends[] = {"has a byte changed", "is cut short", "is lost",
                                      "is sent twice", "and the rest are never sent"};
  g_autofree char *plain = describe_kind(self);
  bool is_exchange = self->kind == ACTION_READ || self->kind == ACTION_WRITE ||
                     self->kind == ACTION_LSS || self->kind == ACTION_NMT;
  if (self->bend_frame == 0 || !is_exchange)
    return g_steal_pointer(&plain);
  return g_strdup_printf("%s; frame %u %s", plain, self->bend_frame,
                         bends[self->bend < BEND_LENGTH ? 0 : self->bend - BEND_LENGTH + 1]);
}
