/* Numbers, $NODEID formulas and strings. A value that would have to be guessed is not present. */
#include "eds/reader.h"

#include <errno.h>
#include <float.h>
#include <math.h>
#include <string.h>

#define NODE_ID "$NODEID"

typedef struct {
  uint64_t magnitude;
  bool negative, hex, overflows;
} integer;

static const eds_value absent = {0};

static bool is_quoted(const char *text) {
  size_t length = strlen(text);
  return length >= 2 && text[0] == '"' && text[length - 1] == '"';
}

char *eds_bare_text(eds_reader *reader, eds_field field) {
  if (field.text == NULL)
    return NULL;
  size_t length = strcspn(field.text, ";#");
  const char *slashes = g_strstr_len(field.text, (gssize)length, "//");
  if (slashes != NULL)
    length = (size_t)(slashes - field.text);
  if (field.text[length] != '\0')
    eds_error(reader, field.line, "EDS-02",
              "%.40s has a comment after its value; put it on a line of its own", field.name);
  g_autofree char *text = g_strchomp(g_strndup(field.text, length));
  if (is_quoted(text)) {
    eds_error(reader, field.line, "EDS-02", "%.40s has its value in quotes", field.name);
    text[0] = text[strlen(text) - 1] = ' ';
    g_strstrip(text);
  }
  return *text == '\0' ? NULL : g_steal_pointer(&text);
}

char *eds_read_name(eds_reader *reader, eds_field field) {
  if (field.text == NULL || !is_quoted(field.text) || strchr(field.text + 1, '"')[1] != '\0')
    return g_strdup(field.text);
  eds_warn(reader, field.line, "EDS-02", "%.40s has its value in quotes", field.name);
  return g_strndup(field.text + 1, strlen(field.text) - 2);
}

static bool read_integer(eds_reader *reader, eds_field field, const char *text, integer *number) {
  *number = (integer){.negative = *text == '-'};
  const char *digits = text + (*text == '-' || *text == '+');
  number->hex = g_ascii_strncasecmp(digits, "0x", 2) == 0;
  unsigned base = number->hex ? 16 : *digits == '0' ? 8 : 10;
  digits += number->hex ? 2 : 0;
  size_t length = strspn(digits, number->hex ? "0123456789abcdefABCDEF" : "0123456789");
  if (length == 0 || digits[length] != '\0') {
    eds_error(reader, field.line, "EDS-04",
              "%.40s=%.40s is not an integer; write it like 26 or 0x1A", field.name, field.text);
    return false;
  }
  if (base == 8 && strpbrk(digits, "89") != NULL) {
    eds_error(reader, field.line, "EDS-04",
              "%.40s=%.40s is not an octal number, as its leading 0 says it is", field.name,
              field.text);
    return false;
  }
  errno = 0;
  number->magnitude = g_ascii_strtoull(digits, NULL, base);
  number->overflows = errno == ERANGE;
  number->negative = number->negative && number->magnitude != 0;
  if (base == 8 && number->magnitude > 7 && !number->overflows)
    eds_warn(reader, field.line, "EDS-04",
             "%.40s=%.40s has a leading 0, so it is octal and means %" G_GUINT64_FORMAT, field.name,
             field.text, number->magnitude);
  return true;
}

eds_optional eds_read_number(eds_reader *reader, eds_field field, uint32_t max, const char *rule) {
  g_autofree char *text = eds_bare_text(reader, field);
  integer number;
  if (text == NULL || !read_integer(reader, field, text, &number))
    return (eds_optional){0};
  if (number.negative || number.magnitude > max) {
    eds_error(reader, field.line, rule, "%.40s=%.40s must be 0 %s %u", field.name, text,
              max == 1 ? "or" : "to", max);
    return (eds_optional){0};
  }
  return (eds_optional){true, (uint32_t)number.magnitude};
}

static eds_value outside_type(eds_reader *reader, eds_field field, const eds_type *type) {
  eds_warn(reader, field.line, "EDS-24", "%.40s=%.40s does not fit %s and is ignored", field.name,
           field.text, type->name);
  return absent;
}

static uint64_t all_ones(const eds_type *type) {
  return UINT64_MAX >> (64 - type->bits);
}

static eds_value fit_integer(eds_reader *reader, eds_field field, const eds_type *type,
                             integer number) {
  uint64_t highest = all_ones(type);
  bool is_signed = type->kind == EDS_KIND_SIGNED;
  if (number.negative)
    highest = is_signed ? highest / 2 + 1 : 0;
  else if (is_signed && !number.hex) /* hex may spell the two's complement */
    highest /= 2;
  if (number.overflows || number.magnitude > highest)
    return outside_type(reader, field, type);
  uint64_t pattern = number.negative ? 0 - number.magnitude : number.magnitude;
  return (eds_value){.present = true, .number = pattern & all_ones(type)};
}

static eds_value read_formula(eds_reader *reader, eds_field field, const eds_type *type,
                              char *text) {
  integer sum = {.magnitude = EDS_HIGHEST_NODE_ID, .hex = true};
  unsigned node_ids = 0;
  bool valid = true;
  bool node_id_first = g_ascii_strncasecmp(text, NODE_ID, strlen(NODE_ID)) == 0;
  for (char *rest = text; rest != NULL && valid;) {
    char *term = strsep(&rest, "+");
    g_strstrip(term);
    if (g_ascii_strcasecmp(term, NODE_ID) == 0) {
      node_ids++;
      continue;
    }
    integer number;
    valid = g_ascii_isdigit(*term) && strchr(term, '$') == NULL;
    if (valid && !read_integer(reader, field, term, &number))
      return absent;
    if (valid && (number.overflows ||
                  !g_uint64_checked_add(&sum.magnitude, sum.magnitude, number.magnitude)))
      sum.overflows = true;
  }
  if (!valid || node_ids != 1) {
    eds_error(reader, field.line, "EDS-06",
              "%.40s=%.40s is not a formula of the form $NODEID+number", field.name, field.text);
    return absent;
  }
  if (!node_id_first)
    eds_warn(reader, field.line, "EDS-06", "%.40s=%.40s should start with $NODEID", field.name,
             field.text);
  if (!fit_integer(reader, field, type, sum).present)
    return absent;
  return (eds_value){
      .present = true, .adds_node_id = true, .number = sum.magnitude - EDS_HIGHEST_NODE_ID};
}

static eds_value read_real_pattern(eds_reader *reader, eds_field field, const eds_type *type,
                                   const char *text) {
  integer number;
  if (!read_integer(reader, field, text, &number))
    return absent;
  eds_value value = fit_integer(reader, field, type, number);
  double real = fabs(eds_real_of(type, value.number));
  /* Nobody means a subnormal number by 0x64, but nothing says that it is 100 either. */
  if (real > 0 && real < (type->size == sizeof(float) ? FLT_MIN : DBL_MIN)) {
    eds_warn(reader, field.line, "EDS-24",
             "%.40s=%.40s may be a number or the bits of a %s, and is ignored; write it in decimal",
             field.name, text, type->name);
    return absent;
  }
  return value;
}

static eds_value read_real(eds_reader *reader, eds_field field, const eds_type *type,
                           const char *text) {
  if (g_ascii_strncasecmp(text, "0x", 2) == 0)
    return read_real_pattern(reader, field, type, text);
  char *end = NULL;
  double real = g_ascii_strtod(text, &end);
  if (*end != '\0' || text[strspn(text, "0123456789+-.eE")] != '\0') {
    eds_warn(reader, field.line, "EDS-24", "%.40s=%.40s is not a number like -1.5 and is ignored",
             field.name, text);
    return absent;
  }
  eds_value value = {.present = true};
  if (type->size == sizeof(float)) {
    float single = (float)real;
    uint32_t pattern = 0;
    memcpy(&pattern, &single, sizeof pattern);
    value.number = pattern;
  } else {
    memcpy(&value.number, &real, sizeof real);
  }
  return isfinite(eds_real_of(type, value.number)) ? value : outside_type(reader, field, type);
}

static eds_value read_octets(eds_reader *reader, eds_field field, const char *text) {
  g_autoptr(GByteArray) octets = g_byte_array_new();
  bool spaced = false;
  for (; *text != '\0'; text++) {
    if (*text == ' ') {
      spaced = true;
      continue;
    }
    if (!g_ascii_isxdigit(text[0]) || !g_ascii_isxdigit(text[1])) {
      eds_error(reader, field.line, "EDS-05",
                "%.40s=%.40s must be pairs of hex digits with no prefix, like 01A2", field.name,
                field.text);
      return absent;
    }
    uint8_t octet = (uint8_t)(g_ascii_xdigit_value(text[0]) * 16 + g_ascii_xdigit_value(text[1]));
    g_byte_array_append(octets, &octet, 1);
    text++;
  }
  if (spaced)
    eds_warn(reader, field.line, "EDS-05", "%.40s has spaces between its hex pairs", field.name);
  return (eds_value){.present = true,
                     .bytes = g_byte_array_free_to_bytes(g_steal_pointer(&octets))};
}

static eds_value read_string(eds_reader *reader, eds_field field, uint16_t type) {
  if (is_quoted(field.text)) {
    eds_warn(reader, field.line, "EDS-02",
             "%.40s is ignored, since its quotes may or may not be part of the string", field.name);
    return absent;
  }
  if (type == EDS_VISIBLE_STRING) {
    /* The file's encoding says nothing about the device's. */
    if (!g_str_is_ascii(field.text)) {
      eds_warn(reader, field.line, "EDS-24",
               "%.40s is ignored, since a VISIBLE_STRING holds only ASCII", field.name);
      return absent;
    }
    return (eds_value){.present = true, .bytes = g_bytes_new(field.text, strlen(field.text))};
  }
  gsize size = 0;
  char *units = g_convert(field.text, -1, "UTF-16LE", "UTF-8", NULL, &size, NULL);
  return units == NULL ? absent
                       : (eds_value){.present = true, .bytes = g_bytes_new_take(units, size)};
}

eds_value eds_read_value(eds_reader *reader, eds_field field, uint16_t type_code) {
  const eds_type *type = eds_type_of(type_code);
  if (field.text == NULL || type->kind == EDS_KIND_UNKNOWN)
    return absent;
  if (type_code == EDS_VISIBLE_STRING || type_code == EDS_UNICODE_STRING)
    return read_string(reader, field, type_code);
  g_autofree char *text = eds_bare_text(reader, field);
  if (text == NULL)
    return absent;
  if (type->size == 0)
    return read_octets(reader, field, text);
  if (type->kind == EDS_KIND_REAL)
    return read_real(reader, field, type, text);
  if (strchr(text, '$') != NULL)
    return read_formula(reader, field, type, text);
  /* CiA 306 gives times no notation, so tools have their own. */
  if (type->kind == EDS_KIND_TIME && strpbrk(text, " :") != NULL) {
    eds_warn(reader, field.line, "EDS-24",
             "%.40s=%.40s is ignored; write a %s as one 48-bit number", field.name, text,
             type->name);
    return absent;
  }
  integer number;
  return read_integer(reader, field, text, &number) ? fit_integer(reader, field, type, number)
                                                    : absent;
}
