/* The start of a session: who is there, and is it the device that the profile means? */
#include "runner/session_parts.h"

#include "base/text.h"
#include "client/discovery.h"
#include "client/nmt_master.h"
#include "client/node_search.h"
#include "client/sdo_client.h"

#include <string.h>

enum { IDENTITY_TRIES = 3 };

static bool give_up(const session *self, tester_status status, GError **error) {
  g_autofree char *trouble = session_describe_trouble(self, status);
  return error_incomplete(error, "%s", trouble);
}

/* Whether the bus has just switched the device on, so that a boot-up is due. */
static bool is_booting(const session *self) {
  return !bus_has(self->bus, BUS_HARDWARE);
}

static char *list_nodes(const node_set *nodes) {
  GString *list = g_string_new(NULL);
  for (unsigned node = 1; node <= 127; node++) {
    if (nodes->present[node])
      g_string_append_printf(list, "%s%u", list->len > 0 ? ", " : "", node);
  }
  return g_string_free(list, FALSE);
}

static tester_status search(session *self, bool booting, node_set *nodes) {
  tester *client = self->tester;
  tester_status status = TESTER_OK;
  if (booting && !client->timing.needs_waking) {
    status = node_search_listen(client, client->timing.boot_us, nodes);
    client->boots_silently = nodes->count == 0;
  }
  /* The first round may only have woken a device that was looking for the bit rate. */
  for (int round = 0; round < 2 && status == TESTER_OK && nodes->count == 0; round++)
    status = node_search_ask(client, nodes);
  return status;
}

static bool choose_node(session *self, GError **error) {
  node_set nodes = {0};
  tester_status status = search(self, is_booting(self), &nodes);
  if (status != TESTER_OK)
    return give_up(self, status, error);
  if (nodes.count == 0)
    return error_incomplete(error,
                            "no node answers on %s.\nCheck power, wiring and --bitrate; `canvet "
                            "scan` can search the rates.",
                            self->options.bus.spec);
  uint8_t node = self->options.bus.node_id;
  if (nodes.count > 1 && (self->on_bench || node > 127 || !nodes.present[node])) {
    g_autofree char *list = list_nodes(&nodes);
    return error_input(error, "several nodes are on the bus: %s. Choose one with --node.", list);
  }
  if (nodes.count == 1)
    node =
        (uint8_t)((const bool *)memchr(nodes.present, true, sizeof nodes.present) - nodes.present);
  self->home_node = node;
  return true;
}

static bool explain_silence(session *self, GError **error) {
  node_set nodes = {0};
  self->tester->guard.node_id = 0;
  tester_status status = search(self, false, &nodes);
  self->tester->guard.node_id = self->home_node;
  if (status != TESTER_OK)
    return give_up(self, status, error);
  if (nodes.present[self->home_node])
    return error_incomplete(error,
                            "node %u is on the bus but does not answer SDO requests.\nIt may be "
                            "stopped: make it pre-operational first.",
                            self->home_node);
  if (nodes.count == 0)
    return error_incomplete(error,
                            "node %u does not answer, and no other node does.\nCheck power, wiring "
                            "and --bitrate; `canvet scan` can search the rates.",
                            self->home_node);
  g_autofree char *list = list_nodes(&nodes);
  return error_incomplete(error, "node %u does not answer. Found instead: %s. Choose with --node.",
                          self->home_node, list);
}

static bool reach_node(session *self, GError **error) {
  tester *client = self->tester;
  self->home_node = self->options.node_id;
  if (self->home_node == 0 && !choose_node(self, error))
    return false;
  session_follow_node(self, self->home_node);
  bool awaits_boot_up = is_booting(self) && self->options.node_id != 0;
  int64_t patience_us =
      is_booting(self) ? client->timing.boot_us : 2 * client->timing.sdo_timeout_us;
  tester_status status =
      awaits_boot_up ? nmt_await_return(client) : nmt_await_answer(client, patience_us);
  if (status == TESTER_TIMEOUT)
    return explain_silence(self, error);
  return status == TESTER_OK || give_up(self, status, error);
}

/* A device that trips over one of these reads is left for the cases to judge. */
static bool read_identity(session *self, GError **error) {
  bool answered_twice = false;
  self->has_device_type =
      sdo_read_number(self->tester, 0x1000, 0, &self->device_type).outcome == SDO_DONE;
  /* `restore` would take the device for another if one late answer left a part unknown. */
  tester_status status = identity_read(self->tester, &self->identity, &answered_twice);
  for (int tries = 1; tries < IDENTITY_TRIES && status == TESTER_TIMEOUT; tries++)
    status = identity_read(self->tester, &self->identity, NULL);
  if (answered_twice && self->on_bench)
    return error_incomplete(
        error, "two devices answer as node %u.\nUnplug one, or give it another node-ID.",
        self->home_node);
  session_record_device(self);
  return true;
}

static char *suggest_profiles(session *self) {
  g_auto(GStrv) names = profile_suggestions(self->options.scripts, &self->identity);
  g_autofree char *joined = g_strjoinv(" or --device ", names);
  return names[0] != NULL ? g_strdup_printf("This device's identity matches --device %s.", joined)
                          : NULL;
}

static bool check_identity(session *self, GError **error) {
  const profile *device = self->options.profile;
  g_autofree char *mismatch = profile_identity_mismatch(device, &self->identity);
  g_autofree char *suggestion =
      mismatch != NULL || !profile_has_identity(device) ? suggest_profiles(self) : NULL;
  if (mismatch != NULL)
    return error_incomplete(
        error, "node %u is not the device of the profile %s: %s.\nNothing was written. %s",
        self->home_node, device->name, mismatch,
        suggestion != NULL ? suggestion : "Leave out --device to test it by the standards alone.");
  if (suggestion != NULL)
    session_note(self, suggestion);
  return true;
}

static void set_up_guard(session *self) {
  guard *rules = &self->tester->guard;
  const profile *device = self->options.profile;
  rules->policy.is_encoder = (self->device_type & 0xFFFF) == 406;
  bool trusted = profile_has_identity(device);
  profile_add_write_rules(device, trusted, &rules->policy);
  if (!trusted && rules->policy.rules->len > 0 && !(rules->allowed & SAFETY_VENDOR))
    session_note(self,
                 "The profile has no identity, so its scratch objects count as vendor objects.");
  for (guint i = 0; i < self->dictionary->objects->len; i++) {
    uint16_t index = ((const eds_object *)self->dictionary->objects->pdata[i])->index;
    if ((index > 0x1200 && index <= 0x127F) || (index >= 0x1400 && index <= 0x15FF))
      g_array_append_val(rules->receivers, index);
  }
  session_weigh_reset(self);
}

bool session_meet_device(session *self, GError **error) {
  if (!reach_node(self, error) || !read_identity(self, error))
    return false;
  const char *remedy = NULL;
  tester_status status = nmt_await_answer(self->tester, 0);
  if (status != TESTER_OK && !self->on_bench)
    status = session_revive(self, &remedy);
  if (status != TESTER_OK)
    return give_up(self, status, error);
  if ((!self->options.is_stand_in && !check_identity(self, error)) ||
      !session_make_room_for_journal(self, error))
    return false;
  self->dictionary = self->options.dictionary;
  if (self->dictionary == NULL) {
    self->dictionary = self->discovered = eds_new();
    status = discover_dictionary(self->tester, (uint16_t)self->device_type, self->discovered);
    if (status != TESTER_OK && (status == TESTER_CANCELLED || self->on_bench ||
                                session_revive(self, &remedy) != TESTER_OK))
      return give_up(self, status, error);
    if (status != TESTER_OK)
      session_set_incomplete(self, "the device stopped answering while its objects "
                                   "were discovered; give its EDS with --eds");
  }
  set_up_guard(self);

  self->nv_writes_before = bus_count(self->bus).nv_writes;
  return true;
}
