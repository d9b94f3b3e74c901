#include "eds/eds.h"

#include <string.h>

#define FIXED(name, kind, size) [EDS_##name] = {#name, EDS_KIND_##kind, size, (size)*8}

static const eds_type types[] = {
    [EDS_BOOLEAN] = {"BOOLEAN", EDS_KIND_BOOLEAN, 1, 1},
    FIXED(INTEGER8, SIGNED, 1),
    FIXED(INTEGER16, SIGNED, 2),
    FIXED(INTEGER24, SIGNED, 3),
    FIXED(INTEGER32, SIGNED, 4),
    FIXED(INTEGER40, SIGNED, 5),
    FIXED(INTEGER48, SIGNED, 6),
    FIXED(INTEGER56, SIGNED, 7),
    FIXED(INTEGER64, SIGNED, 8),
    FIXED(UNSIGNED8, UNSIGNED, 1),
    FIXED(UNSIGNED16, UNSIGNED, 2),
    FIXED(UNSIGNED24, UNSIGNED, 3),
    FIXED(UNSIGNED32, UNSIGNED, 4),
    FIXED(UNSIGNED40, UNSIGNED, 5),
    FIXED(UNSIGNED48, UNSIGNED, 6),
    FIXED(UNSIGNED56, UNSIGNED, 7),
    FIXED(UNSIGNED64, UNSIGNED, 8),
    FIXED(REAL32, REAL, 4),
    FIXED(REAL64, REAL, 8),
    FIXED(TIME_OF_DAY, TIME, 6),
    FIXED(TIME_DIFFERENCE, TIME, 6),
    [EDS_VISIBLE_STRING] = {"VISIBLE_STRING", EDS_KIND_STRING, 0, 0},
    [EDS_OCTET_STRING] = {"OCTET_STRING", EDS_KIND_STRING, 0, 0},
    [EDS_UNICODE_STRING] = {"UNICODE_STRING", EDS_KIND_STRING, 0, 0},
    [EDS_DOMAIN] = {"DOMAIN", EDS_KIND_DOMAIN, 0, 0},
};

const eds_type *eds_type_of(uint16_t code) {
  static const eds_type unknown = {"UNKNOWN", EDS_KIND_UNKNOWN, 0, 0};
  return code < G_N_ELEMENTS(types) && types[code].name != NULL ? &types[code] : &unknown;
}

const char *eds_access_name(eds_access access) {
  static const char *const names[] = {"ro", "wo", "rw", "rwr", "rww", "const"};
  return names[access];
}

int64_t eds_signed_of(const eds_type *type, uint64_t pattern) {
  uint64_t sign = UINT64_C(1) << (type->bits - 1);
  return (int64_t)((pattern ^ sign) - sign);
}

double eds_real_of(const eds_type *type, uint64_t pattern) {
  if (type->size == sizeof(float)) {
    uint32_t narrow = (uint32_t)pattern;
    float single = 0;
    memcpy(&single, &narrow, sizeof single);
    return single;
  }
  double real = 0;
  memcpy(&real, &pattern, sizeof real);
  return real;
}
