#include "client/discovery.h"

#include "client/sdo_client.h"

/* Numbered objects, such as PDOs, are searched until so many in a row are missing. */
enum { LONGEST_GAP = 8, MOST_SILENCES = 3 };

typedef struct {
  tester *tester;
  uint16_t profile;
  eds_dictionary *dictionary;
  GByteArray *data;
  tester_status status;
  unsigned silences;
} discovery;

static bool exists(discovery *self, uint16_t index, uint8_t sub) {
  sdo_result result =
      sdo_upload(self->tester, &(sdo_request){.index = index, .sub = sub}, self->data);
  if (tester_must_stop(result.status))
    self->status = result.status;
  self->silences = result.outcome == SDO_SILENT ? self->silences + 1 : 0;
  if (self->silences >= MOST_SILENCES)
    self->status = TESTER_TIMEOUT;
  return result.outcome == SDO_DONE || result.abort_code == 0x06010001 ||
         result.abort_code == 0x08000024;
}

static void add_entry(eds_object *object, uint8_t sub, const eds_standard *standard) {
  eds_entry *entry = eds_add_entry(object, sub, standard->name != NULL ? standard->name : "");
  entry->type = standard->type;
  entry->access = standard->access;
  entry->access_unknown = standard->access_varies;
}

static bool is_mapping(uint16_t index) {
  return (index >= 0x1600 && index <= 0x17FF) || (index >= 0x1A00 && index <= 0x1BFF);
}

static bool discover_object(discovery *self, uint16_t index, const eds_standard *head) {
  if (!exists(self, index, 0))
    return false;
  eds_object *object =
      eds_add_object(self->dictionary, index, head->object_code, head->object_name);
  add_entry(object, 0, head);
  if (head->object_code != EDS_OBJECT_ARRAY && head->object_code != EDS_OBJECT_RECORD)
    return true;
  /* There, sub-index 0 counts the entries in use, and more may exist. */
  bool open_ended = index == 0x1003 || is_mapping(index);
  unsigned highest = self->data->len > 0 ? self->data->data[0] : 0;
  for (unsigned sub = 1; sub < 0xFF && (open_ended || sub <= highest) && self->status == TESTER_OK;
       sub++) {
    eds_standard standard;
    if (!eds_standard_of(self->profile, index, (uint8_t)sub, &standard) || standard.type == 0)
      continue;
    if (exists(self, index, (uint8_t)sub))
      add_entry(object, (uint8_t)sub, &standard);
    else if (open_ended)
      break;
  }
  return true;
}

static void discover_range(discovery *self, unsigned first, unsigned last, bool numbered) {
  unsigned gap = 0;
  for (unsigned index = first; index <= last && gap < LONGEST_GAP && self->status == TESTER_OK;
       index++) {
    eds_standard head;
    if (eds_standard_of(self->profile, (uint16_t)index, 0, &head))
      gap = discover_object(self, (uint16_t)index, &head) || !numbered ? 0 : gap + 1;
  }
}

tester_status discover_dictionary(tester *self, uint16_t profile, eds_dictionary *dictionary) {
  g_autoptr(GByteArray) data = g_byte_array_new();
  discovery search = {self, profile, dictionary, data, TESTER_OK, 0};
  discover_range(&search, 0x1000, 0x1020, false);
  discover_range(&search, 0x1029, 0x1029, false);
  discover_range(&search, 0x1200, 0x127F, true);
  for (unsigned first = 0x1400; first < 0x1C00; first += 0x200)
    discover_range(&search, first, first + 0x1FF, true);
  discover_range(&search, 0x1F80, 0x1F80, false);
  discover_range(&search, 0x6000, 0x65FF, false);
  return search.status;
}
