#include "frontend/region/sites.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "frontend/process/regions.h"
#include "frontend/region/module.h"

static const struct module *module_of(struct sites *sites, const struct mapped_file *file)
{
    struct module *module = map_get(&sites->modules, (uintptr_t)file);
    if (module)
        return module;
    module = alloc_zeroed(1, sizeof *module);
    map_put(&sites->modules, (uintptr_t)file, module);
    const char *prefix = sites->plan->module;
    if (strncmp(basename(file->path), prefix, strlen(prefix)) != 0)
        return module;
    int descriptor = module_open(file);
    if (descriptor < 0)
        return module;
    module_read(module, descriptor, sites->plan);
    close(descriptor);
    return module;
}

void sites_refresh(struct sites *sites)
{
    if (!sites->plan->uses_markers && !sites->plan->symbol[0])
        return;
    const struct address_space *space = process_address_space(sites->process);
    map_clear(&sites->by_address, NULL);
    for (size_t index = 0; index < space->count; index++) {
        const struct region *region = &space->regions[index];
        if (!region->file || region->shared || !(region->protection & PAGE_EXECUTE))
            continue;
        const struct module *module = module_of(sites, region->file);
        for (size_t i = 0; i < module->count; i++) {
            uint64_t distance = module->sites[i].offset - region->offset;
            if (distance < region->end - region->start)
                map_put(&sites->by_address, region->start + distance, &module->sites[i]);
        }
    }
    sites->ever_found |= sites->by_address.count > 0;
}

static void free_module(void *module)
{
    module_release(module);
    free(module);
}

void sites_release(struct sites *sites)
{
    map_clear(&sites->by_address, NULL);
    map_clear(&sites->modules, free_module);
}

unsigned sites_meaning_at(const struct sites *sites, uint64_t address)
{
    const struct module_site *site = map_get(&sites->by_address, address);
    return site ? site->meaning : 0;
}

/* NULL if it has not been read. */
static const struct module *main_module(const struct sites *sites)
{
    const struct region *region =
        regions_at(process_address_space(sites->process), process_entry_point(sites->process));
    return region ? map_get(&sites->modules, (uintptr_t)region->file) : NULL;
}

bool sites_may_come_later(const struct sites *sites)
{
    const struct module *module = main_module(sites);
    return sites->plan->module[0] || !module || module->may_load_code;
}

static bool is_nearer(const struct module *module, const struct module *best)
{
    if (!module->nearest || !best)
        return module->nearest;
    if (module->distance != best->distance)
        return module->distance < best->distance;
    return strcmp(module->nearest, best->nearest) < 0;
}

void sites_report_unknown(const struct sites *sites, struct error *error)
{
    const struct region_plan *plan = sites->plan;
    const struct module *program = main_module(sites);
    const struct module *best = NULL;
    bool is_indirect = false;
    for (size_t i = 0; i < sites->modules.capacity; i++) {
        const struct module *module = sites->modules.slots[i].value;
        is_indirect |= module && module->symbol_is_indirect;
        if (module && is_nearer(module, best))
            best = module;
    }
    if (program && program->nearest && best && program->distance == best->distance)
        best = program;

    if (is_indirect) {
        error_set(error, ERROR_BAD_INPUT,
                  "--start-at: '%s' is chosen from several versions when the program is loaded, so "
                  "it has no one address; name a function that calls it",
                  plan->symbol);
        return;
    }
    if (plan->module[0])
        error_set(error, ERROR_BAD_INPUT,
                  "--start-at: no function '%s' in any loaded file whose name starts with '%s'",
                  plan->symbol, plan->module);
    else
        error_set(error, ERROR_BAD_INPUT, "--start-at: no function '%s' in %s or its libraries",
                  plan->symbol, process_executable(sites->process));
    if (best)
        error_append(error, "; the nearest is '%s'", best->nearest);
    else if (program && program->is_stripped)
        error_append(error, "; the program is stripped, so only what 'nm -D' lists has a name");
    else
        error_append(error, "; 'nm' lists the names, and an inlined function has none");
    if (!sites_may_come_later(sites))
        error_append(error, "; for a library that is loaded later, write %s@LIBRARY", plan->symbol);
}
