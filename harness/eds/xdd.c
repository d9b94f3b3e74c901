/* An XDD or XDC from start to end, and what it says about the device. */
#include "eds/xdd.h"

#include "base/error.h"
#include "base/text.h"

#include <string.h>

static xmlNode *find(xmlNode *element, const char *name) {
  while (element != NULL && !xml_is(element, name))
    element = xml_following(element);
  return element;
}

/* These identifiers are free text, so only what is clearly a number counts as one. */
static eds_optional read_identifier(xmlNode *identity, const char *name) {
  const char *text = xml_text(xml_child(identity, name));
  uint64_t number = 0;
  if (text == NULL || (text[0] == '0' && g_ascii_isdigit(text[1])) ||
      !text_to_number(text, &number) || number > UINT32_MAX)
    return (eds_optional){0};
  return (eds_optional){true, (uint32_t)number};
}

static void read_identity(eds_reader *reader, xmlNode *root) {
  eds_device_info *info = &reader->dictionary->info;
  xmlNode *identity = find(root, "DeviceIdentity");
  if (identity == NULL)
    eds_warn(reader, xml_line(root), "EDS-08", "the file has no <DeviceIdentity>");
  info->vendor_name = g_strdup(xml_text(xml_child(identity, "vendorName")));
  info->product_name = g_strdup(xml_text(xml_child(identity, "productName")));
  info->vendor_number = read_identifier(identity, "vendorID");
  info->product_number = read_identifier(identity, "productID");
}

/* "250 Kbps" in bit/s; 0 for "auto-baudRate" and the like. */
static uint32_t rate_of(const char *text) {
  char *unit = NULL;
  uint64_t kbit = text == NULL ? 0 : g_ascii_strtoull(text, &unit, 10);
  return kbit > 0 && kbit <= 1000 && g_ascii_strcasecmp(unit + strspn(unit, " "), "Kbps") == 0
             ? (uint32_t)kbit * 1000
             : 0;
}

static void read_bitrates(eds_device_info *info, xmlNode *rates) {
  uint32_t *supported = info->bitrates;
  for (size_t i = 0; i < EDS_RATE_COUNT; i++) {
    xmlNode *rate = xmlFirstElementChild(rates);
    while (rate != NULL &&
           rate_of(xml_attribute(rate, "value").text) != eds_rates_in_kbit[i] * 1000)
      rate = xmlNextElementSibling(rate);
    if (rate != NULL)
      *supported++ = eds_rates_in_kbit[i] * 1000;
  }
}

static void read_dummy_usage(eds_reader *reader, xmlNode *usage) {
  g_autoptr(GRegex) form = g_regex_new("^Dummy00[01][0-9A-F] *= *[01]$", G_REGEX_CASELESS, 0, NULL);
  for (xmlNode *dummy = xmlFirstElementChild(usage); dummy != NULL;
       dummy = xmlNextElementSibling(dummy)) {
    const char *entry = xml_attribute(dummy, "entry").text;

    if (entry == NULL || !g_regex_match(form, entry, 0, NULL)) {
      eds_error(reader, xml_line(dummy), "EDS-10", "a dummy's entry must be like Dummy0005=1");
      continue;
    }
    uint64_t type = g_ascii_strtoull(entry + strlen("Dummy"), NULL, 16);
    if (type >= EDS_BOOLEAN && type <= EDS_UNSIGNED32 && g_str_has_suffix(entry, "1"))
      reader->dictionary->info.dummy_usage |= (uint8_t)(1U << type);
  }
}

static void read_features(eds_reader *reader, xmlNode *features) {
  eds_device_info *info = &reader->dictionary->info;
  const char *lss = xml_attribute(features, "layerSettingServiceSlave").text;
  info->lss_supported =
      lss != NULL && (g_ascii_strcasecmp(lss, "true") == 0 || strcmp(lss, "1") == 0);
  eds_read_pdo_features(reader, xml_attribute(features, "granularity"),
                        xml_attribute(features, "nrOfRxPDO"), xml_attribute(features, "nrOfTxPDO"),
                        0);
}

static void read_commissioning(eds_reader *reader, xmlNode *commissioning) {
  eds_read_node_id(reader, xml_attribute(commissioning, "nodeID"));
  uint32_t rate = rate_of(xml_attribute(commissioning, "actualBaudRate").text);
  reader->dictionary->info.bitrate = (eds_optional){rate != 0, rate};
}

bool eds_read_xdd(eds_reader *reader, GString *text, GError **error) {
  const char *path = reader->dictionary->path;
  if (strcasestr(text->str, "ISO15745") == NULL && strcasestr(text->str, "CANopenObject") == NULL &&
      strcasestr(text->str, "<!ENTITY") == NULL)
    return error_input(error, "%s: not an EDS, DCF or XDD: it is %s", path,
                       strcasestr(text->str, "<html") != NULL
                           ? "a web page"
                           : "other XML, or truncated at its start tag");
  g_autoptr(xmlDoc) document = xml_parse(path, text, error);
  if (document == NULL)
    return false;
  xmlNode *root = xmlDocGetRootElement(document);
  xmlNode *object_list = find(root, "CANopenObjectList");
  if (object_list == NULL)
    return error_input(error, "%s: not a CANopen XDD: it has no <CANopenObjectList>", path);
  xdd_read_objects(reader, root, object_list);
  for (size_t i = 0; i < EDS_MANDATORY_COUNT; i++)
    if (eds_find_object(reader->dictionary, eds_mandatory_objects[i]) == NULL)
      eds_error(reader, xml_line(object_list), "EDS-11", "the mandatory object %04Xh is not listed",
                eds_mandatory_objects[i]);
  read_identity(reader, root);
  read_bitrates(&reader->dictionary->info, xml_child(find(root, "PhysicalLayer"), "baudRate"));
  read_dummy_usage(reader, find(root, "dummyUsage"));
  read_features(reader, find(root, "CANopenGeneralFeatures"));
  read_commissioning(reader, find(root, "deviceCommissioning"));
  return true;
}
