#include "core/config.h"

#include "core/predictor/direction.h"
#include "core/predictor/indirect.h"
#include "frontend/feeder/stretch.h"

static const char *const model_names[] = {[CORE_MODEL_OUT_OF_ORDER] = "ooo",
                                          [CORE_MODEL_IN_ORDER] = "inorder",
                                          [CORE_MODEL_NONE] = "none",
                                          NULL};
static const char *const switch_names[] = {
    [SWITCH_ON_MISS] = "miss", [SWITCH_EACH_CYCLE] = "cycle", NULL};
static const char *const sync_names[] = {[SYNC_ALL] = "all", [SYNC_CAUSAL] = "causal", NULL};

const struct param core_params[] = {
    PARAM(struct core_config, model, "ooo", PARAM_CHOICE(model_names),
          "Out of order, in order, or only the caches, with no timing"),
    PARAM(
        struct core_config, width, "4", PARAM_COUNT(1, 16),
        "Reorder buffer entries dispatched, and committed, in a cycle; in order, micro-ops issued"),
    PARAM(struct core_config, threads, "1", PARAM_COUNT(1, CORE_MAX_THREADS), "Hardware threads"),
    PARAM(struct core_config, thread_switch, "miss", PARAM_CHOICE(switch_names),
          "Hardware threads take turns when one must wait for memory, or in every cycle (inorder)"),
    PARAM(struct core_config, switch_penalty, "0", PARAM_COUNT(0, 1000),
          "Cycles that such a switch on a miss takes (inorder)"),
    PARAM(struct core_config, quantum, "200", PARAM_COUNT(1, STRETCH_MAX_LENGTH),
          "Longest turn: cycles of a hardware thread that does not miss (inorder), or instructions "
          "of a core without timing"),
    PARAM(struct core_config, blocking_stores, "false", PARAM_FLAG,
          "Nothing issues until the last store is in the cache (inorder)"),
    PARAM(struct core_config, issue_width, "auto", PARAM_OR_AUTO(PARAM_COUNT(1, 32)),
          "Micro-ops issued in a cycle; auto is the width"),
    PARAM(struct core_config, rob, "128", PARAM_COUNT(8, 1024),
          "Reorder buffer entries; fused micro-ops share one"),
    PARAM(struct core_config, issue_queue, "48", PARAM_COUNT(1, 1024),
          "Micro-ops that may wait to issue"),
    PARAM(struct core_config, load_queue, "48", PARAM_COUNT(1, 1024),
          "Loads between dispatch and commit"),
    PARAM(struct core_config, store_queue, "32", PARAM_COUNT(1, 1024),
          "Stores between dispatch and the cache; the committed ones are the store buffer"),
    PARAM(struct core_config, decode_stages, "9", PARAM_COUNT(0, 64),
          "Cycles from the instruction cache to dispatch; a misprediction costs these, the "
          "cache's latency and 2 more"),
    PARAM(struct core_config, dependence_entries, "1024", PARAM_POWER_OF_TWO(1, 65536),
          "Entries of the table of loads that wait for the addresses of older stores"),
    PARAM(struct core_config, dependence_confidence, "0", PARAM_COUNT(0, 255),
          "Times in a row that a load must meet no store before it may pass them; with 0 it does "
          "until it is squashed"),
    PARAM(struct core_config, store_prefetch, "true", PARAM_FLAG,
          "Ask for a store's line when it commits, not when it is oldest in the store buffer"),
    PARAM(struct core_config, icache, "l1i", PARAM_NAME,
          "Cache that instructions are fetched from"),
    PARAM(struct core_config, dcache, "l1d", PARAM_NAME, "Cache that loads and stores go to"),

    PARAM(struct core_config, branch.predictor, "tournament", PARAM_POLICY(predictor_kind),
          "Predictor of conditional branches; perfect also knows every target"),
    PARAM(struct core_config, branch.btb_entries, "4096", PARAM_POWER_OF_TWO(1, 65536),
          "Branch target buffer entries"),
    PARAM(struct core_config, branch.btb_ways, "4", PARAM_POWER_OF_TWO(1, 64),
          "Branch target buffer associativity"),
    PARAM(struct core_config, branch.btb_miss_penalty, "5", PARAM_COUNT(0, 64),
          "Cycles of fetch lost when decoding must supply a direct branch's target"),
    PARAM(struct core_config, branch.indirect_entries, "256", PARAM_COUNT(0, 65536),
          "Entries in each of the indirect predictor's three tables; with 0, an indirect branch "
          "goes where it last went"),
    PARAM(struct core_config, branch.indirect_history, "16", PARAM_COUNT(1, INDIRECT_MAX_HISTORY),
          "Taken branches in the indirect predictor's longest history"),
    PARAM(struct core_config, branch.return_stack, "16", PARAM_COUNT(1, 1024),
          "Return address stack entries"),

    PARAM(struct core_config, fetch.width, "auto", PARAM_OR_AUTO(PARAM_COUNT(1, 32)),
          "Instructions fetched and predecoded in a cycle; auto is the width"),
    PARAM(struct core_config, fetch.window, "0", PARAM_SIZE(0, 256),
          "Aligned bytes that are predecoded in a cycle; 0 for a whole line"),
    PARAM(struct core_config, fetch.prefix_penalty, "0", PARAM_COUNT(0, 64),
          "Cycles lost to a prefix that changes an instruction's length"),
    PARAM(struct core_config, fetch.queue, "0", PARAM_COUNT(0, 512),
          "Instructions that may wait for dispatch, beyond those in the stages"),

    PARAM(struct core_config, decode.width, "auto", PARAM_OR_AUTO(PARAM_COUNT(1, 32)),
          "Decoders; auto is fetch.width"),
    PARAM(struct core_config, decode.complex, "auto", PARAM_OR_AUTO(PARAM_COUNT(1, 32)),
          "How many decoders, the first ones, can make several micro-ops; auto is all"),
    PARAM(struct core_config, decode.micro_ops, "0", PARAM_COUNT(0, 64),
          "Micro-ops that the decoders make in a cycle; 0 for no limit"),
    PARAM(struct core_config, decode.microcode_above, "0", PARAM_COUNT(0, 64),
          "An instruction of more micro-ops comes from microcode; 0 for none"),
    PARAM(struct core_config, decode.microcode_penalty, "2", PARAM_COUNT(0, 64),
          "Cycles lost in going to microcode and back"),

    PARAM(struct core_config, micro_op_cache.sets, "0", PARAM_COUNT(0, 4096),
          "Sets of the micro-op cache; 0 leaves it out"),
    PARAM(struct core_config, micro_op_cache.ways, "8", PARAM_COUNT(1, 64), "Lines in a set"),
    PARAM(struct core_config, micro_op_cache.window, "32", PARAM_SIZE_POWER_OF_TWO(16, 256),
          "Aligned bytes of code in which all instructions of a line start"),
    PARAM(struct core_config, micro_op_cache.window_lines, "3", PARAM_COUNT(1, 64),
          "Lines that a window may have; one that needs more is not cached"),
    PARAM(struct core_config, micro_op_cache.line_micro_ops, "6", PARAM_COUNT(1, 64),
          "Micro-ops in a line"),
    PARAM(struct core_config, micro_op_cache.width, "6", PARAM_COUNT(1, 32),
          "Micro-ops that it gives in a cycle"),
    PARAM(struct core_config, micro_op_cache.stages_saved, "3", PARAM_COUNT(0, 64),
          "Cycles by which its way to dispatch is shorter than that through the decoders"),
    PARAM(struct core_config, micro_op_cache.switch_penalty, "2", PARAM_COUNT(1, 64),
          "Cycles of fetch lost in going back to the decoders"),

    PARAM(struct core_config, fusion.macro, "false", PARAM_FLAG,
          "A comparison and the jump after it are one micro-op"),
    PARAM(struct core_config, fusion.micro, "false", PARAM_FLAG,
          "A load and the operation on its value share an entry"),
    PARAM(struct core_config, move_elimination, "false", PARAM_FLAG,
          "A move between registers is done by renaming"),
    PARAM(struct core_config, zero_idioms, "false", PARAM_FLAG,
          "So is clearing a register, as by xor with itself"),
    PARAM(struct core_config, stack_engine, "false", PARAM_FLAG,
          "push, pop, call and ret move rsp without a micro-op"),
    PARAM(struct core_config, bind_ports, "false", PARAM_FLAG,
          "A micro-op gets its port at dispatch, the least busy, and not at issue"),

    PARAM(struct core_config, registers.integer, "auto",
          PARAM_OR_AUTO(PARAM_COUNT(NAMED_REGISTERS + 8, 4096)),
          "Physical integer registers, 16 of them for the committed state; auto never runs out"),
    PARAM(struct core_config, registers.vector, "auto",
          PARAM_OR_AUTO(PARAM_COUNT(NAMED_REGISTERS + 8, 4096)),
          "Physical vector registers, likewise"),

    PARAM(struct core_config, loads.pointer_offset, "0", PARAM_SIZE(0, 1 << 20),
          "A load from a loaded pointer plus less than this is spared core.latency.load"),
    PARAM(struct core_config, loads.forwarding_penalty, "0", PARAM_COUNT(0, 64),
          "Cycles that a value from the store queue takes beyond a hit"),
    PARAM(struct core_config, loads.forwarding_failure_penalty, "0", PARAM_COUNT(0, 64),
          "Cycles added to a load that had to wait for a store with only some of its bytes"),
    PARAM(struct core_config, loads.split_penalty, "0", PARAM_COUNT(0, 64),
          "Cycles added to a load from two lines, beyond the second access"),
    PARAM(struct core_config, loads.alias_penalty, "0", PARAM_COUNT(0, 64),
          "Cycles added to a load behind a store to the same offset in another page"),
    PARAM(struct core_config, page_split_penalty, "0", PARAM_COUNT(0, 250),
          "Cycles for which a store to two pages holds up the store buffer"),
    {0},
};

const struct param sync_params[] = {
    PARAM(struct sync_config, syscalls, "causal", PARAM_CHOICE(sync_names),
          "Whom a system call waits for: every other thread, or only the one that woke it"),
    PARAM(struct sync_config, wake_latency, "2000", PARAM_COUNT(0, 1000000),
          "With causal, and in a live run, cycles from a wake-up until the woken thread can run"),
    PARAM(struct sync_config, yield_cycles, "200", PARAM_COUNT(1, 1000000),
          "Cycles that a thread stalls on the log before it gives its core to a queued one, when "
          "the cores are not as many as the recorded processors"),
    PARAM(struct sync_config, time_slice, "250000", PARAM_COUNT(1000, 1000000000),
          "Cycles that a thread keeps its core while another is queued, in that case or in a live "
          "run"),
    {0},
};

void core_config_complete(struct core_config *config)
{
    param_settle(&config->issue_width, config->width);
    param_settle(&config->fetch.width, config->width);
    param_settle(&config->decode.width, config->fetch.width);
    param_settle(&config->decode.complex, config->decode.width);
    param_settle(&config->registers.integer, NAMED_REGISTERS + 2 * config->rob);
    param_settle(&config->registers.vector, NAMED_REGISTERS + 2 * config->rob);
    timing_config_complete(&config->timing, config->width);
}

bool core_config_check(const struct core_config *config, struct error *error)
{
    unsigned window = config->fetch.window;
    if (window && !is_power_of_two(window))
        return error_set(error, ERROR_BAD_INPUT,
                         "core.fetch.window is %u; make it a power of two, or 0 for a whole line",
                         window);
    uint64_t least = min_u64(min_u64(config->rob, config->issue_queue),
                             min_u64(config->load_queue, config->store_queue));
    if (config->model == CORE_MODEL_OUT_OF_ORDER && least < config->threads)
        return error_set(
            error, ERROR_BAD_INPUT,
            "core.threads is %u, and each needs an entry of core.rob, core.issue_queue, "
            "core.load_queue and core.store_queue; raise the smallest of them",
            config->threads);
    if (config->branch.btb_ways > config->branch.btb_entries)
        return error_set(error, ERROR_BAD_INPUT,
                         "core.branch.btb_ways (%u) exceeds core.branch.btb_entries (%u); lower "
                         "the ways or add entries",
                         config->branch.btb_ways, config->branch.btb_entries);
    return true;
}
