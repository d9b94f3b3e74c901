/* The INI layer of EDS and DCF files, with everything that lint needs kept. Private to this folder.
 */
#ifndef EDS_INI_H
#define EDS_INI_H

#include "eds/reader.h"

typedef struct {
  const char *name;
  const char *value;
  unsigned line;
  unsigned section : 30;
  unsigned used : 1;
  unsigned in_doubt : 1;
} ini_key;

typedef enum {
  INI_OTHER,
  INI_OBJECT,
  INI_SUB_INDEX,
  INI_NAMES,
  INI_VALUES,
  INI_DENOTATIONS,
  INI_LINKS
} ini_section_kind;

typedef struct {
  const char *name; /* as written */
  ini_section_kind kind;
  uint16_t index; /* unless the kind is INI_OTHER */
  uint8_t sub;
  bool used;
  unsigned line;
  unsigned number; /* in order of appearance */
  unsigned key_count;
  ini_key *keys; /* by name, each name once */
} ini_section;

typedef struct {
  eds_reader *reader;
  GTree *sections; /* a set: named sections, then by index, kind and sub-index */
  GArray *keys;
  ini_section *last_section; /* in the file; NULL after a header that cannot be read */
  unsigned last_line;
  bool last_line_open;   /* it has no line end */
  bool last_line_broken; /* and is half a header or half a key */
} ini_file;

/* Cuts `text` into sections and keys, which point into it. Sections of one name are merged. */
ini_file *ini_split(eds_reader *reader, GString *text);
void ini_free(ini_file *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(ini_file, ini_free)

/* Looking something up marks it as known. Names ignore case and spaces. */
ini_section *ini_find(const ini_file *file, const char *name);
ini_section *ini_find_indexed(const ini_file *file, ini_section_kind kind, uint16_t index,
                              uint8_t sub);
/* `section` may be NULL. */
eds_field ini_field(const ini_section *section, const char *name);
eds_field ini_field_of(ini_key *key);
/* Whether the key is `prefix` and a decimal number. */
bool ini_key_number(const ini_key *key, const char *prefix, unsigned *number);

#define INI_EACH_SECTION(node, file)                                                               \
  for (GTreeNode * (node) = g_tree_node_first((file)->sections); (node) != NULL;                   \
       (node) = g_tree_node_next(node))

/* The steps of reading, in their order. */
void ini_check_ending(ini_file *file);
void ini_read_objects(ini_file *file);
void ini_read_info(ini_file *file);
void ini_check_lists(ini_file *file);

#endif
