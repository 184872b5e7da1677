/* Work whose instructions can be counted on paper. */
#ifndef CMPSIM_TESTS_REGION_LAPS_H
#define CMPSIM_TESTS_REGION_LAPS_H

/* Two instructions a lap. */
static inline __attribute__((always_inline)) void run_laps(unsigned long laps)
{
    __asm__ volatile("1: dec %0; jnz 1b" : "+r"(laps));
}

/* More than cmpsim emulates of a program's start, so that what follows runs natively. */
static inline void outlast_start_up(void)
{
    run_laps(1500000);
}

#endif
