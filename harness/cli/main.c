#include "base/text.h"
#include "cli/command.h"
#include "cli/manual.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const cli_command *const cli_commands[] = {
#define COMMAND(name) &command_##name,
#include "commands.inc"
#undef COMMAND
    NULL};

static const cli_command *find_command(const char *name, GError **error) {
  const char *names[G_N_ELEMENTS(cli_commands)] = {NULL};
  for (size_t i = 0; cli_commands[i] != NULL; i++) {
    if (strcmp(cli_commands[i]->name, name) == 0)
      return cli_commands[i];
    names[i] = cli_commands[i]->name;
  }
  const char *nearest = text_nearest(name, names);
  if (nearest != NULL)
    error_input(error, "unknown command '%s'. Did you mean '%s'?", name, nearest);
  else
    error_input(error, "unknown command '%s'. See `canvet --help`.", name);
  return NULL;
}

static bool is_help(const char *word) {
  return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static bool asks_for_help(char **words) {
  for (; *words != NULL && strcmp(*words, "--") != 0; words++) {
    if (is_help(*words))
      return true;
  }
  return false;
}

static void print_version(void) {
  puts("canvet " CANVET_VERSION);
}

static const struct {
  const char *option;
  void (*print)(void);
} printouts[] = {{"--version", print_version},
                 {"--man-page", cli_print_man_page},
                 {"--bash-completion", cli_print_bash_completion}};

static exit_status dispatch(int argc, char **argv, GError **error) {
  bool wants_help = argc > 1 && (is_help(argv[1]) || strcmp(argv[1], "help") == 0);
  if (argc < 2 || (wants_help && argc == 2)) {
    cli_print_overview();
    return wants_help ? STATUS_CONFORMS : STATUS_BAD_INPUT;
  }
  for (size_t i = 0; i < G_N_ELEMENTS(printouts); i++) {
    if (strcmp(argv[1], printouts[i].option) == 0) {
      printouts[i].print();
      return STATUS_CONFORMS;
    }
  }
  const cli_command *command = find_command(argv[wants_help ? 2 : 1], error);
  if (command == NULL)
    return STATUS_BAD_INPUT;
  if (wants_help || asks_for_help(argv + 2)) {
    cli_print_help(command);
    return STATUS_CONFORMS;
  }
  g_autoptr(cli_call) call = cli_parse(command, argv, error);
  return call != NULL ? command->run(call, error) : STATUS_BAD_INPUT;
}

static void print_error(const GError *error) {
  g_auto(GStrv) lines = g_strsplit(error->message, "\n", -1);
  fflush(stdout);
  for (char **line = lines; *line != NULL; line++) {
    g_autofree char *printable = text_printable(*line, -1);
    fprintf(stderr, "%s%s\n", line == lines ? "canvet: " : "  ", printable);
  }
}

/* A preloaded ASan starts at the first malloc(). If that is inside a library's bindtextdomain(), it
 * breaks gettext's lock, and firmware hangs in its next call there. So this comes first. */
static void start_preloaded_sanitizer(void) {
  void *volatile block = malloc(1);
  free(block);
}
__attribute__((used, section(".preinit_array"))) static void (*const before_libraries)(void) =
    start_preloaded_sanitizer;

int main(int argc, char **argv) {
  g_autoptr(GError) error = NULL;
  exit_status status = dispatch(argc, argv, &error);
  if (error == NULL)
    return (int)status;
  print_error(error);
  return (int)error_status(error);
}
