#include "base/interrupt.h"
#include "base/text.h"
#include "cli/options.h"
#include "cli/target.h"
#include "client/lss_master.h"
#include "client/node_search.h"
#include "client/survey.h"

#include <stdio.h>

static const cli_option option_all_rates = {
    "all-rates", OPTION_FLAG, NULL, "go on to the other bit rates after finding a node", 0, 0};

/* At a wrong rate nobody acknowledges, which breaks the bus until the rate changes. */
static tester_status survey_other_rates(tester *client, GArray *sightings, bool all_rates) {
  uint32_t first_rate = bus_bitrate(client->bus);
  tester_status status = TESTER_OK;
  for (const uint32_t *rate = lss_common_bitrates; *rate != 0 && (all_rates || sightings->len == 0);
       rate++) {
    if (*rate == first_rate || !bus_set_bitrate(client->bus, *rate, NULL))
      continue;
    tester_power_changed(client);
    tester_clear(client);
    tester_status outcome = survey_bus(client, sightings);
    if (outcome == TESTER_CANCELLED || outcome == TESTER_DEVICE_DIED) {
      status = outcome;
      break;
    }
  }
  if (first_rate != 0)
    bus_set_bitrate(client->bus, first_rate, NULL);
  return status;
}

static json_t *to_json(const sighting *seen, script_store *scripts) {
  g_auto(GStrv) profiles = profile_suggestions(scripts, &seen->identity);
  json_t *node =
      json_pack("{sisbsbsoso}", "node", seen->node_id, "answers", seen->answers, "doubled",
                seen->is_doubled, "identity", identity_to_json(&seen->identity), "profiles",
                json_texts((const char *const *)profiles));
  if (seen->bitrate != 0)
    json_object_set_new(node, "bitrate", json_integer(seen->bitrate));
  if (seen->answers)
    json_object_set_new(node, "device_type", json_integer(seen->device_type));
  if (seen->name != NULL)
    json_object_set_new(node, "name", json_text(seen->name));
  return node;
}

static void print_sighting(const sighting *seen, script_store *scripts) {
  if (seen->node_id == CANVET_NODE_UNCONFIGURED)
    printf("No node-ID");
  else
    printf("Node %u (%02Xh)", seen->node_id, seen->node_id);
  if (seen->bitrate != 0)
    printf(" at %g kbit/s", seen->bitrate / 1000.0);
  g_autofree char *name = text_printable(seen->name != NULL ? seen->name : "", -1);
  printf("%s%s\n", *name != '\0' ? ": " : "", name);
  g_autofree char *identity = identity_text(&seen->identity);
  if (seen->answers)
    printf("  device type %08Xh (profile %u)\n", seen->device_type, seen->device_type & 0xFFFF);
  printf("  %s\n", seen->answers || seen->identity.known[0]
                       ? identity
                       : "sends heartbeats but serves no SDO: it may be stopped");
  if (seen->is_doubled)
    puts("  Two devices answer at this node-ID. Unplug one, or give it another.");
  g_auto(GStrv) profiles = profile_suggestions(scripts, &seen->identity);
  g_autofree char *choices = g_strjoinv(" or --device ", profiles);
  if (profiles[0] != NULL)
    printf("  matches --device %s\n", choices);
}

static void print_all(const GArray *sightings, script_store *scripts, bool as_json) {
  g_autoptr(json_t) nodes = json_array();
  for (guint i = 0; i < sightings->len; i++) {
    if (as_json)
      json_array_append_new(nodes, to_json(&g_array_index(sightings, sighting, i), scripts));
    else
      print_sighting(&g_array_index(sightings, sighting, i), scripts);
  }
  if (as_json && json_dumpf(nodes, stdout, JSON_INDENT(2)) == 0)
    putchar('\n');
}

static exit_status scan(const cli_call *call, GError **error) {
  g_autoptr(target) device = target_new(call, false, error);
  g_autoptr(bus) on = device != NULL ? bus_open(&device->bus, error) : NULL;
  if (on == NULL)
    return STATUS_INCOMPLETE;
  bool is_ours = cli_given(call, &option_exclusive) || !bus_has(on, BUS_HARDWARE);
  bool all_rates = cli_given(call, &option_all_rates);
  if (all_rates && !is_ours) {
    error_input(error, "--all-rates needs --exclusive: frames at a wrong rate disturb every node");
    return STATUS_BAD_INPUT;
  }
  g_autoptr(tester) client = tester_new(on);
  client->timing = profile_timing(device->profile, bus_has(on, BUS_VIRTUAL_TIME));
  client->guard.allowed =
      is_ours ? safety_complete(SAFETY_ADDRESS | SAFETY_EXCLUSIVE) : SAFETY_READ;
  interrupt_catch();
  g_autoptr(GArray) sightings = survey_new();
  tester_status status = bus_has(on, BUS_HARDWARE)
                             ? TESTER_OK
                             : node_search_listen(client, client->timing.boot_us, &(node_set){0});
  if (status == TESTER_OK)
    status = survey_bus(client, sightings);
  g_autofree char *trouble = g_strdup(status == TESTER_OK          ? "no node answers"
                                      : status == TESTER_CANCELLED ? "the scan was interrupted"
                                                                   : bus_trouble(on));
  bool has_rates = bus_has(on, BUS_BITRATE) || g_str_equal(bus_kind(on), "slcan");
  if (is_ours && has_rates && (status == TESTER_OK || status == TESTER_BUS_BROKEN))
    status = survey_other_rates(client, sightings, all_rates);
  print_all(sightings, device->scripts, cli_given(call, &option_json));
  if (sightings->len == 0 || status != TESTER_OK)
    error_incomplete(
        error, "%s%s", trouble,
        is_ours ? "" : "\nWith --exclusive, scan also tries the other bit rates and LSS fastscan.");
  return STATUS_CONFORMS;
}

const cli_command command_scan = {
    .name = "scan",
    .summary = "Find the nodes on a bus and identify them",
    .description = "Reads the identity of every node and names the profiles that match. With\n"
                   "--exclusive it also looks for devices without a node-ID by LSS fastscan, and\n"
                   "tries the other bit rates until one answers.",
    .examples =
        (const char *const[]){"List the nodes of a running machine; this only reads",
                              "canvet scan --bus can0", "Find an encoder whose bit rate is unknown",
                              "canvet scan --bus slcan:/dev/ttyACM0 --exclusive", NULL},
    .options = (const cli_option *const[]){&option_bus, &option_bitrate, &option_exclusive,
                                           &option_all_rates, &option_json, &option_device,
                                           &option_eds, &option_storage, NULL},
    .run = scan,
};
