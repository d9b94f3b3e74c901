/* What a session tells the report about the bus, the device and safety. */
#include "runner/session_parts.h"

#include "client/sdo_client.h"

static json_t *section(session *self, const char *name) {
  json_t *record = report_record(self->options.report);
  if (json_object_get(record, name) == NULL)
    json_object_set_new(record, name, json_object());
  return json_object_get(record, name);
}

void session_note(session *self, const char *note) {
  if (self->options.report != NULL)
    report_add_note(self->options.report, note);
}

void session_set_incomplete(session *self, const char *reason) {
  if (self->options.report != NULL)
    report_set_incomplete(self->options.report, reason);
}

void session_record_bus(session *self) {
  if (self->options.report == NULL)
    return;
  json_t *link = section(self, "bus");
  json_object_set_new(link, "spec", json_text(self->options.bus.spec));
  if (self->bus == NULL)
    return;
  report_set_epoch(self->options.report, bus_epoch(self->bus));
  json_object_set_new(link, "kind", json_string(bus_kind(self->bus)));
  if (self->home_bitrate != 0)
    json_object_set_new(link, "bitrate", json_integer(self->home_bitrate));
  json_object_set_new(link, "virtual_time", json_boolean(bus_has(self->bus, BUS_VIRTUAL_TIME)));
  json_object_set_new(link, "hardware", json_boolean(bus_has(self->bus, BUS_HARDWARE)));
  safety_set allowed = self->tester->guard.allowed;
  json_object_set_new(section(self, "safety"), "allowed", json_texts(safety_list(allowed).names));
  json_object_set_new(section(self, "safety"), "exclusive",
                      json_boolean(allowed & SAFETY_EXCLUSIVE));
}

static void declare_deviations(session *self) {
  json_t *deviations = profile_get(self->options.profile, "deviations");
  for (size_t i = 0; i < json_array_size(deviations); i++) {
    json_t *one = json_array_get(deviations, i);
    report_declare_deviation(self->options.report, json_string_value(json_object_get(one, "case")),
                             json_string_value(json_object_get(one, "rule")),
                             json_string_value(json_object_get(one, "reason")),
                             json_string_value(json_object_get(one, "source")));
  }
}

void session_record_device(session *self) {
  if (self->options.report == NULL)
    return;
  json_t *device = section(self, "device");
  json_object_set_new(device, "node", json_integer(self->home_node));
  json_object_set_new(device, "device_type", json_integer(self->device_type));
  json_object_set_new(device, "identity", identity_to_json(&self->identity));
  if (self->options.profile->name != NULL)
    json_object_set_new(device, "profile", json_text(self->options.profile->name));
  const eds_dictionary *given = self->options.dictionary;
  static const char *const texts[] = {"name", "hardware_version", "software_version"};
  for (uint16_t i = 0; i < 3; i++) {
    g_autofree char *text = given == NULL || eds_find_object(given, 0x1008 + i) != NULL
                                ? identity_read_text(self->tester, 0x1008 + i)
                                : NULL;
    if (text != NULL)
      json_object_set_new(device, texts[i], json_text(text));
  }
  if (given != NULL) {
    g_autofree char *path = script_store_display_name(self->options.scripts, given->path);
    json_object_set_new(section(self, "eds"), "path", json_text(path));
    json_object_set_new(section(self, "eds"), "sha256", json_text(given->sha256));
  }
  declare_deviations(self);
}

void session_record_costs(session *self) {
  if (self->options.report == NULL || !self->on_bench)
    return;
  json_object_set_new(section(self, "safety"), "losses",
                      session_losses(self, self->tester->guard.allowed));
  json_t *next = session_next_step(self);
  if (next != NULL)
    json_object_set_new(section(self, "safety"), "next", next);
}

void session_record_outcome(session *self) {
  if (self->options.report == NULL)
    return;
  bus_counters counters = bus_count(self->bus);
  session_jitter_us(self);
  json_object_set_new(report_record(self->options.report), "bus_time_us",
                      json_integer(bus_now(self->bus)));
  json_object_set_new(section(self, "bus"), "jitter_us", json_integer(self->worst_jitter_us));
  json_object_set_new(section(self, "bus"), "dropped_frames",
                      json_integer((json_int_t)counters.dropped_frames));
  json_t *safety = section(self, "safety");
  uint64_t nv_writes = bus_has(self->bus, BUS_VIRTUAL_TIME)
                           ? counters.nv_writes - self->nv_writes_before
                           : self->store_commands;
  json_object_set_new(safety, "nv_writes", json_integer((json_int_t)nv_writes));
  if (self->journal != NULL && self->journal->path != NULL)
    json_object_set_new(safety, "journal", json_text(self->journal->path));
  json_t *unrestored = json_array();
  for (guint i = 0; i < self->unrestored->len; i++)
    json_array_append_new(unrestored, json_text(self->unrestored->pdata[i]));
  json_object_set_new(safety, "unrestored", unrestored);
  if (self->unrestored->len > 0)
    session_set_incomplete(self, "the device could not be put back as it was found");
}
