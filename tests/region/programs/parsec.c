/* Runs 1,000 laps between PARSEC's hooks. */
#include <stdio.h>

/* From the first's entry to the second's: 1 + 2,001 + 1 instructions. */
void run_region(void);
__asm__(".text\n"
        ".type __parsec_roi_begin, @function\n"
        "__parsec_roi_begin: ret\n"
        ".type __parsec_roi_end, @function\n"
        "__parsec_roi_end: ret\n"
        "run_region:\n"
        "    mov $3000000, %edx\n"
        "1:  dec %edx; jnz 1b\n"
        "    call __parsec_roi_begin\n"
        "    mov $1000, %edx\n"
        "1:  dec %edx; jnz 1b\n"
        "    call __parsec_roi_end\n"
        "    ret\n");

int main(void)
{
    run_region();
    puts("done");
    return 0;
}
