/* An EDS or DCF from start to end. */
#include "eds/ini.h"

#include "base/error.h"

static bool describes_a_device(const ini_file *file) {
  if (ini_find(file, "DeviceInfo") != NULL || ini_find(file, "MandatoryObjects") != NULL ||
      ini_field(ini_find(file, "FileInfo"), "FileName").text != NULL)
    return true;
  INI_EACH_SECTION(node, file) {
    const ini_section *section = g_tree_node_value(node);
    if (section->kind != INI_OTHER && (ini_field(section, "ParameterName").text != NULL ||
                                       ini_field(section, "DataType").text != NULL))
      return true;
  }
  return false;
}

/* CiA 306 defines these, but they add nothing to the dictionary of the device as shipped. */
static bool is_passed_over(const char *name) {
  static const char *const names[] = {"SupportedModules", "ConnectedModules", "DynamicChannels",
                                      "Tools"};
  for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
    if (g_ascii_strcasecmp(name, names[i]) == 0)
      return true;
  return (g_ascii_tolower(name[0]) == 'm' && g_ascii_isdigit(name[1])) ||
         (g_ascii_strncasecmp(name, "Tool", 4) == 0 && g_ascii_isdigit(name[4]));
}

static void report_unknown(const ini_file *file) {
  INI_EACH_SECTION(node, file) {
    const ini_section *section = g_tree_node_value(node);
    if (!section->used && !is_passed_over(section->name))
      eds_warn(file->reader, section->line, "EDS-03", "unknown section [%.40s]", section->name);
    for (unsigned i = 0; section->used && i < section->key_count; i++)
      if (!section->keys[i].used)
        eds_warn(file->reader, section->keys[i].line, "EDS-03", "unknown key %.40s in [%.40s]",
                 section->keys[i].name, section->name);
  }
}

bool eds_read_ini(eds_reader *reader, GString *text, GError **error) {
  g_autoptr(ini_file) file = ini_split(reader, text);
  const char *path = reader->dictionary->path;
  if (!describes_a_device(file)) {
    if (ini_find(file, "File") != NULL && ini_find(file, "Device") != NULL)
      return error_input(
          error, "%s: not a CANopen EDS: it describes an EtherNet/IP or DeviceNet device", path);
    return error_input(error, "%s: not an EDS, DCF or XDD: it has no [DeviceInfo] and no objects",
                       path);
  }
  ini_check_ending(file);
  ini_read_objects(file);
  ini_read_info(file);
  ini_check_lists(file);
  report_unknown(file);
  return true;
}
