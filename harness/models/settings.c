/* The settings that give any model a legal quirk. */
#include "base/error.h"
#include "base/text.h"
#include "models/blueprint.h"

#include <string.h>

enum { LONGEST_MS = 600000 };

typedef struct {
  const char *key;
  size_t offset;
  bool is_duration; /* milliseconds, kept as microseconds; otherwise a switch */
} setting;

#define DURATION(key, field)                                                                       \
  { key, offsetof(co_options, field), true }
#define SWITCH(field)                                                                              \
  { #field, offsetof(co_options, field), false }

static const setting known[] = {
    DURATION("boot_ms", boot_us),
    DURATION("reset_communication_ms", reset_communication_us),
    DURATION("ready_ms", ready_us),
    DURATION("save_ms", save_us),
    DURATION("sdo_delay_ms", sdo_delay_us),
    DURATION("sdo_timeout_ms", sdo_timeout_us),
    SWITCH(self_start),
    SWITCH(open_sizes),
    SWITCH(padded_strings),
    SWITCH(no_block_transfer),
    SWITCH(no_structure_sub_index),
    SWITCH(no_remote_pdos),
    SWITCH(no_tpdo_on_start),
    SWITCH(no_sync_producer),
    SWITCH(lss_fastscan_when_configured),
    SWITCH(reset_node_reloads_address),
};

static bool refuse_key(const char *key, GError **error) {
  const char *keys[G_N_ELEMENTS(known) + 1] = {0};
  for (size_t i = 0; i < G_N_ELEMENTS(known); i++)
    keys[i] = known[i].key;
  g_autofree char *shown = text_printable(key, -1);
  const char *nearest = text_nearest(key, keys);
  if (nearest)
    return error_input(error, "there is no model setting '%s'; did you mean %s?", shown, nearest);
  g_autofree char *all = g_strjoinv(", ", (char **)keys);
  return error_input(error, "there is no model setting '%s'; there are %s", shown, all);
}

static bool set_duration(uint32_t *us, const char *key, const char *value, GError **error) {
  uint64_t ms = 0;
  if (!value || !text_to_number(value, &ms) || ms > LONGEST_MS)
    return error_input(error, "the model setting %s needs 0 to %d milliseconds", key, LONGEST_MS);
  *us = (uint32_t)ms * 1000;
  return true;
}

static bool set_switch(bool *on, const char *key, const char *value, GError **error) {
  static const char *const words[] = {"false", "true", "0", "1", "no", "yes", "off", "on"};
  for (size_t i = 0; i < G_N_ELEMENTS(words); i++) {
    if (g_ascii_strcasecmp(value ? value : "true", words[i]) == 0) {
      *on = i % 2;
      return true;
    }
  }
  return error_input(error, "the model setting %s needs true or false", key);
}

static bool apply(co_options *options, const char *text, GError **error) {
  g_autofree char *key = g_strdup(text);
  char *value = strchr(key, '=');
  if (value) {
    *value++ = '\0';
    g_strstrip(value);
  }
  g_strstrip(key);
  for (const setting *each = known; each < known + G_N_ELEMENTS(known); each++) {
    void *field = (char *)options + each->offset;
    if (strcmp(key, each->key) == 0)
      return each->is_duration ? set_duration(field, key, value, error)
                               : set_switch(field, key, value, error);
  }
  return refuse_key(key, error);
}

bool settings_apply(co_options *options, const char *const *settings, GError **error) {
  for (; settings && *settings; settings++)
    if (!apply(options, *settings, error))
      return false;
  return true;
}
