/* Bimodal and gshare side by side, with a counter for each branch address that learns which of the
 * two to believe (McFarling, 1993). */
#include "core/predictor/counters.h"
#include "core/predictor/direction.h"

enum {
    LOCAL,
    GLOBAL,
    CHOOSER,
    TABLE_COUNT
};

struct indices {
    uint64_t local;
    uint64_t global;
    uint64_t chooser; /* true: believe the local one, which learns sooner */
};

static inline struct indices locate(const struct counter_tables *tables, uint64_t pc,
                                    uint64_t history)
{
    return (struct indices){
        .local = LOCAL * tables->entries + index_by_address(tables, pc),
        .global = GLOBAL * tables->entries + index_by_history(tables, pc, history),
        .chooser = CHOOSER * tables->entries + index_by_address(tables, pc),
    };
}

static void *create(const struct branch_config *config)
{
    return counter_tables_create(config, TABLE_COUNT);
}

static bool predict(const void *state, uint64_t pc, uint64_t history)
{
    const struct counter_tables *tables = state;
    struct indices at = locate(tables, pc, history);
    uint64_t chosen = counter_says(tables->counters[at.chooser]) ? at.local : at.global;
    return counter_says(tables->counters[chosen]);
}

static void train(void *state, uint64_t pc, uint64_t history, bool taken)
{
    struct counter_tables *tables = state;
    struct indices at = locate(tables, pc, history);
    bool local = counter_says(tables->counters[at.local]);
    if (local != counter_says(tables->counters[at.global]))
        counter_train(&tables->counters[at.chooser], local == taken);
    counter_train(&tables->counters[at.local], taken);
    counter_train(&tables->counters[at.global], taken);
}

const struct direction_predictor tournament_predictor = {create, predict, train};
