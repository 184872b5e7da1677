/* Other forms of the commands' help, for `cmpsim help --FORM`. Installing and scripts/update-docs
 * use them, so that a command is described only where it is declared. `commands` ends with NULL. */
#ifndef CMPSIM_CLI_REFERENCE_H
#define CMPSIM_CLI_REFERENCE_H

#include "cli/command.h"

typedef void reference_printer(const struct command *const *commands, FILE *out);

reference_printer reference_print_markdown;
/* The part of the manual page that describes each command. */
reference_printer reference_print_roff;
/* The tables of cmake/completion.bash.in. */
reference_printer reference_print_bash;

#endif
