/* One lock covers the process and everything here. A carrier deals with its own traps where it can.
 * Otherwise it leaves an errand for the owner: the host thread that called native_run. */
#include "frontend/region/native.h"

#include <errno.h>
#include <sched.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>

#include "base/alloc.h"
#include "frontend/process/clocks.h"
#include "frontend/process/host_call.h"
#include "frontend/process/mapping.h"
#include "frontend/process/regions.h"
#include "frontend/process/sharing.h"
#include "frontend/region/carrier.h"
#include "frontend/region/markers.h"
#include "frontend/region/spin_relief.h"

#define SPIN_LOOK_NANOSECONDS (10 * NANOSECONDS_PER_MILLISECOND)

enum errand {
    ERRAND_NONE,
    ERRAND_CALL,
    ERRAND_COMPLETION, /* of a call that blocked */
    ERRAND_STEP,       /* the emulator runs the instruction, and raises any fault */
    ERRAND_SIGNALS,
};

struct native_thread {
    struct native *native;
    struct process_thread *guest;
    struct carrier *carrier;
    sem_t resumed;
    enum errand errand;
    bool is_running;
    bool is_interrupted; /* or soon will be */
    bool is_dismissed;
    struct spin_relief relief;
};

struct native {
    const struct native_run *run;
    struct process *process;
    struct address_space *space;
    struct error *error;
    pthread_mutex_t lock;
    pthread_cond_t all_halted;
    struct map threads; /* by id */
    struct runner *stepper;
    struct breakpoints breakpoints;
    struct spin_bell bell;
    bool mappings_changed;

    size_t running;
    size_t host_processors;
    bool is_halting;
    bool was_replaced;
    struct process_thread *at_site;
    uint64_t host_time;
    uint64_t owner_wakes; /* by the host's clock; 0 while it is awake */
    uint64_t next_spin_look;
};

static uint64_t host_now(void)
{
    return clocks_read_host(CLOCK_MONOTONIC);
}

static struct native_thread *live_thread(const struct native *native, size_t index)
{
    return map_get(&native->threads, process_live_thread(native->process, index)->id);
}

static void interrupt(struct native_thread *thread)
{
    if (thread->is_running && !thread->is_interrupted) {
        thread->is_interrupted = true;
        carrier_interrupt(thread->carrier);
    }
}

static void interrupt_all(const struct native *native)
{
    for (size_t i = 0; i < native->threads.capacity; i++)
        if (native->threads.slots[i].value)
            interrupt(native->threads.slots[i].value);
}

static void wake_owner(struct native *native)
{
    if (native->owner_wakes)
        process_nudge(native->process);
    native->owner_wakes = 0;
}

static void plant_sites(struct native *native)
{
    struct sites *sites = native->run->sites;
    unsigned wanted = native->run->goal->meanings;
    native->mappings_changed = false;
    breakpoints_prune(&native->breakpoints);
    if (wanted)
        sites_refresh(sites);
    for (size_t i = 0; i < sites->by_address.capacity; i++) {
        const struct map_slot *slot = &sites->by_address.slots[i];
        if (slot->value && sites_meaning_at(sites, slot->key) & wanted &&
            !breakpoints_plant(&native->breakpoints, slot->key, BREAKPOINT_SITE))
            error_set(native->error, ERROR_FAILED,
                      "the host does not let cmpsim set a breakpoint in %s; use --emulate",
                      process_executable(native->process));
    }
    cpuid_sites_plant(native->run->cpuid_sites, &native->breakpoints);
}

static bool is_done(const struct native *native)
{
    return native->at_site || native->was_replaced || process_has_ended(native->process) ||
           error_is_set(native->error);
}

/* Acts on whatever has happened to the process. */
static void review(struct native *native)
{
    struct process *process = native->process;
    if (native->mappings_changed)
        plant_sites(native);
    native->is_halting |= is_done(native);
    if (native->is_halting) {
        interrupt_all(native);
        wake_owner(native);
        return;
    }
    for (struct process_thread *guest = NULL; (guest = process_poll(process));) {
        struct native_thread *thread = map_get(&native->threads, guest->id);
        if (process_completes_anywhere(guest))
            process_complete_call(process, guest);
        else
            thread->errand = ERRAND_COMPLETION;
    }
    for (size_t index = 0; index < process_live_count(process); index++) {
        struct native_thread *thread = live_thread(native, index);
        bool is_ready = !thread->is_running && !thread->errand &&
                        thread->guest->state == PROCESS_THREAD_RUNNABLE;
        if (thread->guest->signal_pending) {
            interrupt(thread);
            thread->errand = is_ready ? ERRAND_SIGNALS : thread->errand;
        } else if (is_ready) {
            thread->is_running = true;
            native->running++;
            sem_post(&thread->resumed);
        }
        if (thread->errand)
            wake_owner(native);
    }
    uint64_t left = process_time_to_deadline(process);
    if (left != NO_DEADLINE && host_now() + left < native->owner_wakes)
        wake_owner(native);
}

static enum process_outcome make_call(const struct native_thread *thread)
{
    static const struct x86_instruction call = {.length = SYSCALL_BYTES,
                                                .external = X86_EXTERNAL_SYSCALL};
    return process_execute(thread->native->process, thread->guest, &call);
}

static void pass_site(struct native_thread *thread)
{
    struct native *native = thread->native;
    struct goal *goal = native->run->goal;
    if (!goal->passes) {
        native->at_site = thread->guest;
        return;
    }
    goal->passes--;
    if (!runner_try_step(native->stepper, &thread->guest->cpu))
        thread->errand = ERRAND_STEP;
}

/* Returns whether the thread should then offer its core to another. */
static bool serve_on_carrier(struct native_thread *thread, enum carrier_trap trap)
{
    struct native *native = thread->native;
    struct x86_cpu *cpu = &thread->guest->cpu;
    enum breakpoint_kind kind = breakpoints_kind_at(&native->breakpoints, cpu->pc);
    process_follow_host_time(native->process, &native->host_time);
    if (trap == CARRIER_INTERRUPTED) {
        if (native->running >= native->host_processors)
            spin_relief_look(&native->breakpoints, native->stepper, cpu);
    } else if (trap == CARRIER_AT_CALL) {
        if (process_place_of_call(native->process, thread->guest) == CALL_ANYWHERE)
            return make_call(thread) == PROCESS_YIELDED;
        thread->errand = ERRAND_CALL;
    } else if (kind == BREAKPOINT_SITE) {
        pass_site(thread);
    } else if (kind == BREAKPOINT_PAUSE) {
        thread->relief.pc = cpu->pc;
    } else {
        thread->errand = ERRAND_STEP;
    }
    return false;
}

static bool handle_trap(void *context, enum carrier_trap trap)
{
    struct native_thread *thread = context;
    struct native *native = thread->native;
    if (trap == CARRIER_AT_BREAKPOINT && thread->guest->cpu.pc == thread->relief.pc) {
        spin_relief_give_way(&thread->relief, &native->bell, &thread->guest->cpu);
        return true;
    }
    if (trap == CARRIER_AT_CALL && thread->guest->cpu.registers[X86_RAX].d[0] == SYS_futex)
        spin_bell_ring(&native->bell);
    pthread_mutex_lock(&native->lock);
    thread->is_running = false;
    thread->is_interrupted &= trap != CARRIER_INTERRUPTED;
    native->running--;
    bool yields = !native->is_halting && serve_on_carrier(thread, trap);
    review(native);
    if (native->is_halting && !native->running)
        pthread_cond_signal(&native->all_halted);
    pthread_mutex_unlock(&native->lock);
    while (sem_wait(&thread->resumed) != 0)
        continue;
    if (yields)
        sched_yield();
    return !thread->is_dismissed;
}

static void add_thread(struct native *native, struct process_thread *guest)
{
    struct native_thread *thread = alloc_zeroed(1, sizeof *thread);
    *thread = (struct native_thread){
        .native = native, .guest = guest, .is_running = true, .is_interrupted = true};
    sem_init(&thread->resumed, 0, 0);
    guest->processor = guest->id % process_processors(native->process);
    thread->carrier = carrier_start(&guest->cpu, handle_trap, thread);
    if (!thread->carrier) {
        error_set(native->error, ERROR_FAILED,
                  "cannot start another host thread: %s; use --emulate", strerror(errno));
        free(thread);
        return;
    }
    map_put(&native->threads, guest->id, thread);
    native->running++;
}

/* For one that is not running. */
static void dismiss(void *value)
{
    struct native_thread *thread = value;
    thread->is_dismissed = true;
    sem_post(&thread->resumed);
    carrier_join(thread->carrier);
    sem_destroy(&thread->resumed);
    free(thread);
}

static void halt(struct native *native)
{
    native->is_halting = true;
    interrupt_all(native);
    while (native->running)
        pthread_cond_wait(&native->all_halted, &native->lock);
}

static enum process_outcome run_errand(struct native_thread *thread, enum errand errand)
{
    struct native *native = thread->native;
    struct process_thread *guest = thread->guest;
    if (errand == ERRAND_COMPLETION) {
        process_complete_call(native->process, guest);
        return PROCESS_CONTINUES;
    }
    if (errand == ERRAND_CALL) {
        if (process_place_of_call(native->process, guest) == CALL_ALONE)
            halt(native);
        native->is_halting = false;
        return make_call(thread);
    }
    if (errand == ERRAND_SIGNALS || guest->signal_pending)
        return process_deliver_signals(native->process, guest);
    if (!is_fixed_code(native->space, guest->cpu.pc))
        runner_forget(native->stepper, guest->cpu.pc, 1);
    return runner_take_turn(native->stepper, guest, 1, native->error);
}

static void serve_on_owner(struct native_thread *thread)
{
    struct native *native = thread->native;
    struct process *process = native->process;
    enum process_outcome outcome = run_errand(thread, thread->errand);
    thread->errand = ERRAND_NONE;
    if (outcome == PROCESS_THREAD_CREATED) {
        add_thread(native, process_thread(process, process_thread_count(process) - 1));
    } else if (outcome == PROCESS_THREAD_ENDED) {
        dismiss(map_remove(&native->threads, thread->guest->id));
    } else if (outcome == PROCESS_REPLACED) {
        native->was_replaced = true;
    } else if (outcome == PROCESS_FORKED) {
        breakpoints_remove_all(&native->breakpoints);
        process_divert_traps(process, NULL);
        process_finish_child(process);
    }
}

/* Returns whether there were any. */
static bool run_errands(struct native *native)
{
    bool found = false;
    for (size_t index = 0; index < process_live_count(native->process) && !is_done(native);
         index++) {
        struct native_thread *thread = live_thread(native, index);
        if (thread->errand) {
            serve_on_owner(thread);
            found = true;
        }
    }
    return found;
}

static void doze(struct native *native, uint64_t now)
{
    uint64_t wakes = min_u64(native->run->goal->deadline, now + NANOSECONDS_PER_SECOND);
    if (process_live_count(native->process) > native->host_processors) {
        if (now >= native->next_spin_look) {
            if (native->running > native->host_processors)
                interrupt_all(native);
            native->next_spin_look = now + SPIN_LOOK_NANOSECONDS;
        }
        wakes = min_u64(wakes, native->next_spin_look);
    }
    uint64_t nanoseconds = min_u64(wakes - now, process_time_to_deadline(native->process));
    native->owner_wakes = now + nanoseconds;
    process_doze(native->process, &native->lock, nanoseconds);
    native->owner_wakes = 0;
}

static void own(struct native *native)
{
    for (;;) {
        process_follow_host_time(native->process, &native->host_time);
        review(native);
        uint64_t now = host_now();
        if (is_done(native) || now >= native->run->goal->deadline)
            return;
        native->run->tick(native->run->context);
        if (!run_errands(native))
            doze(native, now);
    }
}

static void check_for_foreign_state(const struct native *native)
{
    for (size_t index = 0; index < process_live_count(native->process); index++) {
        const char *extension = carrier_foreign_state(live_thread(native, index)->carrier);
        if (extension)
            error_set(native->error, ERROR_FAILED,
                      "%s chose to use %s while it ran natively, and cmpsim lacks that; with "
                      "--emulate it sees only cmpsim's processor",
                      process_executable(native->process), extension);
    }
}

static void note_mapping(void *context, uint64_t address, uint64_t length)
{
    struct native *native = context;
    native->mappings_changed |=
        regions_any_permits(native->space, address, address + length, PAGE_EXECUTE) ||
        breakpoints_lie_within(&native->breakpoints, address, length);
    runner_forget(native->stepper, address, length);
}

static bool is_invalid_marker(void *context, uint64_t pc)
{
    return marker_length(((const struct native *)context)->space, pc, false);
}

static enum process_outcome pass_marker(void *context, struct process_thread *guest)
{
    guest->cpu.pc += marker_length(((const struct native *)context)->space, guest->cpu.pc, false);
    return PROCESS_CONTINUES;
}

static const uint8_t *original_code(void *context, uint64_t page)
{
    return breakpoints_original_page(&((struct native *)context)->breakpoints, page);
}

bool native_prepare(struct process *process, struct error *error)
{
    const char *lack = carriers_unavailable();
    if (lack)
        return error_set(error, ERROR_FAILED, "cannot run the program natively: %s", lack);
    int64_t result = mapping_let_host_execute(process_address_space(process));
    return result == 0 || error_set(error, ERROR_FAILED,
                                    "cannot run the program natively: the host will not execute "
                                    "its code (%s)",
                                    strerror((int)-result));
}

static size_t count_host_processors(void)
{
    cpu_set_t set;
    return sched_getaffinity(0, sizeof set, &set) == 0 ? (size_t)CPU_COUNT(&set) : CPU_SETSIZE;
}

static void run_carriers(struct native *native)
{
    struct process *process = native->process;
    address_space_observe(native->space, note_mapping, native);
    process_divert_traps(process, carrier_catch_signal);
    pthread_mutex_lock(&native->lock);
    for (size_t index = 0; index < process_live_count(process); index++)
        add_thread(native, process_live_thread(process, index));
    own(native);
    halt(native);
    if (!error_is_set(native->error) && !process_has_ended(process) && !native->was_replaced)
        check_for_foreign_state(native);
    pthread_mutex_unlock(&native->lock);
    map_clear(&native->threads, dismiss);
    breakpoints_remove_all(&native->breakpoints);
    process_divert_traps(process, NULL);
    address_space_observe(native->space, NULL, NULL);
    process_follow_host_time(process, &native->host_time);
    if (!process_has_ended(process))
        process_start_afresh(process);
}

enum arrival_kind native_run(const struct native_run *run, struct process_thread **at_site,
                             struct error *error)
{
    struct process *process = run->sites->process;
    struct native native = {
        .run = run,
        .process = process,
        .space = process_address_space(process),
        .error = error,
        .lock = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP,
        .all_halted = PTHREAD_COND_INITIALIZER,
        .breakpoints.space = process_address_space(process),
        .mappings_changed = true,
        .host_processors = count_host_processors(),
        .host_time = host_now(),
    };
    struct runner_hooks hooks = {is_invalid_marker, pass_marker, original_code, &native};
    native.stepper = runner_create(process, hooks, error);
    if (native.stepper)
        run_carriers(&native);
    runner_destroy(native.stepper);
    *at_site = native.at_site;
    if (error_is_set(error) || process_has_ended(process))
        return PROGRAM_IS_OVER;
    if (native.was_replaced)
        return UNDER_WAY;
    return native.at_site ? ARRIVED_AT_MARKER : ARRIVED;
}
