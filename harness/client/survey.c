#include "client/survey.h"

#include "client/lss_master.h"
#include "client/node_search.h"
#include "client/sdo_client.h"

static void clear_sighting(gpointer data) {
  g_free(((sighting *)data)->name);
}

GArray *survey_new(void) {
  GArray *sightings = g_array_new(FALSE, TRUE, sizeof(sighting));
  g_array_set_clear_func(sightings, clear_sighting);
  return sightings;
}

static tester_status identify(tester *self, uint8_t node_id, GArray *sightings) {
  sighting seen = {.node_id = node_id, .bitrate = bus_bitrate(self->bus)};
  self->guard.node_id = node_id;
  sdo_result result = sdo_read_number(self, 0x1000, 0, &seen.device_type);
  seen.answers = sdo_answered(result);
  if (seen.answers) {
    identity_read(self, &seen.identity, &seen.is_doubled);
    seen.name = seen.is_doubled ? NULL : identity_read_text(self, 0x1008);
  }
  self->guard.node_id = 0;
  g_array_append_val(sightings, seen);
  return tester_must_stop(result.status) ? result.status : TESTER_OK;
}

/* Some devices with a node-ID answer fastscan too. */
static bool is_listed(const GArray *sightings, const device_identity *identity) {
  for (guint i = 0; i < sightings->len; i++) {
    if (identity_equal(&g_array_index(sightings, sighting, i).identity, identity))
      return true;
  }
  return false;
}

static tester_status find_unconfigured(tester *self, GArray *sightings) {
  tester_status status = lss_leave_configuration(self);
  device_identity previous = {0};
  for (int round = 0; round < 127 && status == TESTER_OK; round++) {
    sighting seen = {.node_id = CANVET_NODE_UNCONFIGURED, .bitrate = bus_bitrate(self->bus)};
    status = lss_fastscan(self, &seen.identity);
    if (status != TESTER_OK || identity_equal(&seen.identity, &previous))
      break;
    previous = seen.identity;
    if (!is_listed(sightings, &seen.identity))
      g_array_append_val(sightings, seen);
  }
  /* No device may be left in the configuration state, even after Ctrl-C. */
  self->winding_down = true;
  tester_status left = lss_leave_configuration(self);
  self->winding_down = false;
  return tester_must_stop(status) ? status : left;
}

tester_status survey_bus(tester *self, GArray *sightings) {
  node_set nodes = {0};
  tester_status status = TESTER_OK;
  /* The first round may only wake a device that is looking for the bit rate. */
  for (int round = 0; round < 2 && status == TESTER_OK; round++)
    status = node_search_ask(self, &nodes);
  for (uint8_t node_id = 1; node_id <= 127 && status == TESTER_OK; node_id++) {
    if (nodes.present[node_id])
      status = identify(self, node_id, sightings);
  }
  bool may_use_lss =
      (self->guard.allowed & SAFETY_ADDRESS) && (self->guard.allowed & SAFETY_EXCLUSIVE);
  return status == TESTER_OK && may_use_lss ? find_unconfigured(self, sightings) : status;
}
