/* The man page and the shell completion, written from the commands' own descriptions. */
#ifndef CLI_MANUAL_H
#define CLI_MANUAL_H

void cli_print_man_page(void);
void cli_print_bash_completion(void);

#endif
