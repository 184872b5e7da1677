/* Where the sites of module.h lie, in whichever files the program has mapped now. */
#ifndef CMPSIM_FRONTEND_REGION_SITES_H
#define CMPSIM_FRONTEND_REGION_SITES_H

#include "base/map.h"
#include "frontend/process/process.h"
#include "frontend/region/plan.h"

/* Set `process` and `plan`, and zero the rest. */
struct sites {
    struct process *process;
    const struct region_plan *plan;
    struct map modules;    /* by the address of their struct mapped_file */
    struct map by_address; /* struct module_site */
    bool ever_found;
};

/* After mappings have changed. */
void sites_refresh(struct sites *sites);
void sites_release(struct sites *sites);

/* enum marker_meaning, or 0 if there is no site there. */
unsigned sites_meaning_at(const struct sites *sites, uint64_t address);

/* Whether the plan's function might be in a file that the program has yet to load. */
bool sites_may_come_later(const struct sites *sites);

/* Says that the function was not found, and what might be meant. */
void sites_report_unknown(const struct sites *sites, struct error *error);

#endif
