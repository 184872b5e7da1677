/* Marks a program's region of interest, for `cmpsim record --roi` and `cmpsim run --roi`:
 *
 *     cmpsim_roi_begin();
 *     solve();
 *     cmpsim_roi_end();
 *
 * Any thread may reach either marker. Each is one no-op instruction, and an ELF note that tells
 * cmpsim where that is. There is nothing to link, and this file may be copied (MIT licence). On
 * other processors and systems the markers are empty. */
#ifndef CMPSIM_ROI_H
#define CMPSIM_ROI_H

#if defined(__x86_64__) && defined(__ELF__) && defined(__GNUC__)

/* A long no-op whose displacement spells "ROI" and a digit. The note's type is that digit, and its
 * content the instruction's address. With "?" the note is dropped if the linker drops the code. */
#define CMPSIM_ROI_MARKER(digit)                                                                   \
    __asm__ __volatile__("7770: .byte 0x0f, 0x1f, 0x84, 0x00, 0x52, 0x4f, 0x49, 0x3" #digit "\n"   \
                         ".pushsection .note.cmpsim, \"?\", \"note\"\n"                            \
                         ".balign 4\n"                                                             \
                         ".4byte 7, 8, " #digit "\n"                                               \
                         ".asciz \"cmpsim\"\n"                                                     \
                         ".balign 4\n"                                                             \
                         ".8byte 7770b\n"                                                          \
                         ".popsection"                                                             \
                         :                                                                         \
                         :                                                                         \
                         : "memory")

#else
#define CMPSIM_ROI_MARKER(digit) ((void)0)
#endif

#define cmpsim_roi_begin() CMPSIM_ROI_MARKER(1)
#define cmpsim_roi_end() CMPSIM_ROI_MARKER(2)

#endif
