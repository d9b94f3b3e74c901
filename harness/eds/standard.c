/* The objects that CiA 301, 302 and 406 define. */
#include "eds/eds.h"

enum {
  U8 = EDS_UNSIGNED8,
  U16 = EDS_UNSIGNED16,
  U32 = EDS_UNSIGNED32,
  U64 = EDS_UNSIGNED64,
  I16 = EDS_INTEGER16,
  I32 = EDS_INTEGER32,
  TEXT = EDS_VISIBLE_STRING,
  OPEN = 0
};
enum { ENCODER_PROFILE = 406 };

typedef struct {
  const char *name;
  uint16_t type;
  eds_access access;
} member;

typedef struct {
  uint16_t first, last;
  uint8_t code;
  bool count_is_writable; /* sub-index 0 counts what is in use */
  const char *name;
  member element;        /* of a VAR or an ARRAY */
  const member *members; /* of a RECORD, from sub-index 1, ending with a NULL name */

} definition;

#define VARS(first, last, name, type, access)                                                      \
  { first, last, EDS_OBJECT_VAR, false, name, {name, type, EDS_##access}, NULL }
#define VAR(index, name, type, access) VARS(index, index, name, type, access)
#define ARRAYS(first, last, name, type, access)                                                    \
  { first, last, EDS_OBJECT_ARRAY, false, name, {name, type, EDS_##access}, NULL }
#define ARRAY(index, name, type, access) ARRAYS(index, index, name, type, access)
#define RECORDS(first, last, name, members)                                                        \
  { first, last, EDS_OBJECT_RECORD, false, name, {0}, members }
#define MAPPINGS(first, last, name)                                                                \
  { first, last, EDS_OBJECT_RECORD, true, name, {"Mapped object", U32, EDS_RW}, NULL }

static const member identity[] = {
    {"Vendor-ID", U32, EDS_RO},
    {"Product code", U32, EDS_RO},
    {"Revision number", U32, EDS_RO},
    {"Serial number", U32, EDS_RO},
    {0},
};
static const member os_command[] = {
    {"Command", OPEN, EDS_RW},
    {"Status", U8, EDS_RO},
    {"Reply", OPEN, EDS_RO},
    {0},
};
static const member sdo_channel[] = {
    {"COB-ID client to server", U32, EDS_RW},
    {"COB-ID server to client", U32, EDS_RW},
    {"Node-ID of the peer", U8, EDS_RW},
    {0},
};
static const member pdo_communication[] = {
    {"COB-ID", U32, EDS_RW},
    {"Transmission type", U8, EDS_RW},
    {"Inhibit time", U16, EDS_RW},
    {"Compatibility entry", U8, EDS_RW},
    {"Event timer", U16, EDS_RW},
    {"SYNC start value", U8, EDS_RW},
    {0},
};

static const definition communication[] = {
    VAR(0x1000, "Device type", U32, RO),
    VAR(0x1001, "Error register", U8, RO),
    VAR(0x1002, "Manufacturer status register", U32, RO),
    {0x1003,
     0x1003,
     EDS_OBJECT_ARRAY,
     true,
     "Pre-defined error field",
     {"Error", U32, EDS_RO},
     NULL},
    VAR(0x1005, "COB-ID SYNC", U32, RW),
    VAR(0x1006, "Communication cycle period", U32, RW),
    VAR(0x1007, "Synchronous window length", U32, RW),
    VAR(0x1008, "Manufacturer device name", TEXT, CONST),
    VAR(0x1009, "Manufacturer hardware version", TEXT, CONST),
    VAR(0x100A, "Manufacturer software version", TEXT, CONST),
    VAR(0x100C, "Guard time", U16, RW),
    VAR(0x100D, "Life time factor", U8, RW),
    ARRAY(0x1010, "Store parameters", U32, RW),
    ARRAY(0x1011, "Restore default parameters", U32, RW),
    VAR(0x1012, "COB-ID TIME", U32, RW),
    VAR(0x1013, "High resolution time stamp", U32, RW),
    VAR(0x1014, "COB-ID EMCY", U32, RW),
    VAR(0x1015, "Inhibit time EMCY", U16, RW),
    ARRAY(0x1016, "Consumer heartbeat time", U32, RW),
    VAR(0x1017, "Producer heartbeat time", U16, RW),
    RECORDS(0x1018, 0x1018, "Identity", identity),
    VAR(0x1019, "Synchronous counter overflow value", U8, RW),
    ARRAY(0x1020, "Verify configuration", U32, RW),
    VAR(0x1021, "Store EDS", EDS_DOMAIN, RO),
    VAR(0x1022, "Store format", OPEN, RO),
    RECORDS(0x1023, 0x1023, "OS command", os_command),
    VAR(0x1024, "OS command mode", U8, WO),
    ARRAY(0x1027, "Module list", U16, RO),
    ARRAY(0x1028, "Emergency consumer", U32, RW),
    ARRAY(0x1029, "Error behaviour", U8, RW),
    RECORDS(0x1200, 0x127F, "SDO server parameter", sdo_channel),
    RECORDS(0x1280, 0x12FF, "SDO client parameter", sdo_channel),
    RECORDS(0x1400, 0x15FF, "RPDO communication parameter", pdo_communication),
    MAPPINGS(0x1600, 0x17FF, "RPDO mapping parameter"),
    RECORDS(0x1800, 0x19FF, "TPDO communication parameter", pdo_communication),
    MAPPINGS(0x1A00, 0x1BFF, "TPDO mapping parameter"),
    ARRAY(0x1F50, "Program data", EDS_DOMAIN, RW),
    ARRAY(0x1F51, "Program control", U8, RW),
    ARRAY(0x1F56, "Program software identification", U32, RO),
    ARRAY(0x1F57, "Flash status identification", U32, RO),
    VAR(0x1F80, "NMT start-up", U32, RW),
    ARRAY(0x1F81, "NMT slave assignment", U32, RW),
    ARRAY(0x1F82, "Request NMT", U8, RW),
    VAR(0x1F89, "Boot time", U32, RW),
};

static const definition encoder[] = {
    VAR(0x6000, "Operating parameters", U16, RW),
    VAR(0x6001, "Measuring units per revolution", U32, RW),
    VAR(0x6002, "Total measuring range", U32, RW),
    VAR(0x6003, "Preset value", U32, RW),
    VAR(0x6004, "Position value", U32, RO),
    ARRAY(0x6005, "Linear encoder measuring step settings", U32, RW),
    VAR(0x6008, "High precision position value", U64, RO),
    VAR(0x6009, "High precision preset value", U64, RW),
    ARRAY(0x6010, "Preset values for multi-sensor devices", OPEN, RW),
    ARRAY(0x6020, "Position values for multi-sensor devices", OPEN, RO),
    ARRAY(0x6030, "Speed value", I16, RO),
    ARRAY(0x6040, "Acceleration value", I16, RO),
    VAR(0x6200, "Cyclic timer", U16, RW),
    ARRAY(0x6300, "Cam state register", U8, RO),
    ARRAY(0x6301, "Cam enable register", U8, RW),
    ARRAY(0x6302, "Cam polarity register", U8, RW),
    ARRAYS(0x6310, 0x6317, "Cam low limit", I32, RW),
    ARRAYS(0x6320, 0x6327, "Cam high limit", I32, RW),
    ARRAYS(0x6330, 0x6337, "Cam hysteresis", OPEN, RW),
    ARRAY(0x6400, "Area state register", U8, RO),
    ARRAY(0x6401, "Work area low limit", I32, RW),
    ARRAY(0x6402, "Work area high limit", I32, RW),
    VAR(0x6500, "Operating status", U16, RO),
    VAR(0x6501, "Single-turn resolution", U32, RO),
    VAR(0x6502, "Number of distinguishable revolutions", U16, RO),
    VAR(0x6503, "Alarms", U16, RO),
    VAR(0x6504, "Supported alarms", U16, RO),
    VAR(0x6505, "Warnings", U16, RO),
    VAR(0x6506, "Supported warnings", U16, RO),
    VAR(0x6507, "Profile and software version", U32, RO),
    VAR(0x6508, "Operating time", U32, RO),
    VAR(0x6509, "Offset value", I32, RO),
    ARRAY(0x650A, "Module identification", I32, RO),
    VAR(0x650B, "Serial number", U32, RO),
};

static const definition *find(const definition *table, size_t count, uint16_t index) {
  for (size_t i = 0; i < count && table[i].first <= index; i++)
    if (index <= table[i].last)
      return &table[i];
  return NULL;
}

static member member_at(const definition *object, uint8_t sub) {
  static const member none = {"", OPEN, EDS_RO};
  if (object->code == EDS_OBJECT_VAR)
    return sub == 0 ? object->element : none;
  if (sub == 0 && object->count_is_writable)
    return (member){"Number of entries", U8, EDS_RW};
  if (sub == 0)
    return (member){"Highest sub-index", U8, EDS_RO};
  if (object->members == NULL)
    return sub <= (object->code == EDS_OBJECT_RECORD ? 0x40 : 0xFE) ? object->element : none;
  for (unsigned i = 0; object->members[i].name != NULL; i++)
    if (i + 1 == sub)
      return object->members[i];
  return none;
}

bool eds_standard_of(uint16_t profile, uint16_t index, uint8_t sub, eds_standard *standard) {
  const definition *object = find(communication, G_N_ELEMENTS(communication), index);
  if (object == NULL && profile == ENCODER_PROFILE)
    object = find(encoder, G_N_ELEMENTS(encoder), index);
  if (object == NULL)
    return false;
  member entry = member_at(object, sub);
  bool is_default_sdo = index == 0x1200;
  eds_access access = is_default_sdo ? EDS_RO : entry.access;
  *standard = (eds_standard){.object_name = object->name,
                             .object_code = object->code,
                             .name = entry.name,
                             .type = entry.type,
                             .access = access,
                             .access_varies = access == EDS_RW};
  return true;
}
