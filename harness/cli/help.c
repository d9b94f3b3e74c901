#include "cli/command.h"

#include <stdio.h>
#include <string.h>

enum { HELP_COLUMN = 24, LINE_WIDTH = 80 };

static void print_option(const cli_option *option) {
  int column = printf("  --%s %s", option->name, option->value_name ? option->value_name : "");
  g_auto(GStrv) words = g_strsplit(option->help, " ", -1);
  for (char **word = words; *word != NULL; word++) {
    if (column + 1 + (int)strlen(*word) > LINE_WIDTH)
      column = printf("\n") - 1;
    column += printf("%*s%s", MAX(HELP_COLUMN - column, 1), "", *word);
  }
  putchar('\n');
}

void cli_print_help(const cli_command *command) {
  printf("Usage: canvet %s [OPTION...]%s%s\n\n%s\n", command->name, command->operands ? " " : "",
         command->operands ? command->operands : "", command->description);
  if (command->options != NULL) {
    puts("\nOptions:");
    for (const cli_option *const *option = command->options; *option != NULL; option++)
      print_option(*option);
  }
  puts("\nExamples:");
  for (const char *const *example = command->examples; *example != NULL; example += 2)
    printf("  %s\n    %s\n", example[0], example[1]);
}

void cli_print_overview(void) {
  puts("canvet tests whether a CANopen device behaves, and shows the frames that prove it.\n\n"
       "Usage: canvet COMMAND [OPTION...]\n\nCommands:");
  for (const cli_command *const *command = cli_commands; *command != NULL; command++)
    printf("  %-9s %s\n", (*command)->name, (*command)->summary);
  puts("\n`canvet COMMAND --help` has the options and examples. Try `canvet run`.\n\n"
       "Exit status: 0 conforms; 1 the device failed; 2 bad usage or unreadable input;\n"
       "3 no failure, but the run is incomplete.");
}
