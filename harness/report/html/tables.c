/* The matrices and the dictionary, from the tables that cases record. */
#include "report/html/sections.h"

enum { MOST_OPEN_ROWS = 40, PREVIEW_ROWS = 8, MOST_PIVOTED_ROWS = 100 };

static char *cell_text(const json_t *cell) {
  const json_t *value = json_is_object(cell) ? field(cell, "text") : cell;
  if (json_is_boolean(value))
    return g_strdup(json_is_true(value) ? "yes" : "no");
  return json_is_number(value) ? g_strdup_printf("%.15g", json_number_value(value))
                               : g_strdup(as_text(value));
}

static void add_row(GString *page, json_t *row) {
  g_string_append(page, "<tr>");
  FOR_EACH (cell, row) {
    g_autofree char *text = cell_text(cell);
    verdict value = field_verdict(cell, "verdict");
    if (value == VERDICT_COUNT)
      markup_printf(page, "<td>%s</td>", text);
    else
      markup_printf(page, "<td class=\"cell %s\">%s</td>", verdict_name(value), text);
  }
  g_string_append(page, "</tr>\n");
}

static void add_grid(GString *page, json_t *columns, json_t *rows) {
  if (json_array_size(rows) == 0)
    return;
  g_string_append(page, "<div class=\"scroll\"><table class=\"matrix\"><thead><tr>");
  FOR_EACH (column, columns) {
    g_autofree char *text = cell_text(column);
    markup_printf(page, "<th>%s</th>", text);
  }
  g_string_append(page, "</tr></thead>\n");
  FOR_EACH (row, rows) {
    add_row(page, row);
  }
  g_string_append(page, "</table></div>\n");
}

static bool needs_attention(json_t *row) {
  FOR_EACH (cell, row) {
    if (verdict_is_graver(field_verdict(cell, "verdict"), VERDICT_PASS))
      return true;
  }
  return false;
}

/* A long table is folded, but never the rows that are wrong. */
static void add_table(GString *page, const json_t *table) {
  json_t *rows = field(table, "rows");
  if (json_array_size(rows) == 0)
    return;
  markup_printf(page, "<h3>%s</h3>\n", field_text(table, "title"));
  if (json_array_size(rows) <= MOST_OPEN_ROWS) {
    add_grid(page, field(table, "columns"), rows);
    return;
  }
  g_autoptr(json_t) wrong = json_array();
  FOR_EACH (row, rows) {
    if (needs_attention(row))
      json_array_append(wrong, row);
  }
  g_autoptr(json_t) first = json_array();
  for (size_t i = 0; i < PREVIEW_ROWS; i++)
    json_array_append(first, json_array_get(rows, i));
  bool has_wrong = json_array_size(wrong) > 0;
  markup_printf(page, "<div class=\"%s\">", has_wrong ? "wrong" : "preview");
  add_grid(page, field(table, "columns"), has_wrong ? wrong : first);
  markup_printf(page, "</div><details><summary>All %zu rows</summary>\n", json_array_size(rows));
  add_grid(page, field(table, "columns"), rows);
  g_string_append(page, "</details>\n");
}

static const char *const kinds[] = {"nmt",   "error-behavior", "injection",
                                    "other", "dictionary",     NULL};

static void join_table(json_t *joined, const json_t *table) {
  g_autofree char *columns = list_join(field(table, "columns"), "\n", SIZE_MAX);
  g_autofree char *key = g_strjoin("\n", field_text(table, "title"), columns, NULL);
  json_t *whole = field_object(joined, key);
  json_object_set(whole, "title", field(table, "title"));
  json_object_set(whole, "columns", field(table, "columns"));
  json_array_extend(field_array(whole, "rows"), field(table, "rows"));
}

/* The place of `label` in `labels`, where it is added if need be. */
static size_t place_of(json_t *labels, json_t *label) {
  list_add_once(labels, label);
  size_t place = 0;
  while (!json_equal(json_array_get(labels, place), label))
    place++;
  return place;
}

/* Cases record NMT transitions as rows of state, command and result. This lays them out with a row
 * per state and a column per command, unless two rows disagree about one cell. */
static void pivot(json_t *table) {
  if (field_size(table, "columns") != 3 || field_size(table, "rows") > MOST_PIVOTED_ROWS)
    return;
  g_autoptr(json_t) states = json_array();
  g_autoptr(json_t) commands = json_array();
  g_autoptr(json_t) grid = json_array();
  FOR_EACH (row, field(table, "rows")) {
    if (json_array_size(row) != 3 || !json_is_string(json_array_get(row, 1)))
      return;
    size_t down = place_of(states, json_array_get(row, 0));
    size_t across = 1 + place_of(commands, json_array_get(row, 1));
    if (down == json_array_size(grid))
      json_array_append_new(grid, json_pack("[O]", json_array_get(row, 0)));
    FOR_EACH (line, grid) {
      while (json_array_size(line) <= json_array_size(commands))
        json_array_append_new(line, json_null());
    }
    json_t *present = json_array_get(json_array_get(grid, down), across);
    if (!json_is_null(present) && !json_equal(present, json_array_get(row, 2)))
      return;
    json_array_set(json_array_get(grid, down), across, json_array_get(row, 2));
  }
  json_array_insert(commands, 0, json_array_get(field(table, "columns"), 0));
  json_object_set(table, "columns", commands);
  json_object_set(table, "rows", grid);
}

static void add_kind(GString *page, const json_t *record, const char *kind) {
  g_autoptr(json_t) joined = json_object();
  FOR_EACH (result, field(record, "cases")) {
    FOR_EACH (table, field(result, "tables")) {
      const char *own = field_text(table, "kind");
      if (g_str_equal(g_strv_contains(kinds, own) ? own : "other", kind))
        join_table(joined, table);
    }
  }
  const char *key = NULL;
  json_t *table = NULL;
  json_object_foreach (joined, key, table) {
    if (g_str_equal(kind, "nmt"))
      pivot(table);
    add_table(page, table);
  }
}

void html_matrices(GString *page, json_t *record) {
  for (const char *const *kind = kinds; !g_str_equal(*kind, "dictionary"); kind++)
    add_kind(page, record, *kind);
}

void html_dictionary(GString *page, json_t *record) {
  add_kind(page, record, "dictionary");
}
