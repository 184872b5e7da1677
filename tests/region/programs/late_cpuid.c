/* Asks for the processor's name long after its start. It also prints two numbers that look like the
 * instruction: one is part of another instruction, and one is a table after a function. */
#include <cpuid.h>
#include <stdio.h>

#include "laps.h"

unsigned immediate(void);
extern const unsigned short table;
__asm__(".text\n"
        "immediate: .cfi_startproc\n"
        "    mov $0xa20f, %eax\n"
        "    ret\n"
        "    .cfi_endproc\n"
        "table: .byte 0x0f, 0xa2\n");

int main(void)
{
    unsigned name[5] = {0};
    outlast_start_up();
    __cpuid(0x80000002, name[0], name[1], name[2], name[3]);
    printf("%s\n%x %x\n", (const char *)name, immediate(), table);
    return 0;
}
