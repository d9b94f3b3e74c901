/* Reads and writes that come from the bus: their checks, and what follows from them. */
#include "stack/services.h"

enum { STRUCTURE_SUB = 0xFF };

static bool is_sdo_parameter(uint16_t index) {
  return index >= CO_SDO_SERVER_FIRST && index <= CO_SDO_SERVER_LAST;
}

static bool is_pdo_parameter(uint16_t index) {
  return index >= CO_RPDO_FIRST && index < CO_TPDO_FIRST + 2 * CO_PDO_SPAN;
}

static uint16_t record_type(uint16_t index) {
  if (is_pdo_parameter(index))
    return index & CO_PDO_SPAN ? 0x21 : 0x20;
  if (index >= CO_SDO_SERVER_FIRST && index <= 0x12FF)
    return 0x22;
  return index == 0x1018 ? 0x23 : 0;
}

/* The value of sub-index FFh, or 0 if the object has no type that could be named. */
static uint32_t structure_of(const co_node *node, uint16_t index, uint8_t sub) {
  const co_dictionary *dictionary = node->setup.dictionary;
  if (sub != STRUCTURE_SUB || node->setup.options.no_structure_sub_index ||
      co_dictionary_missing(dictionary, index) == CO_ABORT_NO_OBJECT)
    return 0;
  const co_entry *last = co_dictionary_seek(dictionary, index + 1U, 0) - 1;
  uint32_t type = last->object_code == CO_OBJECT_RECORD ? record_type(index) : last->type;
  return type ? type << 8 | last->object_code : 0;
}

static const co_entry *find_visible(const co_node *node, uint16_t index, uint8_t sub) {
  const co_entry *entry = co_find(node, index, sub);
  return entry && !co_is_hidden(entry) ? entry : NULL;
}

co_abort co_prepare_read(co_node *node, const co_entry *entry) {
  if (!(entry->flags & CO_READABLE))
    return CO_ABORT_WRITE_ONLY;
  if (entry->index == 0x1003 && entry->sub > co_get(node, 0x1003, 0))
    return CO_ABORT_NO_DATA;
  const co_application *application = node->setup.application;
  return application->before_read ? application->before_read(node, entry) : CO_OK;
}

co_abort co_read(co_node *node, uint16_t index, uint8_t sub, uint8_t *bytes, uint32_t *size) {
  const co_entry *entry = find_visible(node, index, sub);
  if (!entry) {
    uint32_t structure = structure_of(node, index, sub);
    *size = sizeof structure;
    co_pack(bytes, sizeof structure, structure);
    return structure ? CO_OK : co_dictionary_missing(node->setup.dictionary, index);
  }
  co_abort refusal = co_prepare_read(node, entry);
  if (refusal)
    return refusal;
  *size = co_size(node, entry);
  co_copy(bytes, co_bytes(node, entry), *size);
  if (node->setup.options.padded_strings && entry->type == CO_TYPE_VISIBLE_STRING) {
    co_fill(bytes + *size, 0, entry->capacity - *size);
    *size = entry->capacity;
  }
  return CO_OK;
}

co_abort co_open_write(const co_node *node, uint16_t index, uint8_t sub, const co_entry **entry) {
  *entry = find_visible(node, index, sub);
  if (!*entry && !structure_of(node, index, sub))
    return co_dictionary_missing(node->setup.dictionary, index);
  return *entry && (*entry)->flags & CO_WRITABLE ? CO_OK : CO_ABORT_READ_ONLY;
}

co_abort co_check_size(const co_node *node, const co_entry *entry, uint32_t size) {
  if (entry->flags & CO_FREE_LENGTH)
    return size > entry->capacity ? CO_ABORT_TOO_LONG : CO_OK;
  if (size == co_size(node, entry))
    return CO_OK;
  return size > co_size(node, entry) ? CO_ABORT_TOO_LONG : CO_ABORT_TOO_SHORT;
}

/* Maps a bit pattern to a number that sorts as the value does, without floating point. */
static uint64_t rank(const co_entry *entry, uint64_t pattern, uint32_t size) {
  uint64_t sign = UINT64_C(1) << (8 * size - 1), magnitude = pattern & (sign - 1);
  if (entry->flags & CO_REAL)
    return pattern & sign ? sign - magnitude : sign + magnitude;
  return entry->flags & CO_SIGNED ? (~pattern & sign) | magnitude : pattern;
}

static co_abort check_limits(const co_entry *entry, uint64_t number, uint32_t size) {
  if (entry->flags & CO_FREE_LENGTH || size == 0 || size > 8)
    return CO_OK;
  if (entry->flags & CO_HAS_HIGH && rank(entry, number, size) > rank(entry, entry->high, size))
    return CO_ABORT_TOO_HIGH;
  if (entry->flags & CO_HAS_LOW && rank(entry, number, size) < rank(entry, entry->low, size))
    return CO_ABORT_TOO_LOW;
  return entry->type == CO_TYPE_BOOLEAN && number > 1 ? CO_ABORT_VALUE : CO_OK;
}

static co_abort check_with_service(const co_node *node, const co_entry *entry, uint32_t value) {
  switch (entry->index) {
  case 0x1003:
  case 0x1014:
    return co_emcy_check(node, entry, value);
  case 0x1005:
  case 0x1006:
  case 0x1019:
    return co_sync_check(node, entry, value);
  case 0x1012:
    return co_time_check(node, entry, value);
  case 0x1016:
    return co_consumer_check(node, entry, value);
  case 0x1029:
    return value == co_default_number(node, entry) ? CO_OK : co_behavior_check(entry, value);
  case 0x1F80:
    return co_nmt_check_startup(node, entry, value);
  default:
    if (is_sdo_parameter(entry->index))
      return co_sdo_check(node, entry, value);
    return is_pdo_parameter(entry->index) ? co_pdo_check(node, entry, value) : CO_OK;
  }
}

void co_configure(co_node *node, const co_entry *entry) {
  switch (entry->index) {
  case 0x1005:
  case 0x1006:
  case 0x1007:
  case 0x1019:
    co_sync_configure(node, entry);
    break;
  case 0x100C:
  case 0x100D:
    co_guarding_configure(node);
    break;
  case 0x1012:
    co_time_configure(node);
    break;
  case 0x1014:
  case 0x1015:
    co_emcy_configure(node);
    break;
  case 0x1016:
    co_consumer_configure(node, entry);
    break;
  case 0x1017:
    co_heartbeat_configure(node);
    co_guarding_configure(node);
    break;
  default:
    if (is_sdo_parameter(entry->index))
      co_sdo_configure(node, entry);
    else if (is_pdo_parameter(entry->index))
      co_pdo_configure(node, entry);
    else
      return;
  }
  co_wake_by(node, node->now);
}

static co_abort change(co_node *node, const co_entry *entry, const uint8_t *bytes, uint32_t size) {
  uint64_t number = co_unpack(bytes, size);
  if (entry->sub > 0 && (entry->index == 0x1010 || entry->index == 0x1011))
    return co_storage_command(node, entry, (uint32_t)number);
  /* The count in 1003h is a command, whatever it reads. */
  bool is_rewrite = number == co_number(node, entry) && entry->index != 0x1003;
  co_abort refusal = is_rewrite ? CO_OK : check_with_service(node, entry, (uint32_t)number);
  if (refusal)
    return refusal;
  if (entry->index == 0x1003)
    co_history_clear(node);
  bool changed = co_assign(node, entry, bytes, size);
  /* Writing a consumer entry again starts its monitoring afresh. */
  if (changed || entry->index == 0x1016)
    co_configure(node, entry);
  if (changed)
    co_value_changed(node, entry);
  /* The date in 1020h no longer describes the configuration. Process data is no parameter. */
  if (changed && (entry->flags & (CO_STORED | CO_FOR_RPDO)) == CO_STORED &&
      entry->index != 0x1020) {
    co_set(node, 0x1020, 1, 0);
    co_set(node, 0x1020, 2, 0);
  }
  return CO_OK;
}

co_abort co_write(co_node *node, const co_entry *entry, const uint8_t *bytes, uint32_t size) {
  const co_application *application = node->setup.application;
  co_abort result = co_check_size(node, entry, size);
  if (result)
    return result;
  uint64_t number = co_unpack(bytes, size);
  /* Some descriptions put a default outside its own limits. */
  if (number != co_default_number(node, entry))
    result = check_limits(entry, number, size);
  if (!result && application->check_write)
    result = application->check_write(node, entry, number);
  if (!result)
    result = change(node, entry, bytes, size);
  if (!result && application->after_write)
    application->after_write(node, entry);
  return result == CO_HANDLED ? CO_OK : result;
}
