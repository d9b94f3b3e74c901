/* The command line, checked against a command's description. getopt_long is not used because it
 * accepts abbreviations, which every option added later would break. */
#include "cli/command.h"

#include "base/text.h"

#include <inttypes.h>
#include <string.h>

typedef struct {
  GPtrArray *texts; /* ends with NULL */
  uint64_t number;
} option_value;

struct cli_call {
  const cli_command *command;
  char **argv;
  GHashTable *values; /* cli_option -> option_value */
  GPtrArray *operands;
};

static void free_value(gpointer data) {
  option_value *value = data;
  g_ptr_array_unref(value->texts);
  g_free(value);
}

static const cli_option *find_option(const cli_command *command, const char *word, GError **error) {
  const char *start = word + strspn(word, "-");
  g_autofree char *name = g_strndup(start, strcspn(start, "="));
  g_autoptr(GPtrArray) names = g_ptr_array_new_null_terminated(1, NULL, TRUE);
  g_ptr_array_add(names, "help");
  for (const cli_option *const *option = command->options; option && *option; option++) {
    if (start - word == 2 && strcmp((*option)->name, name) == 0)
      return *option;
    g_ptr_array_add(names, (gpointer)(*option)->name);
  }
  const char *nearest = text_nearest(name, (const char *const *)names->pdata);
  int length = (int)strcspn(word, "=");
  if (nearest != NULL)
    error_input(error, "unknown option %.*s. Did you mean --%s?", length, word, nearest);
  else
    error_input(error, "unknown option %.*s. See `canvet %s --help`.", length, word, command->name);
  return NULL;
}

static bool read_number(const cli_option *option, const char *text, uint64_t *number,
                        GError **error) {
  uint32_t rate = 0;
  if (option->type == OPTION_BITRATE) {
    if (!text_to_bitrate(text, &rate))
      return error_input(error, "--%s: '%s' is no bit rate; write 250000 or 250k", option->name,
                         text);
    *number = rate;
  } else if (!text_to_number(text, number)) {
    return error_input(error, "--%s: '%s' is no whole number; write 63, 0x3F or 3Fh", option->name,
                       text);
  }
  if (*number < option->min || *number > option->max)
    return error_input(error, "--%s: %s is outside %" PRIu64 " to %" PRIu64 "%s", option->name,
                       text, option->min, option->max,
                       rate != 0 ? " bit/s; kbit/s are written 250k" : "");
  return true;
}

static bool store(cli_call *call, const cli_option *option, const char *text, GError **error) {
  option_value *value = g_hash_table_lookup(call->values, option);
  if (value == NULL) {
    value = g_new0(option_value, 1);
    value->texts = g_ptr_array_new_null_terminated(1, NULL, TRUE);
    g_hash_table_insert(call->values, (gpointer)option, value);
  }
  /* The last one wins, so that a wrapper script's defaults can be overridden. */
  if (option->type != OPTION_LIST)
    g_ptr_array_set_size(value->texts, 0);
  g_ptr_array_add(value->texts, (gpointer)text);
  if (option->type == OPTION_NUMBER || option->type == OPTION_BITRATE)
    return read_number(option, text, &value->number, error);
  return true;
}

/* Takes the option at `*word`, and moves on to its value if that is a word of its own. */
static bool take_option(cli_call *call, char ***word, GError **error) {
  const cli_option *option = find_option(call->command, **word, error);
  if (option == NULL)
    return false;
  const char *equals = strchr(**word, '=');
  if (option->type == OPTION_FLAG)
    return equals == NULL ? store(call, option, "", error)
                          : error_input(error, "--%s takes no value", option->name);
  const char *text = equals != NULL ? equals + 1 : (*word)[1];
  if (text == NULL || *text == '\0' || (equals == NULL && g_str_has_prefix(text, "--")))
    return error_input(error, "--%s needs a value: %s", option->name, option->value_name);
  if (equals == NULL)
    ++*word;
  return store(call, option, text, error);
}

static bool check_operands(const cli_call *call, GError **error) {
  const cli_command *command = call->command;
  if (call->operands->len < command->min_operands)
    return error_input(error, "usage: canvet %s %s", command->name, command->operands);
  if (call->operands->len > command->max_operands)
    return error_input(error, "unexpected argument '%s'. See `canvet %s --help`.",
                       (char *)call->operands->pdata[command->max_operands], command->name);
  return true;
}

cli_call *cli_parse(const cli_command *command, char **argv, GError **error) {
  g_autoptr(cli_call) call = g_new0(cli_call, 1);
  call->command = command;
  call->argv = argv;
  call->values = g_hash_table_new_full(NULL, NULL, NULL, free_value);
  call->operands = g_ptr_array_new_null_terminated(1, NULL, TRUE);
  bool options_ended = false;
  for (char **word = argv + 2; *word != NULL; word++) {
    if (options_ended || (*word)[0] != '-' || (*word)[1] == '\0')
      g_ptr_array_add(call->operands, *word);
    else if (strcmp(*word, "--") == 0)
      options_ended = true;
    else if (!take_option(call, &word, error))
      return NULL;
  }
  return check_operands(call, error) ? g_steal_pointer(&call) : NULL;
}

void cli_call_free(cli_call *call) {
  g_hash_table_unref(call->values);
  g_ptr_array_unref(call->operands);
  g_free(call);
}

bool cli_given(const cli_call *call, const cli_option *option) {
  return g_hash_table_contains(call->values, option);
}

const char *const *cli_list(const cli_call *call, const cli_option *option) {
  static const char *const none[] = {NULL};
  const option_value *value = g_hash_table_lookup(call->values, option);
  return value != NULL ? (const char *const *)value->texts->pdata : none;
}

const char *cli_text(const cli_call *call, const cli_option *option, const char *otherwise) {
  return cli_given(call, option) ? cli_list(call, option)[0] : otherwise;
}

uint64_t cli_number(const cli_call *call, const cli_option *option, uint64_t otherwise) {
  const option_value *value = g_hash_table_lookup(call->values, option);
  return value != NULL ? value->number : otherwise;
}

const char *const *cli_operands(const cli_call *call) {
  return (const char *const *)call->operands->pdata;
}

const char *const *cli_argv(const cli_call *call) {
  return (const char *const *)call->argv;
}

static void append_word(GString *line, const char *word) {
  g_autofree char *quoted = text_shell_word(word);
  g_string_append_printf(line, line->len > 0 ? " %s" : "%s", quoted);
}

char *cli_command_line_as(const cli_call *call, const char *name,
                          const cli_option *const *without) {
  GString *line = g_string_new(NULL);
  append_word(line, call->argv[0]);
  append_word(line, name);
  for (const cli_option *const *option = call->command->options; option && *option; option++) {
    const cli_option *const *left_out = without;
    while (*left_out != NULL && *left_out != *option)
      left_out++;
    for (const char *const *text = cli_list(call, *option); !*left_out && *text; text++) {
      g_string_append_printf(line, " --%s", (*option)->name);
      if ((*option)->type != OPTION_FLAG)
        append_word(line, *text);
    }
  }
  return g_string_free(line, FALSE);
}

char *cli_command_line(const cli_call *call, const cli_option *const *without) {
  g_autofree char *options = cli_command_line_as(call, call->command->name, without);
  GString *line = g_string_new(options);
  for (const char *const *operand = cli_operands(call); *operand != NULL; operand++)
    append_word(line, *operand);
  return g_string_free(line, FALSE);
}
