#include "report/saved.h"
#include "report/waivers.h"

enum { MOST_SHARDS = 1000 };

typedef struct {
  const char *keys[3];
  const char *name;
  bool must_match; /* the others may differ between benches, and are only noted */
} trait;

static const trait traits[] = {{{"kind"}, "command", true},
                               {{"shard", "count"}, "number of shards", true},
                               {{"device", "identity", "vendor"}, "vendor-ID", true},
                               {{"device", "identity", "product"}, "product code", true},
                               {{"device", "identity", "revision"}, "revision number", true},
                               {{"device", "device_type"}, "device type", true},
                               {{"device", "name"}, "device name", true},
                               {{"device", "software_version"}, "firmware version", true},
                               {{"device", "hardware_version"}, "hardware version", true},
                               {{"device", "profile"}, "profile", true},
                               {{"eds", "sha256"}, "EDS", true},
                               {{"device", "identity", "serial"}, "serial number", false},
                               {{"device", "node"}, "node-ID", false},
                               {{"bus", "spec"}, "bus", false},
                               {{"bus", "bitrate"}, "bit rate", false},
                               {{"safety", "allowed"}, "safety classes", false},
                               {{"seed"}, "seed", false},
                               {{"strict"}, "use of --strict", false},
                               {{"canvet"}, "version of canvet", false}};

static json_t *trait_of(json_t *record, const trait *which) {
  for (size_t i = 0; i < G_N_ELEMENTS(which->keys) && which->keys[i] != NULL; i++)
    record = field(record, which->keys[i]);
  return record;
}

static bool compare_traits(json_t *merged, json_t *part, const char *path, GError **error) {
  for (const trait *which = traits; which < traits + G_N_ELEMENTS(traits); which++) {
    json_t *ours = trait_of(merged, which);
    json_t *theirs = trait_of(part, which);
    if (ours == NULL || theirs == NULL || json_equal(ours, theirs))
      continue;
    g_autofree char *before = json_dumps(ours, JSON_ENCODE_ANY);
    g_autofree char *here = json_dumps(theirs, JSON_ENCODE_ANY);
    if (which->must_match)
      return error_input(error, "%s is not part of the same run: its %s is %s, not %s", path,
                         which->name, here, before);
    g_autoptr(json_t) note =
        json_sprintf("The merged parts differ in the %s: %s and %s.", which->name, before, here);
    list_add_once(field_array(merged, "notes"), note);
  }
  return true;
}

static void unite(json_t *object, const json_t *other, const char *key) {
  FOR_EACH (element, field(other, key)) {
    list_add_once(field_array(object, key), element);
  }
}

static void add_up(json_t *object, const json_t *other, const char *key) {
  if (field(other, key) != NULL)
    field_count_up(object, key, field_integer(other, key));
}

static void add_totals(json_t *merged, json_t *part) {
  add_up(merged, part, "bus_time_us");
  add_up(merged, part, "wall_time_us");
  add_up(merged, part, "frames");
  unite(merged, part, "notes");
  waivers_unite(field_array(merged, "waivers"), field(part, "waivers"));
  json_object_update_missing(field_object(merged, "rules"), field(part, "rules"));
  if (field_flag(part, "strict"))
    json_object_set(merged, "strict", json_true());
  if (field(part, "incomplete") != NULL)
    record_set_incomplete(merged, field_text(part, "incomplete"));
  json_t *bus = field(merged, "bus");
  add_up(bus, field(part, "bus"), "dropped_frames");
  if (field_number(field(part, "bus"), "jitter_us") > field_number(bus, "jitter_us"))
    json_object_set(bus, "jitter_us", field(field(part, "bus"), "jitter_us"));
  json_t *safety = field(merged, "safety");
  add_up(safety, field(part, "safety"), "nv_writes");
  unite(safety, field(part, "safety"), "losses");
  unite(safety, field(part, "safety"), "unrestored");
  /* A part that never reached the device knows less about it than the others. */
  json_object_update_missing(field(merged, "device"), field(part, "device"));
  json_object_update_missing(merged, part);
}

static void list_part(json_t *merged, const json_t *part) {
  json_array_append_new(field_array(merged, "parts"),
                        json_pack("{sO* sO* sI}", "command", field(part, "command"), "shard",
                                  field(field(part, "shard"), "index"), "cases",
                                  (json_int_t)field_size(part, "cases")));
}

static bool has_shard(const json_t *merged, long long index) {
  FOR_EACH (part, field(merged, "parts")) {
    if (field_integer(part, "shard") == index)
      return true;
  }
  return false;
}

static bool add_cases(json_t *merged, const json_t *part, const char *path, GError **error) {
  g_autoptr(json_t) known = record_cases_by_id(merged);
  FOR_EACH (result, field(part, "cases")) {
    json_t *kept = field(known, field_text(result, "id"));
    bool is_sighting = record_is_sighting(part, result);
    if (kept != NULL && !is_sighting)
      return error_input(error,
                         "%s overlaps an earlier file: both have the case %s.\nUse `canvet diff` "
                         "to compare two runs.",
                         path, field_text(result, "id"));
    if (kept == NULL) {
      json_array_append(field(merged, "cases"), result);
    } else {
      unite(kept, result, "findings");
      unite(kept, result, "notes");
      if (field_size(kept, "findings") > 0)
        case_result_conclude(kept, "");
    }
    if (!is_sighting && field_integer(merged, "not_selected") > 0)
      field_count_up(merged, "not_selected", -1);
  }
  return true;
}

static bool add_part(json_t *merged, json_t *part, const char *path, GError **error) {
  if (!compare_traits(merged, part, path, error))
    return false;
  long long index = field_integer(field(part, "shard"), "index");
  if (index != 0 && has_shard(merged, index))
    return error_input(error, "%s: shard %lld is given twice", path, index);
  if (!add_cases(merged, part, path, error))
    return false;
  list_part(merged, part);
  add_totals(merged, part);
  return true;
}

static void flag_missing_shards(json_t *merged) {
  long long count = field_integer(field(merged, "shard"), "count");
  g_autoptr(json_t) missing = json_array();
  for (long long index = 1; index <= MIN(count, MOST_SHARDS); index++)
    if (!has_shard(merged, index))
      json_array_append_new(missing, json_sprintf("%lld/%lld", index, count));
  json_object_del(merged, "shard");
  if (json_array_size(missing) == 0)
    return;
  g_autofree char *names = list_join(missing, ", ", 10);
  g_autofree char *reason = g_strdup_printf(
      json_array_size(missing) == 1 ? "shard %s is missing" : "shards %s are missing", names);
  record_set_incomplete(merged, reason);
}

static int by_id(const void *a, const void *b) {
  return g_strcmp0(field_text(*(json_t *const *)a, "id"), field_text(*(json_t *const *)b, "id"));
}

/* So that the result does not depend on the order of the files. */
static void sort_cases(json_t *merged) {
  g_autoptr(GPtrArray) cases = g_ptr_array_new();
  FOR_EACH (result, field(merged, "cases")) {
    g_ptr_array_add(cases, result);
  }
  g_ptr_array_sort(cases, by_id);
  json_t *sorted = json_array();
  for (guint i = 0; i < cases->len; i++)
    json_array_append(sorted, cases->pdata[i]);
  json_object_set_new(merged, "cases", sorted);
}

static bool is_unmerged(const json_t *part, const char *path, GError **error) {
  return field(part, "parts") == NULL ||
         error_input(error, "%s is itself merged: give the files that it was merged from", path);
}

json_t *saved_merge(const char *const *paths, bool *are_parts, GError **error) {
  g_autoptr(json_t) merged = saved_load(paths[0], error);
  *are_parts = paths[1] != NULL || field_integer(field(merged, "shard"), "count") > 1;
  if (merged == NULL || !*are_parts)
    return g_steal_pointer(&merged);
  if (!is_unmerged(merged, paths[0], error))
    return NULL;
  list_part(merged, merged);
  while (*++paths != NULL) {
    g_autoptr(json_t) part = saved_load(*paths, error);
    if (part == NULL || !is_unmerged(part, *paths, error) || !add_part(merged, part, *paths, error))
      return NULL;
  }
  flag_missing_shards(merged);
  sort_cases(merged);
  record_conclude(merged);
  return g_steal_pointer(&merged);
}
