#include "engine/runtime.h"

#include "base/error.h"
#include "base/text.h"
#include "client/nmt_master.h"
#include "client/node_search.h"
#include "engine/fresh_firmware.h"
#include "oracles/story.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* An engine calls plain functions, so there is one device in a process. */
static struct {
  eds_dictionary *dictionary;
  generator *generator;
  tester *tester;
  player *player;
  uint64_t frames_at_start;
} device;

G_GNUC_NORETURN static void give_up(const char *reason) {
  g_autofree char *printable = text_printable(reason, -1);
  fprintf(stderr, "canvet: %s\n", printable);
  exit(STATUS_BAD_INPUT);
}

eds_dictionary *runtime_load_dictionary(const char *path) {
  GError *error = NULL;
  eds_dictionary *dictionary = eds_load(path, &error);
  if (dictionary == NULL)
    give_up(error->message);
  return dictionary;
}

generator *runtime_new_generator(const eds_dictionary *dictionary, const char *focus,
                                 bool has_tick) {
  static const char *const names[FOCUS_COUNT] = {"all", "sdo", "pdo", "lss", "storage"};
  /* Each tick of a wait costs as much as a frame. */
  generator_options options = {.longest_wait_us = has_tick ? 1100000 : UINT32_MAX};
  for (int i = 0; i < FOCUS_COUNT; i++)
    options.focus = g_strcmp0(focus, names[i]) == 0 ? (fuzz_focus)i : options.focus;
  return generator_new(dictionary, &options);
}

static void print_statistics(void) {
  fprintf(stderr, "canvet: %" PRIu64 " frames sent to the device\n",
          device.tester->sent - device.frames_at_start);
}

static uint8_t find_node(tester *client) {
  node_set nodes = {0};
  tester_status status = node_search_listen(client, client->timing.boot_us / 50, &nodes);
  if (status == TESTER_OK && nodes.count == 0)
    status = node_search_ask(client, &nodes);
  if (status == TESTER_OK && nodes.count == 0)
    status = node_search_listen(client, client->timing.boot_us, &nodes);
  for (uint8_t node_id = 1; node_id <= 127; node_id++) {
    if (nodes.present[node_id])
      return node_id;
  }
  give_up(status == TESTER_OK ? "the firmware neither boots nor answers"
                              : bus_trouble(client->bus));
}

void canvet_fuzz_start(const canvet_firmware *firmware, const char *eds_path, const char *focus,
                       const canvet_span *counters) {
  if (firmware == NULL || firmware->abi != CANVET_FIRMWARE_ABI)
    give_up("the firmware was built for another version of firmware.h");
  if (counters != NULL && !(firmware->capabilities & CANVET_CAN_RECREATE))
    firmware = fresh_firmware(firmware, counters);
  device.dictionary = runtime_load_dictionary(eds_path);
  device.generator = runtime_new_generator(device.dictionary, focus, firmware->tick_us != 0);
  GError *error = NULL;
  bus *wire = bus_open(
      &(bus_options){.spec = "sim", .bitrate = FUZZ_BITRATE, .node_id = 1, .firmware = firmware},
      &error);
  if (wire == NULL)
    give_up(error->message);
  tester *client = device.tester = tester_new(wire);
  client->guard.allowed = SAFETY_EVERY_CLASS | SAFETY_EXCLUSIVE;
  client->guard.node_id = find_node(client);
  /* A device that needs waking is found, but never heard to boot. */
  bus_sim_rewind(wire);
  tester_clear(client);
  client->timing.needs_waking = nmt_await_boot_up(client, true, &(frame_record){0}) != TESTER_OK;
  client->boots_silently = false;
  device.player = player_new(
      &(player_options){.tester = client, .dictionary = device.dictionary, .is_simulation = true});
  g_auto(GStrv) ignored = g_strsplit_set(
      g_getenv("CANVET_FUZZ_IGNORE") != NULL ? g_getenv("CANVET_FUZZ_IGNORE") : "", ", ", -1);
  for (char **id = ignored; *id != NULL; id++)
    canvet_fuzz_ignore(*id);
  device.frames_at_start = client->sent;
  atexit(print_statistics);
}

void canvet_fuzz_ignore(const char *finding_id) {
  player_ignore(device.player, finding_id);
}

void canvet_fuzz_play(const uint8_t *input, size_t size) {
  scenario played;
  fuzz_finding found;
  if (!scenario_decode(input, size, &played))
    return;
  player_rewind(device.player);
  if (!player_play(device.player, &played, &found, NULL))
    return;
  /* Again, this time on the record. */
  g_autoptr(GArray) events = g_array_new(FALSE, FALSE, sizeof(play_event));
  fuzz_finding again;
  player_rewind(device.player);
  player_play(device.player, &played, &again, events);
  g_autofree char *story = story_as_text(&found, &played, events);
  fprintf(stderr,
          "\ncanvet: %s\n`canvet replay` cuts the saved input down. CANVET_FUZZ_IGNORE=%s goes on "
          "past such findings.\n",
          story, found.id);
  abort();
}

size_t canvet_fuzz_mutate(uint8_t *input, size_t size, size_t room, unsigned seed,
                          size_t (*mutate_bytes)(uint8_t *, size_t, size_t)) {
  scenario changed;
  scenario_decode(input, size, &changed);
  generator_seed(device.generator, seed);
  device.generator->mutate_bytes = mutate_bytes;
  generator_mutate(device.generator, &changed);
  return scenario_encode(&changed, input, room);
}

size_t canvet_fuzz_splice(const uint8_t *first, size_t first_size, const uint8_t *second,
                          size_t second_size, uint8_t *out, size_t room, unsigned seed) {
  scenario changed;
  scenario other;
  scenario_decode(first, first_size, &changed);
  scenario_decode(second, second_size, &other);
  generator_seed(device.generator, seed);
  generator_splice(device.generator, &changed, &other);
  return scenario_encode(&changed, out, room);
}
