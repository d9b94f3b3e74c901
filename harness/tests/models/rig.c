#include "rig.h"

#include "can/frame.h"

#include <string.h>

rig_state rig;

static bool host_send(G_GNUC_UNUSED void *context, const canvet_frame *frame) {
  if (rig.busy)
    return false;
  char text[FRAME_TEXT_SIZE];
  frame_format(frame, text);
  g_string_append_printf(rig.heard, "%s%s", rig.heard->len ? " " : "", text);
  return true;
}
static void host_set_bitrate(G_GNUC_UNUSED void *context, uint32_t bitrate) {
  rig.bitrate = bitrate;
}
static void host_set_online(G_GNUC_UNUSED void *context, G_GNUC_UNUSED bool online) {}
static uint64_t host_now(G_GNUC_UNUSED void *context) {
  return rig.now;
}
static bool host_nv_read(G_GNUC_UNUSED void *context, uint32_t offset, void *data, uint32_t size) {
  memcpy(data, rig.nv + offset, size);
  return true;
}
static bool host_nv_write(G_GNUC_UNUSED void *context, uint32_t offset, const void *data,
                          uint32_t size) {
  rig.nv_writes++;
  if (rig.power_fails) {
    size = MIN(size, rig.nv_bytes_left);
    rig.nv_bytes_left -= size;
  }
  if (!rig.nv_broken)
    memcpy(rig.nv + offset, data, size);
  return !rig.nv_broken;
}

static const canvet_host host = {
    .size = sizeof host,
    .send = host_send,
    .set_bitrate = host_set_bitrate,
    .set_online = host_set_online,
    .now = host_now,
    .nv_read = host_nv_read,
    .nv_write = host_nv_write,
};

static void run_for(unsigned milliseconds) {
  uint64_t end = rig.now + milliseconds * UINT64_C(1000);
  for (unsigned repeats = 0; (rig.deadline = rig.firmware->advance(rig.device, rig.now)) <= end;) {
    repeats = rig.deadline > rig.now ? 0 : repeats + 1;
    if (repeats > 100)
      cr_assert_fail("the model does not come to rest");
    rig.now = MAX(rig.now, rig.deadline);
  }
  rig.now = end;
}

const char *rig_wait(unsigned milliseconds) {
  static char frames[4096];
  run_for(milliseconds);
  g_strlcpy(frames, rig.heard->str, sizeof frames);
  g_string_truncate(rig.heard, 0);
  return frames;
}

const char *rig_power_cycle(void) {
  if (rig.device)
    rig.firmware->destroy(rig.device);
  rig.now = 0;
  rig.bitrate = rig.config.bitrate;
  rig.device = rig.firmware->create(rig.firmware, &host, &rig.config);
  return rig_wait(200);
}

void rig_start_with(const char *kind, eds_dictionary *eds, uint8_t node_id, uint32_t bitrate) {
  cr_assert_not_null(eds);
  rig = (rig_state){.eds = eds,
                    .firmware = model_new(kind, eds, NULL, NULL),
                    .config = {sizeof rig.config, node_id, bitrate, 0},
                    .node_id = node_id,
                    .heard = g_string_new(NULL)};
  cr_assert_not_null(rig.firmware);
  memset(rig.nv, 0xFF, sizeof rig.nv);
  if (!*rig_power_cycle())
    rig_send("080#");
}

void rig_start(const char *name, uint8_t node_id, uint32_t bitrate) {
  g_autofree char *path = g_strdup_printf(SOURCE_DIR "/suites/devices/%s.eds", name);
  rig_start_with(name, eds_load(path, NULL), node_id, bitrate);
}

void rig_stop(void) {
  rig.firmware->destroy(rig.device);
  model_free(rig.firmware);
  eds_free(rig.eds);
  g_string_free(rig.heard, TRUE);
}

const char *rig_send(const char *text) {
  canvet_frame frame;
  cr_assert(frame_parse(text, strlen(text), &frame), "%s", text);
  rig.firmware->receive(rig.device, &frame);
  return rig_wait(0);
}

const char *rig_nmt(uint8_t command) {
  rig.firmware->receive(rig.device, &(canvet_frame){.dlc = 2, .data = {command, rig.node_id}});
  return rig_wait(command > 0x80 ? 200 : 0);
}

const char *rig_stimulate(uint32_t kind, int64_t value) {
  cr_assert(rig.firmware->stimulus(rig.device, kind, value));
  return rig_wait(0);
}

/* Takes the response out of what was heard. Both frames are little-endian numbers. */
static uint64_t ask(uint64_t request) {
  canvet_frame frame = {.id = 0x600 + rig.node_id, .dlc = 8};
  request = GUINT64_TO_LE(request);
  memcpy(frame.data, &request, sizeof request);
  rig.firmware->receive(rig.device, &frame);
  char id[8];
  g_snprintf(id, sizeof id, "%03X#", 0x580 + rig.node_id);
  const char *found = NULL;
  for (unsigned waited = 0; !found && waited < 50; waited++) {
    run_for(waited > 0);
    found = strstr(rig.heard->str, id);
  }
  enum { LENGTH = 20 };
  if (!found || !frame_parse(found, LENGTH, &frame))
    cr_assert_fail("no SDO response");
  gssize at = found - rig.heard->str;
  g_string_erase(rig.heard, at > 0 ? at - 1 : 0, LENGTH + (rig.heard->len > LENGTH));
  memcpy(&request, frame.data, sizeof request);
  return GUINT64_FROM_LE(request);
}

static uint64_t address(uint16_t index, uint8_t sub) {
  return (uint64_t)index << 8 | (uint64_t)sub << 24;
}

static uint64_t upload(uint16_t index, uint8_t sub, unsigned *size) {
  uint64_t response = ask(0x40 | address(index, sub));
  if ((response & 0xE0) != 0x40)
    cr_assert_fail("cannot read %04Xh:%02X", index, sub);
  *size = response & 2 ? 4 - (response >> 2 & 3) : 8;
  if (*size < 8)
    return response >> 32;
  uint64_t first = ask(0x60) >> 8;
  return first | ask(0x70) >> 8 << 56;
}

uint64_t rig_read(uint16_t index, uint8_t sub) {
  unsigned size;
  return upload(index, sub, &size);
}

uint32_t rig_write(uint16_t index, uint8_t sub, uint64_t value) {
  unsigned size;
  upload(index, sub, &size);
  uint64_t response =
      ask(address(index, sub) | (size < 8 ? 0x23 | (4 - size) << 2 | value << 32 : 0x20));
  if (size == 8 && (response & 0xFF) == 0x60) {
    ask(value << 8);
    response = ask(0x1D | value >> 56 << 8);
  }
  return (response & 0xFF) == 0x80 ? response >> 32 : 0;
}

uint64_t rig_position_at(int64_t angle) {
  rig.firmware->stimulus(rig.device, CANVET_STIMULUS_SHAFT_ANGLE, angle);
  return rig_read(0x6004, 0);
}

void rig_expect_frames(const char *actual, const char *expected, int line) {
  cr_assert_str_eq(actual, expected, "line %d: heard '%s', not '%s'", line, actual, expected);
}

void rig_expect_number(uint64_t actual, uint64_t expected, int line) {
  cr_assert_eq(actual, expected, "line %d: got %#llx, not %#llx", line, (unsigned long long)actual,
               (unsigned long long)expected);
}
