/* Runs instructions that cmpsim lacks. One that every host has comes before its region and after
 * it. Unless there is an argument, one of AVX-512 comes inside, as if chosen by the host's cpuid.
 * With two, a register of AVX-512 is filled before the region. */
#include "cmpsim/roi.h"
#include "laps.h"

static void run_only_natively(void)
{
    outlast_start_up();
    __asm__ volatile("rdfsbase %%rax" : : : "rax");
}

int main(int count, char **arguments)
{
    (void)arguments;
    run_only_natively();
    if (count == 3) /* vpternlogd zmm16, zmm16, zmm16, 0xff */
        __asm__ volatile(".byte 0x62, 0xa3, 0x7d, 0x40, 0x25, 0xc0, 0xff");
    cmpsim_roi_begin();
    run_laps(10);
    if (count == 1)
        __asm__ volatile(".byte 0x62, 0xf1, 0x7d, 0x48, 0xef, 0xc0"); /* vpxord zmm0, zmm0, zmm0 */
    cmpsim_roi_end();
    run_only_natively();
    return 0;
}
