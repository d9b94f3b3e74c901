/* The rule-by-rule table. */
#include "report/html/sections.h"

#include <string.h>

enum { MOST_LINKS = 3 };

/* What one case says about one rule. A case that failed or was waived over another rule may have
 * stopped before it came to this one, so it says nothing. */
static verdict verdict_on_rule(const json_t *result, const char *rule) {
  verdict overall = field_verdict(result, "verdict");
  verdict outcome =
      overall == VERDICT_PASS || (overall == VERDICT_WARN && field(result, "skip") == NULL)
          ? VERDICT_PASS
          : VERDICT_SKIP;
  if (field_size(result, "findings") == 0)
    return overall;
  FOR_EACH (found, field(result, "findings")) {
    bool concerns = field_has_text(found, "rule") ? field_is(found, "rule", rule)
                                                  : list_holds(field(result, "rules"), rule);
    if (concerns && verdict_is_graver(finding_verdict(found), outcome))
      outcome = finding_verdict(found);
  }
  return outcome;
}

static void add_mention(json_t *mentions, const char *rule, json_t *result) {
  if (*rule == '\0')
    return;
  json_t *cases = field_array(mentions, rule);
  if (json_array_get(cases, json_array_size(cases) - 1) != result)
    json_array_append(cases, result);
}

/* {rule: [case]} */
static json_t *cases_by_rule(const json_t *record) {
  json_t *mentions = json_object();
  FOR_EACH (result, field(record, "cases")) {
    FOR_EACH (rule, field(result, "rules")) {
      add_mention(mentions, as_text(rule), result);
    }
    FOR_EACH (found, field(result, "findings")) {
      add_mention(mentions, field_text(found, "rule"), result);
    }
  }
  return mentions;
}

static void add_evidence(GString *page, const char *rule, json_t *cases, verdict outcome) {
  size_t count = 0;
  FOR_EACH (result, cases) {
    if (verdict_on_rule(result, rule) == outcome && count++ < MOST_LINKS)
      html_case_link(page, result);
  }
  if (count > MOST_LINKS)
    markup_printf(page, "<small>and %zu more</small>", count - MOST_LINKS);
}

static void add_row(GString *page, const char *rule, const json_t *about, json_t *cases) {
  verdict outcome = VERDICT_SKIP;
  FOR_EACH (result, cases) {
    verdict said = verdict_on_rule(result, rule);
    if (verdict_is_graver(said, outcome))
      outcome = said;
  }
  markup_printf(page, "<tr id=\"rule-%s\"><th>%s</th><td>", rule, rule);
  if (outcome == VERDICT_SKIP)
    g_string_append(page, "<span class=\"badge skip\">not tested</span>");
  else
    html_badge(page, outcome);
  markup_printf(page, "</td><td>%s <small>%s</small></td><td>%s%s</td><td class=\"links\">",
                field_text(about, "statement"), field_text(about, "reference"),
                field_text(about, "level"), json_is_false(field(about, "confirmed")) ? "*" : "");
  add_evidence(page, rule, cases, outcome);
  g_string_append(page, "</td></tr>\n");
}

static int by_name(const void *a, const void *b) {
  return strverscmp(*(const char *const *)a, *(const char *const *)b);
}

void html_rules(GString *page, json_t *record) {
  g_autoptr(json_t) mentions = cases_by_rule(record);
  g_autoptr(GPtrArray) rules = g_ptr_array_new();
  for (void *at = json_object_iter(mentions); at != NULL; at = json_object_iter_next(mentions, at))
    g_ptr_array_add(rules, (char *)json_object_iter_key(at));
  if (rules->len == 0)
    return;
  g_ptr_array_sort(rules, by_name);
  markup_printf(
      page,
      "<p class=\"lead\">The %zu rules that the cases of this run name. A rule marked * is not "
      "confirmed by "
      "a standard's text or by independent implementations, and breaking it is a warning.</p>\n"
      "<table "
      "class=\"rules\"><thead><tr><th>Rule</th><th>Result</th><th>Statement</th><th>Level</"
      "th><th>Evidence</th></tr></thead>\n",
      (size_t)rules->len);
  for (guint i = 0; i < rules->len; i++)
    add_row(page, rules->pdata[i], field(field(record, "rules"), rules->pdata[i]),
            field(mentions, rules->pdata[i]));
  g_string_append(page, "</table>\n");
}
