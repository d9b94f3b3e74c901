#include "base/text.h"
#include "cli/options.h"
#include "eds/eds.h"

#include <errno.h>
#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>

static const char *level_of(const eds_finding *finding) {
  return finding->is_error ? "error" : "warning";
}

static json_t *bytes_json(uint16_t type, GBytes *content) {
  gsize size = 0;
  const char *bytes = g_bytes_get_data(content, &size);
  if (type == EDS_VISIBLE_STRING)
    return json_stringn(bytes, size);
  g_autofree char *text = type == EDS_UNICODE_STRING ? g_convert(bytes, (gssize)size, "UTF-8",
                                                                 "UTF-16LE", NULL, NULL, NULL)
                                                     : text_hex((const uint8_t *)bytes, size);
  return json_string(text);
}

/* Values are text in one fixed spelling, since JSON numbers cannot hold an UNSIGNED64. */
static json_t *value_json(uint16_t code, const eds_value *value) {
  const eds_type *type = eds_type_of(code);
  if (!value->present)
    return NULL;
  if (value->bytes != NULL)
    return bytes_json(code, value->bytes);
  if (value->adds_node_id)
    return json_sprintf("$NODEID+0x%" PRIX64, value->number);
  if (type->kind == EDS_KIND_SIGNED)
    return json_sprintf("%" PRId64, eds_signed_of(type, value->number));
  if (type->kind == EDS_KIND_REAL)
    return json_sprintf("%.*g", code == EDS_REAL32 ? 9 : 17, eds_real_of(type, value->number));
  return json_sprintf("0x%0*" PRIX64, type->size * 2, value->number);
}

static json_t *entry_json(const eds_entry *entry) {
  return json_pack("{si ss ss si ss? sb si sb so* so* so* so*}", "sub", entry->sub, "name",
                   entry->name, "type", eds_type_of(entry->type)->name, "type_code", entry->type,
                   "access", entry->access_unknown ? NULL : eds_access_name(entry->access),
                   "mappable", entry->mappable, "flags", (int)entry->flags, "implied",
                   entry->implied, "default", value_json(entry->type, &entry->default_value),
                   "value", value_json(entry->type, &entry->parameter_value), "low_limit",
                   value_json(entry->type, &entry->low_limit), "high_limit",
                   value_json(entry->type, &entry->high_limit));
}

static json_t *object_json(const eds_object *object) {
  json_t *entries = json_array();
  for (unsigned i = 0; i < object->entries->len; i++)
    json_array_append_new(entries, entry_json(object->entries->pdata[i]));
  return json_pack("{si ss si sb so}", "index", object->index, "name", object->name, "object_code",
                   object->code, "implied", object->implied, "entries", entries);
}

static json_t *optional_json(eds_optional number) {
  return number.present ? json_integer(number.value) : NULL;
}

static json_t *device_json(const eds_device_info *info) {
  json_t *bitrates = json_array();
  for (const uint32_t *rate = info->bitrates; *rate != 0; rate++)
    json_array_append_new(bitrates, json_integer(*rate));
  return json_pack(
      "{ss* ss* so* so* so* so* so* so* so* so* so si sb}", "vendor_name", info->vendor_name,
      "product_name", info->product_name, "vendor_number", optional_json(info->vendor_number),
      "product_number", optional_json(info->product_number), "revision_number",
      optional_json(info->revision_number), "granularity", optional_json(info->granularity),
      "rpdo_count", optional_json(info->rpdo_count), "tpdo_count", optional_json(info->tpdo_count),
      "node_id", optional_json(info->node_id), "bitrate", optional_json(info->bitrate), "bitrates",
      bitrates, "dummy_usage", info->dummy_usage, "lss_supported", info->lss_supported);
}

static void print_piece(const char *before, json_t *piece) {
  fputs(before, stdout);
  json_dumpf(piece, stdout, JSON_ENSURE_ASCII);
  json_decref(piece);
}

/* A line per object and finding suits diff, and a large dictionary is never held twice. */
static void print_json(const eds_dictionary *dictionary) {
  g_autofree char *file = text_printable(dictionary->path, -1);
  printf("{\"format\": 1, \"truncated\": %s,\n", dictionary->truncated ? "true" : "false");
  print_piece("\"device\": ", device_json(&dictionary->info));
  fputs(",\n\"objects\": [", stdout);
  for (unsigned i = 0; i < dictionary->objects->len; i++)
    print_piece(i == 0 ? "\n" : ",\n", object_json(dictionary->objects->pdata[i]));
  fputs("\n],\n\"findings\": [", stdout);
  for (unsigned i = 0; i < dictionary->findings->len; i++) {
    const eds_finding *finding = &g_array_index(dictionary->findings, eds_finding, i);
    print_piece(i == 0 ? "\n" : ",\n",
                json_pack("{ss si ss ss ss}", "file", file, "line", (int)finding->line, "rule",
                          finding->rule, "level", level_of(finding), "message", finding->message));
  }
  puts("\n]}");
}

static const char *plural(unsigned count) {
  return count == 1 ? "" : "s";
}

static void print_text(const eds_dictionary *dictionary, unsigned errors) {
  g_autofree char *file = text_printable(dictionary->path, -1);
  for (unsigned i = 0; i < dictionary->findings->len; i++) {
    const eds_finding *finding = &g_array_index(dictionary->findings, eds_finding, i);
    printf("%s:%u: %s: %s [%s]\n", file, finding->line, level_of(finding), finding->message,
           finding->rule);
  }
  unsigned objects = dictionary->objects->len;
  unsigned warnings = dictionary->findings->len - errors;
  printf("%s: %u object%s, %u error%s, %u warning%s\n", file, objects, plural(objects), errors,
         plural(errors), warnings, plural(warnings));
}

static exit_status run(const cli_call *call, GError **error) {
  g_autoptr(eds_dictionary) dictionary = eds_load(cli_operands(call)[0], error);
  if (dictionary == NULL)
    return STATUS_BAD_INPUT;
  unsigned errors = 0;
  for (unsigned i = 0; i < dictionary->findings->len; i++)
    errors += g_array_index(dictionary->findings, eds_finding, i).is_error;
  if (cli_given(call, &option_json))
    print_json(dictionary);
  else
    print_text(dictionary, errors);
  if (fflush(stdout) != 0 || ferror(stdout)) {
    error_incomplete(error, "cannot write the output: %s", g_strerror(errno));
    return STATUS_INCOMPLETE;
  }
  unsigned failures = cli_given(call, &option_strict) ? dictionary->findings->len : errors;
  return failures > 0 ? STATUS_DEVICE_FAILED : STATUS_CONFORMS;
}

const cli_command command_lint = {
    .name = "lint",
    .summary = "Check an EDS, DCF or XDD file",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .description = "Checks a device description (EDS, DCF, XDD or XDC) against CiA 306, and names\n"
                   "the line and the rule of each finding. Exits with 1 if there are errors, and\n"
                   "with 2 if the file cannot be read.",
    .examples = (const char *const[]){"Check a file", "canvet lint encoder.eds",
                                      "Fail on warnings too", "canvet lint encoder.eds --strict",
                                      "Print the dictionary as canvet reads it",
                                      "canvet lint encoder.xdd --json", NULL},
    .options = (const cli_option *const[]){&option_json, &option_strict, NULL},
    .run = run,
};
