/* How a subcommand describes itself. Parsing, --help and suggestions derive from that. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include "base/error.h"

#include <stdint.h>

typedef enum {
  OPTION_FLAG,
  OPTION_TEXT,
  OPTION_LIST, /* a text that may be given again and again */
  OPTION_NUMBER,
  OPTION_BITRATE
} cli_option_type;

typedef struct {
  const char *name; /* without the dashes */
  cli_option_type type;
  const char *value_name; /* "FILE"; NULL for a flag */
  const char *help;
  uint64_t min, max; /* for numbers and rates */
} cli_option;

typedef struct cli_call cli_call;

/* Each file in cli/commands defines one of these as command_<file name>. */
typedef struct {
  const char *name;
  const char *summary;  /* one line */
  const char *operands; /* "OLD NEW", or NULL */
  unsigned min_operands, max_operands;
  const char *description;          /* lines of at most 78 columns */
  const char *const *examples;      /* pairs of what it does and the command, ending with NULL */
  const cli_option *const *options; /* ending with NULL */
  /* If `error` is set, it is printed and decides the exit status. */
  exit_status (*run)(const cli_call *call, GError **error);
} cli_command;

#define COMMAND(name) extern const cli_command command_##name;
#include "commands.inc"
#undef COMMAND

/* Every command, ending with NULL. */
extern const cli_command *const cli_commands[];

/* `argv` is the whole command line, with the command's name in argv[1]. */
cli_call *cli_parse(const cli_command *command, char **argv, GError **error);
void cli_call_free(cli_call *call);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(cli_call, cli_call_free)

bool cli_given(const cli_call *call, const cli_option *option);
const char *cli_text(const cli_call *call, const cli_option *option, const char *otherwise);
uint64_t cli_number(const cli_call *call, const cli_option *option, uint64_t otherwise);
/* These end with NULL and are never NULL. */
const char *const *cli_list(const cli_call *call, const cli_option *option);
const char *const *cli_operands(const cli_call *call);
const char *const *cli_argv(const cli_call *call);
/* The call as a shell command, less the options in `without`, which ends with NULL. */
char *cli_command_line(const cli_call *call, const cli_option *const *without);

/* The same options for another command, with no operands. */
char *cli_command_line_as(const cli_call *call, const char *name, const cli_option *const *without);

void cli_print_help(const cli_command *command);
void cli_print_overview(void);

#endif
