/* What one ELF file offers a plan: the function that it names, or markers that are known by their
 * addresses. Those are the ones in roi.h's notes, and PARSEC's hooks. */
#ifndef CMPSIM_FRONTEND_REGION_MODULE_H
#define CMPSIM_FRONTEND_REGION_MODULE_H

#include <stddef.h>

#include "frontend/region/plan.h"

struct module_site {
    uint64_t offset;  /* in the file */
    unsigned meaning; /* enum marker_meaning; the plan's function begins a region */
};

struct module {
    struct module_site *sites;
    size_t count;
    size_t capacity;
    /* For explaining a function that is not found. */
    bool is_stripped;
    bool may_load_code;      /* it uses dlopen or exec */
    bool symbol_is_indirect; /* a GNU IFUNC, whose address is not the function's */
    char *nearest;           /* a similar name, or NULL */
    size_t distance;
};

struct mapped_file;

/* A descriptor, or -1 if its path no longer leads to it. */
int module_open(const struct mapped_file *file);

/* Fills a zeroed struct with whatever the file yields, which may be nothing. */
void module_read(struct module *module, int descriptor, const struct region_plan *plan);
void module_release(struct module *module);

#endif
