/* Random starting states, rich in the values at which instructions change behaviour. */
#ifndef CMPSIM_TESTS_X86_ORACLE_OPERANDS_H
#define CMPSIM_TESTS_X86_ORACLE_OPERANDS_H

#include "x86_oracle/oracle.h"

/* Fills trial->start, and aims the instruction's memory operands at the data page: mostly aligned,
 * sometimes not, and now and then over its end. That may rewrite a displacement in trial->bytes. */
void randomize_start(struct oracle_trial *trial);

/* Its place in trial->start, or NULL unless it is a general or vector register. */
union x86_value *find_register(struct oracle_trial *trial, ZydisRegister name);

#endif
