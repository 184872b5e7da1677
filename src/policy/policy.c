#include "policy/policy.h"

#include <ctype.h>
#include <dlfcn.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"

static void *allocate(const struct cmpsim_setup *setup, size_t count, size_t size)
{
    struct policy_instance *instance = (struct policy_instance *)setup;
    instance->blocks = alloc_reserve(instance->blocks, &instance->block_capacity,
                                     instance->block_count + 1, sizeof *instance->blocks);
    return instance->blocks[instance->block_count++] = alloc_zeroed(count, size);
}

size_t policy_counter_count(const struct cmpsim_policy *policy)
{
    size_t count = 0;
    while (policy && policy->counters && policy->counters[count].name)
        count++;
    return count;
}

void policy_init(struct policy_instance *instance, const struct policy_config *config,
                 struct cmpsim_setup shape)
{
    *instance = (struct policy_instance){
        .setup = shape, .policy = config->policy, .is_plugin = config->is_plugin};
    if (!config->policy)
        return;
    struct cmpsim_setup *setup = &instance->setup;
    setup->allocate = allocate;
    setup->parameters =
        memcpy(allocate(setup, 1, sizeof config->values), config->values, sizeof config->values);
    setup->counters =
        allocate(setup, policy_counter_count(config->policy), sizeof *setup->counters);
    unsigned mxcsr = _mm_getcsr();
    _mm_setcsr(_MM_MASK_MASK);
    instance->self = config->policy->create(setup);
    _mm_setcsr(mxcsr);
}

void policy_release(struct policy_instance *instance)
{
    if (instance->policy && instance->policy->destroy)
        instance->policy->destroy(instance->self);
    for (size_t i = 0; i < instance->block_count; i++)
        free(instance->blocks[i]);
    free(instance->blocks);
}

void policy_report(const struct policy_instance *instance, const char *prefix, struct stats *stats)
{
    size_t count = policy_counter_count(instance->policy);
    for (size_t i = 0; i < count; i++) {
        const struct cmpsim_counter *own = &instance->policy->counters[i];
        const struct counter table[] = {
            {.name = own->name, .unit = "Count", .meaning = own->meaning},
            {0},
        };
        stats_add_counters(stats, prefix, table, &instance->setup.counters[i]);
    }
}

static const char *policy_file(const struct cmpsim_policy *policy)
{
    Dl_info info;
    return dladdr(policy, &info) ? info.dli_fname : "";
}

void policy_abort(const struct policy_instance *instance, const char *what, uint64_t answer,
                  uint64_t most)
{
    fprintf(stderr,
            "cmpsim: %s: %s returned %" PRIu64 ", but the most is %" PRIu64 "; mend the plug-in\n",
            policy_file(instance->policy), what, answer, most);
    exit(ERROR_BAD_INPUT);
}

/* Names such as next_line may be written with a hyphen too. */
static bool is_same_name(const char *own, const char *given)
{
    for (; *own; own++, given++)
        if (*own != (*given == '-' ? '_' : tolower((unsigned char)*given)))
            return false;
    return !*given;
}

bool policy_find_builtin(const struct policy_kind *kind, const char *name,
                         const struct cmpsim_policy **policy)
{
    for (const struct builtin_policy *row = kind->builtins; row->name; row++) {
        if (is_same_name(row->name, name)) {
            *policy = row->policy;
            return true;
        }
    }
    return false;
}

const char *policy_name(const struct policy_kind *kind, const struct cmpsim_policy *policy)
{
    for (const struct builtin_policy *row = kind->builtins; row->name; row++)
        if (row->policy == policy)
            return row->name;
    return policy_file(policy);
}

size_t policy_parameter_count(const struct cmpsim_policy *policy)
{
    size_t count = 0;
    while (policy && policy->parameters && policy->parameters[count].name)
        count++;
    return count;
}

struct param policy_param(const struct cmpsim_policy *policy, size_t index)
{
    static const enum param_type types[] = {
        [CMPSIM_COUNT] = PARAM_TYPE_COUNT,   [CMPSIM_POWER_OF_TWO] = PARAM_TYPE_COUNT,
        [CMPSIM_SIZE] = PARAM_TYPE_SIZE,     [CMPSIM_FLAG] = PARAM_TYPE_FLAG,
        [CMPSIM_CHOICE] = PARAM_TYPE_CHOICE,
    };
    const struct cmpsim_parameter *own = &policy->parameters[index];
    return (struct param){
        .key = own->name,
        .offset = offsetof(struct policy_config, values) + index * sizeof(uint64_t),
        .field_bytes = sizeof(uint64_t),
        .default_text = own->default_text,
        .meaning = own->meaning,
        .type = types[own->type],
        .minimum = own->minimum,
        .maximum = own->maximum,
        .power_of_two = own->type == CMPSIM_POWER_OF_TWO,
        .choices = own->choices,
    };
}
