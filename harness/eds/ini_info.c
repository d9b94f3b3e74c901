/* The sections of an EDS or DCF that describe the file and the device. */
#include "eds/ini.h"

#include <string.h>

/* One finding for all the keys of `keys` that a section lacks. */
static char *missing_keys(const ini_section *section, const char *const *keys) {
  GString *missing = g_string_new(NULL);
  for (; *keys != NULL; keys++)
    if (ini_field(section, *keys).line == section->line)
      g_string_append_printf(missing, "%s%s", missing->len > 0 ? ", " : "", *keys);
  return g_string_free(missing, missing->len == 0);
}

static void check_form(ini_file *file, eds_field field, const char *pattern, const char *form) {
  if (field.text == NULL)
    return;
  if (!g_regex_match_simple(pattern, field.text, G_REGEX_CASELESS, 0))
    eds_error(file->reader, field.line, "EDS-07", "%s=%.40s is not of the form %s", field.name,
              field.text, form);
  else if (g_regex_match_simple("\\b\\d[:-]", field.text, 0, 0))
    eds_warn(file->reader, field.line, "EDS-07", "%s=%.40s lacks a leading 0 for %s", field.name,
             field.text, form);
}

static void check_file_info(ini_file *file, bool is_dcf) {
  static const char *const required[] = {"FileName",
                                         "FileVersion",
                                         "FileRevision",
                                         "Description",
                                         "CreationTime",
                                         "CreationDate",
                                         "CreatedBy",
                                         "ModificationTime",
                                         "ModificationDate",
                                         "ModifiedBy",
                                         NULL};
  static const char time[] = "^(0?\\d|1[0-2]):[0-5]\\d ?[AP]M$";
  static const char date[] = "^(0?[1-9]|1[0-2])-(0?[1-9]|[12]\\d|3[01])-\\d{4}$";
  eds_reader *reader = file->reader;
  const ini_section *section = ini_find(file, "FileInfo");
  if (section == NULL) {
    eds_error(reader, 1, "EDS-07", "the file has no [FileInfo]");
    return;
  }
  g_autofree char *missing = missing_keys(section, required);
  if (missing != NULL)
    eds_error(reader, section->line, "EDS-07", "[FileInfo] lacks %s", missing);
  eds_read_number(reader, ini_field(section, "FileVersion"), UINT8_MAX, "EDS-07");
  eds_read_number(reader, ini_field(section, "FileRevision"), UINT8_MAX, "EDS-07");
  check_form(file, ini_field(section, "CreationTime"), time, "hh:mmAM or hh:mmPM");
  check_form(file, ini_field(section, "ModificationTime"), time, "hh:mmAM or hh:mmPM");
  check_form(file, ini_field(section, "CreationDate"), date, "mm-dd-yyyy");
  check_form(file, ini_field(section, "ModificationDate"), date, "mm-dd-yyyy");
  eds_field version = ini_field(section, "EDSVersion");
  if (g_strcmp0(version.text, "4.0") != 0)
    eds_warn(reader, version.line, "EDS-07", "EDSVersion is %.40s; these rules are those of 4.0",
             version.text ? version.text : "absent, which means 3.0");
  eds_field last = ini_field(section, "LastEDS");
  if (last.text != NULL && !is_dcf)
    eds_warn(reader, last.line, "EDS-25", "LastEDS belongs in a DCF, not in an EDS");
}

static eds_optional read_flag(ini_file *file, const ini_section *section, const char *key) {
  return eds_read_number(file->reader, ini_field(section, key), 1, "EDS-09");
}

static void read_bitrates(ini_file *file, const ini_section *section) {
  uint32_t *supported = file->reader->dictionary->info.bitrates;
  for (size_t i = 0; i < EDS_RATE_COUNT; i++) {
    g_autofree char *key = g_strdup_printf("BaudRate_%u", eds_rates_in_kbit[i]);
    if (read_flag(file, section, key).value)
      *supported++ = eds_rates_in_kbit[i] * 1000;
  }
  read_flag(file, section, "BaudRate_100"); /* of earlier editions */
}

static void read_device_info(ini_file *file) {
  static const char *const expected[] = {"VendorName",
                                         "VendorNumber",
                                         "ProductName",
                                         "ProductNumber",
                                         "RevisionNumber",
                                         "OrderCode",
                                         "BaudRate_10",
                                         "BaudRate_20",
                                         "BaudRate_50",
                                         "BaudRate_125",
                                         "BaudRate_250",
                                         "BaudRate_500",
                                         "BaudRate_800",
                                         "BaudRate_1000",
                                         "SimpleBootUpMaster",
                                         "SimpleBootUpSlave",
                                         "Granularity",
                                         "DynamicChannelsSupported",
                                         "GroupMessaging",
                                         "NrOfRXPDO",
                                         "NrOfTXPDO",
                                         "LSS_Supported",
                                         NULL};
  eds_reader *reader = file->reader;
  eds_device_info *info = &reader->dictionary->info;
  const ini_section *section = ini_find(file, "DeviceInfo");
  if (section == NULL) {
    eds_error(reader, 1, "EDS-08", "the file has no [DeviceInfo]");
    return;
  }
  g_autofree char *missing = missing_keys(section, expected);
  if (missing != NULL)
    eds_warn(reader, section->line, "EDS-08", "[DeviceInfo] lacks %s", missing);
  info->vendor_name = eds_read_name(reader, ini_field(section, "VendorName"));
  info->product_name = eds_read_name(reader, ini_field(section, "ProductName"));
  info->vendor_number =
      eds_read_number(reader, ini_field(section, "VendorNumber"), UINT32_MAX, "EDS-08");
  info->product_number =
      eds_read_number(reader, ini_field(section, "ProductNumber"), UINT32_MAX, "EDS-08");
  info->revision_number =
      eds_read_number(reader, ini_field(section, "RevisionNumber"), UINT32_MAX, "EDS-08");

  info->lss_supported = read_flag(file, section, "LSS_Supported").value;
  read_flag(file, section, "SimpleBootUpMaster");
  read_flag(file, section, "SimpleBootUpSlave");
  read_flag(file, section, "GroupMessaging");
  eds_read_number(reader, ini_field(section, "DynamicChannelsSupported"), UINT8_MAX, "EDS-08");
  read_bitrates(file, section);
  uint32_t compact =
      eds_read_number(reader, ini_field(section, "CompactPDO"), UINT8_MAX, "EDS-21").value;
  eds_read_pdo_features(reader, ini_field(section, "Granularity"), ini_field(section, "NrOfRXPDO"),
                        ini_field(section, "NrOfTXPDO"), compact);
}

static void read_dummy_usage(ini_file *file) {
  static const char *const keys[] = {"Dummy0001", "Dummy0002", "Dummy0003", "Dummy0004",
                                     "Dummy0005", "Dummy0006", "Dummy0007", NULL};
  const ini_section *section = ini_find(file, "DummyUsage");
  if (section == NULL) {
    eds_warn(file->reader, 1, "EDS-10", "the file has no [DummyUsage]");
    return;
  }
  g_autofree char *missing = missing_keys(section, keys);
  if (missing != NULL)
    eds_warn(file->reader, section->line, "EDS-10", "[DummyUsage] lacks %s", missing);
  for (unsigned i = 0; keys[i] != NULL; i++)
    if (eds_read_number(file->reader, ini_field(section, keys[i]), 1, "EDS-10").value)
      file->reader->dictionary->info.dummy_usage |= (uint8_t)(2U << i);
  /* The wider integer types can be dummies too. */
  for (unsigned i = 0; i < section->key_count; i++)
    if (g_ascii_strncasecmp(section->keys[i].name, "Dummy001", strlen("Dummy001")) == 0)
      eds_read_number(file->reader, ini_field_of(&section->keys[i]), 1, "EDS-10");
}

static void read_commissioning(ini_file *file, const ini_section *section) {
  static const char *const others[] = {"NodeName",       "NetNumber",        "NetworkName",
                                       "CANopenManager", "LSS_SerialNumber", "NodeRefd",
                                       "NetRefd"};
  eds_read_node_id(file->reader, ini_field(section, "NodeID"));
  eds_optional rate = eds_read_number(file->reader, ini_field(section, "Baudrate"), 1000, "EDS-23");
  if (rate.value != 0)
    file->reader->dictionary->info.bitrate = (eds_optional){true, rate.value * 1000};
  for (size_t i = 0; i < G_N_ELEMENTS(others); i++)
    ini_field(section, others[i]);
}

void ini_read_info(ini_file *file) {
  /* The standard spells it with one m. */
  const ini_section *commissioning = ini_find(file, "DeviceComissioning");
  if (commissioning == NULL && (commissioning = ini_find(file, "DeviceCommissioning")) != NULL)
    eds_warn(file->reader, commissioning->line, "EDS-23",
             "CiA 306 spells this section [DeviceComissioning], and other tools may miss it");
  const char *path = file->reader->dictionary->path;
  const char *extension = strrchr(path, '.');
  check_file_info(file, commissioning != NULL ||
                            (extension != NULL && g_ascii_strcasecmp(extension, ".dcf") == 0));
  read_device_info(file);
  read_dummy_usage(file);
  read_commissioning(file, commissioning);
}
