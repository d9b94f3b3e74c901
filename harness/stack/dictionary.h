/* The constant table that describes a device's objects. */
#ifndef STACK_DICTIONARY_H
#define STACK_DICTIONARY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The outcome of an access: CO_OK or an SDO abort code. */
typedef uint32_t co_abort;
enum {
  CO_OK = 0,
  CO_HANDLED = 1, /* from check_write: confirm the write, but do nothing more */
  CO_ABORT_TOGGLE = 0x05030000,
  CO_ABORT_TIMEOUT = 0x05040000,
  CO_ABORT_COMMAND = 0x05040001,
  CO_ABORT_BLOCK_SIZE = 0x05040002,
  CO_ABORT_SEQUENCE = 0x05040003,
  CO_ABORT_CRC = 0x05040004,
  CO_ABORT_ACCESS = 0x06010000,
  CO_ABORT_WRITE_ONLY = 0x06010001,
  CO_ABORT_READ_ONLY = 0x06010002,
  CO_ABORT_NO_OBJECT = 0x06020000,
  CO_ABORT_NOT_MAPPABLE = 0x06040041,
  CO_ABORT_PDO_LENGTH = 0x06040042,
  CO_ABORT_INCOMPATIBLE = 0x06040043,
  CO_ABORT_HARDWARE = 0x06060000,
  CO_ABORT_TOO_LONG = 0x06070012,
  CO_ABORT_TOO_SHORT = 0x06070013,
  CO_ABORT_NO_SUB_INDEX = 0x06090011,
  CO_ABORT_VALUE = 0x06090030,
  CO_ABORT_TOO_HIGH = 0x06090031,
  CO_ABORT_TOO_LOW = 0x06090032,
  CO_ABORT_MAX_BELOW_MIN = 0x06090036,
  CO_ABORT_GENERAL = 0x08000000,
  CO_ABORT_CANNOT_STORE = 0x08000020,
  CO_ABORT_DEVICE_STATE = 0x08000022,
  CO_ABORT_NO_DATA = 0x08000024
};

enum co_entry_flag {
  CO_READABLE = 1 << 0,
  CO_WRITABLE = 1 << 1,
  CO_FOR_RPDO = 1 << 2,
  CO_FOR_TPDO = 1 << 3,
  CO_FREE_LENGTH = 1 << 4, /* takes any length up to its capacity */
  CO_SIGNED = 1 << 5,
  CO_REAL = 1 << 6,
  CO_HAS_LOW = 1 << 7,
  CO_HAS_HIGH = 1 << 8,
  CO_STORED = 1 << 9,           /* 1010h saves it */
  CO_KEPT_ON_RESTORE = 1 << 10, /* 1011h leaves its stored value alone */
  /* The default is relative to the node-ID. A stored COB-ID follows a new node-ID if it had the
   * default identifier, unless one of the next two flags says otherwise. */
  CO_ADDS_NODE_ID = 1 << 11,
  CO_ALWAYS_FOLLOWS_NODE_ID = 1 << 12,
  CO_NEVER_FOLLOWS_NODE_ID = 1 << 13
};

enum { CO_TYPE_BOOLEAN = 0x01, CO_TYPE_VISIBLE_STRING = 0x09 };
enum { CO_OBJECT_ARRAY = 8, CO_OBJECT_RECORD = 9 };

/* A value lies in memory as its length in two bytes and then `capacity` bytes, little-endian. */
enum { CO_LENGTH_BYTES = 2, CO_MAX_ENTRIES = 0xFFFF };

typedef struct {
  uint16_t index;
  uint8_t sub;
  uint8_t object_code;
  uint16_t type;
  uint16_t flags;
  uint16_t capacity;
  uint32_t offset;    /* of the value; rises from each entry to the next */
  uint64_t low, high; /* bit patterns */
} co_entry;

typedef struct {
  const co_entry *entries; /* by index and sub-index */
  uint32_t count;
  const uint8_t *defaults;
  uint32_t size; /* of `defaults` */

  /* Filled in by co_dictionary_measure(). */
  uint16_t rpdos, tpdos, consumers, sdo_servers, largest_value;
} co_dictionary;

void co_dictionary_measure(co_dictionary *dictionary);

/* The first entry at or after an address; may be the end of the table. */
const co_entry *co_dictionary_seek(const co_dictionary *dictionary, uint32_t index, uint8_t sub);
const co_entry *co_dictionary_find(const co_dictionary *dictionary, uint16_t index, uint8_t sub);
/* CO_ABORT_NO_OBJECT or CO_ABORT_NO_SUB_INDEX, for an entry of `index` that was not found. */
co_abort co_dictionary_missing(const co_dictionary *dictionary, uint16_t index);

static inline const co_entry *co_dictionary_end(const co_dictionary *dictionary) {
  return dictionary->entries + dictionary->count;
}

/* The application's own: it can be stored, but does not exist for the bus. */
static inline bool co_is_hidden(const co_entry *entry) {
  return !(entry->flags & (CO_READABLE | CO_WRITABLE));
}

/* Little-endian numbers. Only the first eight bytes count. */
static inline uint64_t co_unpack(const uint8_t *bytes, size_t size) {
  uint64_t number = 0;
  for (size_t i = size < 8 ? size : 8; i-- > 0;)
    number = number << 8 | bytes[i];
  return number;
}

static inline void co_pack(uint8_t *bytes, size_t size, uint64_t number) {
  for (size_t i = 0; i < size; i++, number >>= 8)
    bytes[i] = (uint8_t)number;
}

#endif
