#include "base/text.h"
#include "cli/options.h"
#include "cli/target.h"
#include "runner/catalogue.h"

#include <stdio.h>
#include <string.h>

static const cli_option option_markdown = {
    "markdown", OPTION_FLAG, NULL, "print a table for each area", 0, 0};

static void print_json(GPtrArray *cases) {
  g_autoptr(json_t) array = json_array();
  for (guint i = 0; i < cases->len; i++) {
    const test_case *next = cases->pdata[i];
    json_array_append_new(array, json_pack("{sosososssosb}", "id", json_text(next->id), "title",
                                           json_text(next->title), "rules",
                                           json_texts((const char *const *)next->rules), "safety",
                                           safety_highest_name(next->safety), "classes",
                                           json_texts(safety_list(next->safety).names), "exclusive",
                                           (next->safety & SAFETY_EXCLUSIVE) != 0));
  }
  json_dumpf(array, stdout, JSON_INDENT(2));
  putchar('\n');
}

static void print_table(GPtrArray *cases) {
  int width = 0;
  for (guint i = 0; i < cases->len; i++)
    width = MAX(width, (int)strlen(((const test_case *)cases->pdata[i])->id));
  for (guint i = 0; i < cases->len; i++) {
    const test_case *next = cases->pdata[i];
    g_autofree char *rules = g_strjoinv(" ", next->rules);
    g_autofree char *line =
        g_strdup_printf(*rules != '\0' ? "%s (%s)" : "%s%s", next->title, rules);
    g_autofree char *printable = text_printable(line, -1);
    printf("%-*s  %-12s  %s\n", width, next->id, safety_highest_name(next->safety), printable);
  }
}

static void print_markdown(GPtrArray *cases) {
  puts("# The cases\n\nThis is what `canvet list --markdown` prints. A case marked * needs "
       "`--exclusive` on hardware.");
  const char *previous = "";
  for (guint i = 0; i < cases->len; i++) {
    const test_case *next = cases->pdata[i];
    size_t area = strcspn(next->id, ".");
    if (strncmp(previous, next->id, area + 1) != 0)
      printf("\n## %.*s\n\n| Case | Passes when | Rules | Class |\n|---|---|---|---|\n", (int)area,
             next->id);
    previous = next->id;
    g_autofree char *rules = g_strjoinv(" ", next->rules);
    g_autofree char *title = text_printable(next->title, -1);
    g_autofree char *shown = text_printable(rules, -1);
    printf("| `%s` | %s | %s | %s%s |\n", next->id, g_strdelimit(title, "|<", ' '),
           g_strdelimit(shown, "|<", ' '), safety_highest_name(next->safety),
           next->safety & SAFETY_EXCLUSIVE ? " *" : "");
  }
}

static exit_status list(const cli_call *call, GError **error) {
  g_autofree char *suites = target_suites_directory(error);
  if (suites == NULL)
    return STATUS_BAD_INPUT;
  g_autoptr(script_store) scripts = script_store_new(suites);
  case_selection selection = {.only = cli_list(call, &option_only),
                              .skip = cli_list(call, &option_skip)};
  g_autoptr(GPtrArray) known = catalogue_load(scripts, cli_list(call, &option_suite), error);
  g_autoptr(GPtrArray) chosen = known != NULL ? catalogue_select(known, &selection, error) : NULL;
  if (chosen == NULL)
    return STATUS_BAD_INPUT;
  for (guint i = 0; i < chosen->len; i++) {
    const test_case *next = chosen->pdata[i];
    if (next->load_error != NULL) {
      error_input(error, "%s cannot be loaded: %s", next->source, next->load_error);
      return STATUS_BAD_INPUT;
    }
  }
  if (cli_given(call, &option_json))
    print_json(chosen);
  else if (cli_given(call, &option_markdown))
    print_markdown(chosen);
  else
    print_table(chosen);
  return STATUS_CONFORMS;
}

const cli_command command_list = {
    .name = "list",
    .summary = "List the cases",
    .description = "Lists each case with its id, safety class, title and rules.",
    .examples = (const char *const[]){"List the SDO cases", "canvet list --only 'sdo.*'",
                                      "List every case as JSON", "canvet list --json", NULL},
    .options = (const cli_option *const[]){&option_suite, &option_only, &option_skip, &option_json,
                                           &option_markdown, NULL},
    .run = list,
};
