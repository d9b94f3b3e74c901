#include "report/html/sections.h"
#include "report/render.h"

#include <string.h>

extern const unsigned char html_template[], html_style[];

typedef struct {
  const char *slot;
  const char *heading; /* NULL for what is no section */
  void (*render)(GString *page, json_t *record);
} part;

static void style(GString *page, json_t *record G_GNUC_UNUSED) {
  g_string_append(page, (const char *)html_style);
}

static void footer(GString *page, json_t *record) {
  markup_printf(page, "canvet %s", field_text(record, "canvet"));
}

static const part parts[] = {{"title", NULL, html_title},
                             {"style", NULL, style},
                             {"overview", NULL, html_overview},
                             {"version", NULL, footer},
                             {"findings", "Findings", html_findings},
                             {"waivers", "Waivers and deviations", html_waivers},
                             {"rules", "Rule by rule", html_rules},
                             {"timing", "Timing", html_timing},
                             {"matrices", "Behaviour", html_matrices},
                             {"dictionary", "Dictionary", html_dictionary},
                             {"not-tested", "Not tested", html_not_tested},
                             {"cases", "All cases", html_cases}};

/* {slot: markup}. A section with nothing to show is left out, of the navigation too. */
static GHashTable *render_parts(json_t *record) {
  GHashTable *slots = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, g_free);
  GString *navigation = g_string_new(NULL);
  for (const part *one = parts; one < parts + G_N_ELEMENTS(parts); one++) {
    GString *text = g_string_new(NULL);
    one->render(text, record);
    if (one->heading != NULL && text->len > 0) {
      g_autofree char *opening =
          g_strdup_printf("<section id=\"%s\">\n<h2>%s</h2>\n", one->slot, one->heading);
      g_string_append(g_string_prepend(text, opening), "</section>");
      markup_printf(navigation, "<a href=\"#%s\">%s</a>", one->slot, one->heading);
    }
    g_hash_table_insert(slots, (char *)one->slot, g_string_free(text, FALSE));
  }
  g_hash_table_insert(slots, "navigation", g_string_free(navigation, FALSE));
  return slots;
}

/* Only the template is searched for slots, never what was put into one. */
void render_html(GString *page, json_t *record) {
  g_autoptr(GHashTable) slots = render_parts(record);
  const char *rest = (const char *)html_template;
  for (const char *mark = strstr(rest, "{{"); mark != NULL; mark = strstr(rest, "{{")) {
    g_autofree char *slot = g_strndup(mark + 2, strcspn(mark + 2, "}"));
    g_string_append_len(page, rest, mark - rest);
    g_string_append(page, g_hash_table_lookup(slots, slot));
    rest = mark + strlen(slot) + strlen("{{}}");
  }
  g_string_append(page, rest);
}

void html_badge(GString *page, verdict value) {
  markup_printf(page, "<span class=\"badge %s\">%s</span>", verdict_name(value),
                verdict_name(value));
}

void html_bar(GString *page, const json_t *tally) {
  static const verdict order[] = {VERDICT_FAIL,   VERDICT_ERROR, VERDICT_INCONCLUSIVE, VERDICT_WARN,
                                  VERDICT_WAIVED, VERDICT_PASS,  VERDICT_SKIP};
  g_string_append(page, "<div class=\"bar\">");
  for (size_t i = 0; i < G_N_ELEMENTS(order); i++) {
    long long count = field_integer(tally, verdict_name(order[i]));
    if (count > 0)
      markup_printf(page, "<i class=\"%s\" style=\"flex:%lld\"></i>", verdict_name(order[i]),
                    count);
  }
  g_string_append(page, "</div>");
}

void html_case_link(GString *page, const json_t *result) {
  bool has_card = verdict_is_graver(field_verdict(result, "verdict"), VERDICT_PASS);
  markup_printf(page, "<a href=\"#%s-%s\">%s</a>", has_card ? "finding" : "case",
                field_text(result, "id"), field_text(result, "id"));
}

void html_fact(GString *page, const char *label, const char *value, bool is_code) {
  if (*value != '\0')
    markup_printf(page,
                  is_code ? "<dt>%s</dt><dd><code>%s</code></dd>\n" : "<dt>%s</dt><dd>%s</dd>\n",
                  label, value);
}
