/* A device's object dictionary as an EDS, DCF, XDD or XDC file describes it. */
#ifndef EDS_EDS_H
#define EDS_EDS_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef enum {
  EDS_BOOLEAN = 0x01,
  EDS_INTEGER8 = 0x02,
  EDS_INTEGER16 = 0x03,
  EDS_INTEGER32 = 0x04,
  EDS_UNSIGNED8 = 0x05,
  EDS_UNSIGNED16 = 0x06,
  EDS_UNSIGNED32 = 0x07,
  EDS_REAL32 = 0x08,
  EDS_VISIBLE_STRING = 0x09,
  EDS_OCTET_STRING = 0x0A,
  EDS_UNICODE_STRING = 0x0B,
  EDS_TIME_OF_DAY = 0x0C,
  EDS_TIME_DIFFERENCE = 0x0D,
  EDS_DOMAIN = 0x0F,
  EDS_INTEGER24 = 0x10,
  EDS_REAL64 = 0x11,
  EDS_INTEGER40 = 0x12,
  EDS_INTEGER48 = 0x13,
  EDS_INTEGER56 = 0x14,
  EDS_INTEGER64 = 0x15,
  EDS_UNSIGNED24 = 0x16,
  EDS_UNSIGNED40 = 0x18,
  EDS_UNSIGNED48 = 0x19,
  EDS_UNSIGNED56 = 0x1A,
  EDS_UNSIGNED64 = 0x1B,
} eds_type_code;

typedef enum {
  EDS_KIND_UNKNOWN, /* missing, or no basic type: treat the value as bytes of any length */
  EDS_KIND_BOOLEAN,
  EDS_KIND_UNSIGNED,
  EDS_KIND_SIGNED,
  EDS_KIND_REAL,
  EDS_KIND_TIME,
  EDS_KIND_STRING, /* the three string types */
  EDS_KIND_DOMAIN
} eds_kind;

typedef struct {
  const char *name; /* "UNSIGNED16" */
  eds_kind kind;
  uint8_t size; /* bytes in an SDO transfer; 0 where the length is free */
  uint8_t bits; /* bits in a PDO; 0 where the length is free */
} eds_type;

/* Never NULL: an unknown code gives EDS_KIND_UNKNOWN. */
const eds_type *eds_type_of(uint16_t code);

typedef enum { EDS_RO, EDS_WO, EDS_RW, EDS_RWR, EDS_RWW, EDS_CONST } eds_access;
const char *eds_access_name(eds_access access);

static inline bool eds_is_readable(eds_access access) {
  return access != EDS_WO;
}
static inline bool eds_is_writable(eds_access access) {
  return access != EDS_RO && access != EDS_CONST;
}

typedef enum {
  EDS_OBJECT_DOMAIN = 2,
  EDS_OBJECT_DEFTYPE = 5,
  EDS_OBJECT_DEFSTRUCT = 6,
  EDS_OBJECT_VAR = 7,
  EDS_OBJECT_ARRAY = 8,
  EDS_OBJECT_RECORD = 9,
} eds_object_code;

enum { EDS_FLAG_NO_DOWNLOAD = 1, EDS_FLAG_NO_SCAN = 2 };

/* A default, a configured value or a limit. One that is empty, unreadable or outside its type is
 * not present. */
typedef struct {
  bool present;
  bool adds_node_id; /* written with $NODEID */
  uint64_t number;   /* fixed-size types: the bit pattern, cut to the type's size */
  GBytes *bytes;     /* the other types: the value as it goes over the bus */
} eds_value;

/* The bit pattern of a fixed-size value on a given node. */
static inline uint64_t eds_value_number(const eds_value *value, uint8_t node_id) {
  return value->number + (value->adds_node_id ? node_id : 0);
}

/* What a bit pattern of an EDS_KIND_SIGNED or EDS_KIND_REAL type stands for. */
int64_t eds_signed_of(const eds_type *type, uint64_t pattern);
double eds_real_of(const eds_type *type, uint64_t pattern);

typedef struct {
  uint16_t index;
  uint8_t sub;
  char *name; /* UTF-8, never NULL */
  uint16_t type;
  eds_access access;
  bool access_unknown; /* the file does not say; `access` is a guess that is not to be judged */
  bool type_varies;    /* a setting of the device may give it another type; set by the caller */
  bool mappable;
  uint32_t flags; /* EDS_FLAG_*, the object's included */
  eds_value default_value;
  eds_value parameter_value; /* DCF and XDC */
  eds_value low_limit;
  eds_value high_limit;
  unsigned line;
  bool implied; /* filled in: the file has no section for it */
} eds_entry;

typedef struct {
  uint16_t index;
  uint8_t code;       /* eds_object_code */
  char *name;         /* UTF-8, never NULL */
  GPtrArray *entries; /* eds_entry, by sub-index; a VAR has just sub-index 0 */
  unsigned line;
  bool implied; /* filled in: the file has no section for it */
} eds_object;

typedef struct {
  bool present;
  uint32_t value;
} eds_optional;

typedef struct {
  char *vendor_name; /* either may be NULL */
  char *product_name;
  eds_optional vendor_number, product_number, revision_number;
  eds_optional granularity, rpdo_count, tpdo_count;
  eds_optional node_id, bitrate; /* DCF and XDC; the rate in bit/s */
  uint32_t bitrates[9];          /* the supported rates in bit/s, ending with 0 */
  uint8_t dummy_usage;           /* bit n: type n may be mapped as a dummy */
  bool lss_supported;
} eds_device_info;

typedef struct {
  unsigned line;
  const char *rule; /* "EDS-14" */
  bool is_error;    /* otherwise a warning */
  char *message;
} eds_finding;

typedef struct {
  char *path;   /* NULL for a dictionary that was put together by hand */
  char *sha256; /* of the file's bytes, in hex */
  eds_device_info info;
  GPtrArray *objects; /* eds_object, by index; implied objects and sub-indices are filled in */
  GArray *findings;   /* eds_finding, by line: what lint has to say */
  bool truncated;     /* the file ends early; a finding says where */
} eds_dictionary;

enum { EDS_MAX_FILE_MIB = 16 };

/* Reads leniently and lints strictly in one pass. Fails only for what is no device description. */
eds_dictionary *eds_load(const char *path, GError **error);
eds_dictionary *eds_parse(const char *path, const void *bytes, size_t size, GError **error);
void eds_free(eds_dictionary *dictionary);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(eds_dictionary, eds_free)

const eds_object *eds_find_object(const eds_dictionary *dictionary, uint16_t index);
const eds_entry *eds_find_entry(const eds_dictionary *dictionary, uint16_t index, uint8_t sub);

/* Building a dictionary by hand. Both return what is already there, if anything is. A new entry is
 * zeroed but for its address and name. */
eds_dictionary *eds_new(void);
eds_object *eds_add_object(eds_dictionary *dictionary, uint16_t index, uint8_t code,
                           const char *name);
eds_entry *eds_add_entry(eds_object *object, uint8_t sub, const char *name);

/* What CiA 301, 302 and 406 fix about an object. */
typedef struct {
  const char *object_name;
  uint8_t object_code;
  const char *name;
  uint16_t type;      /* 0 where the standard leaves it open or has no such sub-index */
  eds_access access;  /* the most that the standard allows */
  bool access_varies; /* a device may offer less */
} eds_standard;

/* False for an index that is not a standard object. `profile` is the low word of 1000h. */
bool eds_standard_of(uint16_t profile, uint16_t index, uint8_t sub, eds_standard *standard);

#endif
