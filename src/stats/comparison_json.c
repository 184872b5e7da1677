/* A comparison for scripts; docs/results.md lists the fields. */
#include "stats/comparison.h"
#include "stats/json.h"

static json_t *range_json(struct speedup_range range)
{
    return json_pack("{sf sf}", "ws_low", range.low, "ws_high", range.high);
}

static void set_speedups(json_t *object, const struct speedups *speedups)
{
    json_object_set_new(object, "ws", json_real(speedups->plain));
    json_object_update_new(object, range_json(speedups->matched));
    json_object_set_new(object, "unmatched", range_json(speedups->unmatched));
    json_object_set_new(object, "with_waits", range_json(speedups->with_waits));
}

static json_t *run_json(const struct saved_run *run, double stall_share)
{
    json_t *object = json_object();
    json_object_set_new(object, "directory", json_text(run->directory));
    json_set_count(object, "instructions", run->instructions);
    json_set_count(object, "cycles", run->cycles);
    json_set_count(object, "frequency_hz", run->frequency_hz);
    json_object_set_new(object, "stall_share", json_real(stall_share));
    return object;
}

static json_t *side_json(const struct thread_side *side)
{
    json_t *object = json_object();
    json_set_count(object, "instructions", side->instructions);
    json_set_count(object, "cycles", side->cycles);
    json_set_count(object, "stalls", side->stalls);
    json_set_count(object, "waits", side->waits);
    json_object_set_new(object, "ipc", json_real(side->ipc));
    json_object_set_new(object, "ipc_stalls", json_real(side->ipc_stalls));
    json_object_set_new(object, "ipc_nostalls", json_real(side->ipc_nostalls));
    return object;
}

static json_t *threads_json(const struct comparison *comparison)
{
    json_t *array = json_array();
    for (size_t i = 0; i < comparison->thread_count; i++) {
        const struct thread_comparison *thread = &comparison->threads[i];
        json_t *object = json_object();
        json_set_count(object, "id", thread->id);
        set_speedups(object, &thread->speedups);
        json_set_count(object, "common_stalls", thread->common_stalls);
        json_set_count(object, "common_waits", thread->common_waits);
        json_object_set_new(object, "base", side_json(&thread->base));
        json_object_set_new(object, "exp", side_json(&thread->exp));
        json_array_append_new(array, object);
    }
    return array;
}

static json_t *left_out_json(const struct comparison *comparison)
{
    json_t *array = json_array();
    for (size_t i = 0; i < comparison->left_out_count; i++)
        json_array_append_new(array, json_integer(comparison->left_out[i]));
    return array;
}

static json_t *differences_json(const struct comparison *comparison)
{
    if (!comparison->configs_known)
        return json_null();
    json_t *array = json_array();
    for (size_t i = 0; i < comparison->difference_count; i++) {
        const struct config_difference *difference = &comparison->differences[i];
        json_array_append_new(array, json_pack("{ss ss? ss?}", "key", difference->key, "base",
                                               difference->base, "exp", difference->exp));
    }
    return array;
}

void comparison_print_json(const struct comparison *comparison, FILE *out)
{
    json_t *root = json_object();
    json_object_set_new(root, "checkpoint", json_text(comparison->base.checkpoint));
    json_object_set_new(root, "verdict",
                        json_string(speedup_verdict(comparison->speedups.matched)));
    set_speedups(root, &comparison->speedups);
    json_object_set_new(root, "runtime_speedup", json_real(comparison->runtime_speedup));
    json_object_set_new(root, "base", run_json(&comparison->base, comparison->base_stall_share));
    json_object_set_new(root, "exp", run_json(&comparison->exp, comparison->exp_stall_share));
    json_object_set_new(root, "config_differences", differences_json(comparison));
    json_object_set_new(root, "left_out", left_out_json(comparison));
    json_object_set_new(root, "threads", threads_json(comparison));
    json_print(root, out);
}
