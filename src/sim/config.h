/* A design: every effective value, from the defaults, YAML files and --set. docs/configuration.md
 * gives the rules. The keys themselves are declared beside the parts that they belong to. */
#ifndef CMPSIM_SIM_CONFIG_H
#define CMPSIM_SIM_CONFIG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "base/error.h"
#include "core/config.h"
#include "memory/config.h"
#include "sim/core_lists.h"

struct system_config {
    unsigned cores;
    uint64_t frequency; /* hertz */
    unsigned line_size;
};

enum {
    MAX_CORE_KINDS = 4
};

/* The section cores.NAME: tiles whose cores differ from `core`. */
struct core_kind {
    char name[PARAM_NAME_BYTES];
    struct core_list tiles;
    struct core_config core;
};

enum seat_order {
    SEATS_SPREAD,
    SEATS_PACKED,
};

struct placement_config {
    enum seat_order order;
    struct core_list threads;
};

struct sim_config {
    struct system_config system;
    struct core_config core;
    unsigned kind_count;
    struct core_kind kinds[MAX_CORE_KINDS]; /* by name */
    struct placement_config placement;
    struct sync_config sync;
    /* Complete, with its copies of the `system` keys. The caches are in an order that follows from
     * how they are joined, not from how the file was laid out. */
    struct memory_system_config memory;
};

/* Reads and checks a design. `name` is a path, the name of a shipped file, or NULL for the shipped
 * base.yaml. Each override is "KEY=VALUE". */
bool config_load(struct sim_config *config, const char *name, char *const *overrides,
                 size_t override_count, struct error *error);

/* The same from settings that are already gathered, which it may change. `name` is for messages. */
struct settings;
bool config_from_settings(struct sim_config *config, struct settings *settings, const char *name,
                          struct error *error);

const struct core_config *config_core_of(const struct sim_config *config, unsigned tile);

/* These write a file from which config_load gives the same design. */
void config_print_yaml(const struct sim_config *config, FILE *out);
bool config_save(const struct sim_config *config, const char *path, struct error *error);

/* Every key with its value, range and meaning. */
void config_print_table(const struct sim_config *config, FILE *out);
/* Every dotted key with its value, in bytes and hertz. */
void config_print_json(const struct sim_config *config, FILE *out);

#endif
