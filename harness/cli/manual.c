#include "cli/manual.h"

#include "cli/options.h"
#include "cli/target.h"

#include <stdio.h>

static void print_roff(const char *text) {
  for (bool starts_line = true; *text != '\0'; starts_line = *text++ == '\n') {
    if (starts_line && (*text == '.' || *text == '\''))
      fputs("\\&", stdout);
    if (*text == '\\' || *text == '-' || *text == '\'')
      fputs(*text == '\\' ? "\\e" : *text == '-' ? "\\-" : "\\(aq", stdout);
    else
      putchar(*text);
  }
  putchar('\n');
}

static void print_command(const cli_command *command) {
  printf(".SS canvet %s %s\n", command->name, command->operands != NULL ? command->operands : "");
  print_roff(command->description);
  for (const cli_option *const *option = command->options; option && *option; option++) {
    g_autofree char *usage = g_strdup_printf("--%s %s", (*option)->name,
                                             (*option)->value_name ? (*option)->value_name : "");
    fputs(".TP\n.B ", stdout);
    print_roff(usage);
    print_roff((*option)->help);
  }
  for (const char *const *example = command->examples; *example != NULL; example += 2) {
    puts(".PP");
    print_roff(example[0]);
    puts(".RS\n.EX");
    print_roff(example[1]);
    puts(".EE\n.RE");
  }
}

void cli_print_man_page(void) {
  puts(".TH CANVET 1 \"\" \"canvet " CANVET_VERSION "\"\n.nh\n.ad l\n"
       ".SH NAME\ncanvet \\- conformance and fuzz test harness for CANopen devices\n"
       ".SH SYNOPSIS\n.B canvet\n.I COMMAND\n.RI [ OPTION ...]\n.SH COMMANDS");
  for (const cli_command *const *command = cli_commands; *command != NULL; command++)
    print_command(*command);
  puts(".SH EXIT STATUS\n.TP\n0\nThe device conforms.\n.TP\n1\nThe device failed.\n"
       ".TP\n2\nBad usage or unreadable input.\n.TP\n3\nNo failure, but the run is incomplete.\n"
       ".SH SEE ALSO\nThe pages in\n.IR share/doc/canvet .");
}

static void print_options_of(const cli_command *command) {
  printf("    %s) options='--help", command->name);
  for (const cli_option *const *option = command->options; option && *option; option++)
    printf(" --%s", (*option)->name);
  puts("' ;;");
}

void cli_print_bash_completion(void) {
  g_autofree char *suites = target_suites_directory(NULL);
  g_autoptr(script_store) scripts = script_store_new(suites != NULL ? suites : BUILT_IN_SUITES);
  g_auto(GStrv) names = profile_built_in_names(scripts);
  g_autofree char *devices = g_strjoinv(" ", names);
  puts("# bash completion for canvet\n_canvet() {\n  local word=${COMP_WORDS[COMP_CWORD]} options "
       "words\n  case ${COMP_WORDS[1]} in");
  for (const cli_command *const *command = cli_commands; *command != NULL; command++)
    print_options_of(*command);
  printf("  esac\n  case ${COMP_WORDS[COMP_CWORD - 1]} in\n"
         "    --device) words='%s' ;;\n"
         "    --allow) words='read volatile persistent address vendor irreversible all' ;;\n"
         "    --bus) words='sim lib: exec: can0 vcan0 slcan: socketcand:' ;;\n"
         "    --only | --skip) words=$(\"$1\" list 2>/dev/null | cut -d ' ' -f 1) ;;\n"
         "    *) [[ $word != -* ]] || words=$options ;;\n  esac\n"
         "  ((COMP_CWORD > 1)) || words='--help --version",
         devices);
  for (const cli_command *const *command = cli_commands; *command != NULL; command++)
    printf(" %s", (*command)->name);
  puts("'\n  mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$word\")\n}\ncomplete -o default "
       "-F _canvet canvet");
}
