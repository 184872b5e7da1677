/* Completes model.m with the tables that the simulator runs, for scripts/check-protocol.
 *
 *   write_model                              lists the protocols; NAME+victims is NAME before an
 *                                            exclusive cache
 *   write_model PROTOCOL [FAULT] < model.m   FAULT is a name from faults.h
 */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "faults.h"

static const char *const type_prefixes[] = {[SIDE_CACHE] = "Cache", [SIDE_DIRECTORY] = "Directory"};

static void print_identifier(const char *side, const char *infix, const char *name)
{
    printf("%s%s", side, infix);
    for (; *name; name++)
        putchar(isalnum((unsigned char)*name) ? *name : '_');
}

static void print_state(enum protocol_side side, unsigned state)
{
    print_identifier(protocol_names[side].side, "_", protocol_names[side].states[state]);
}

static void print_event(enum protocol_side side, unsigned event)
{
    print_identifier(protocol_names[side].side, "_on_", protocol_names[side].events[event]);
}

static void print_list(enum protocol_side side, unsigned count, const char *separator,
                       void (*print)(enum protocol_side, unsigned))
{
    for (unsigned i = 0; i < count; i++) {
        fputs(i ? separator : "", stdout);
        print(side, i);
    }
}

static void print_types(enum protocol_side side)
{
    printf("  %sState: enum {", type_prefixes[side]);
    print_list(side, protocol_names[side].state_count, ", ", print_state);
    printf("};\n  %sEvent: enum {", type_prefixes[side]);
    print_list(side, protocol_names[side].event_count, ", ", print_event);
    printf("};\n");
}

static void print_is_stable(enum protocol_side side)
{
    printf("function %s_is_stable(state: %sState): boolean;\nbegin\n  return state = ",
           protocol_names[side].side, type_prefixes[side]);
    print_list(side, side == SIDE_CACHE ? CACHE_FIRST_TRANSIENT : DIRECTORY_FIRST_BUSY,
               " | state = ", print_state);
    printf(";\nend;\n\n");
}

static void print_notices_writes(const struct protocol *protocol)
{
    printf("function cache_notices_writes(state: CacheState): boolean;\nbegin\n  return false");
    for (unsigned state = 0; state < CACHE_STATE_COUNT; state++) {
        if (protocol->cache[state][ON_WRITTEN].steps) {
            printf(" | state = ");
            print_state(SIDE_CACHE, state);
        }
    }
    printf(";\nend;\n\n");
}

/* Rumur fails if it never meets a `cover`, so a cell that cannot be reached is an error too. */
static void print_cell(struct cell_place place, struct transition cell)
{
    const struct protocol_names *names = &protocol_names[place.side];
    printf("    case ");
    print_event(place.side, place.event);
    printf(":\n      cover \"%s in %s on %s\" true;\n      state := ", names->side,
           names->states[place.state], names->events[place.event]);
    print_state(place.side, cell.next);
    printf(";\n      return %#x;\n", (unsigned)cell.steps);
}

/* The function moves `state` on, and returns the steps as bits. */
static void print_table(struct protocol *protocol, enum protocol_side side)
{
    const struct protocol_names *names = &protocol_names[side];
    printf("function %s_table(var state: %sState; event: %sEvent): Steps;\nbegin\n  switch state\n",
           names->side, type_prefixes[side], type_prefixes[side]);
    for (struct cell_place place = {.side = side}; place.state < names->state_count;
         place.state++) {
        printf("  case ");
        print_state(side, place.state);
        printf(":\n    switch event\n");
        for (place.event = 0; place.event < names->event_count; place.event++)
            if (protocol_cell(protocol, place)->steps)
                print_cell(place, *protocol_cell(protocol, place));
        printf("    end;\n");
    }
    printf("  end;\n  error \"the %s has no rule for an event in its state\";\nend;\n\n",
           names->side);
}

static void print_steps(enum protocol_side side)
{
    const struct protocol_names *names = &protocol_names[side];
    printf("procedure %s_steps(steps: Steps; c: Cache; m: Message);\nbegin\n", names->side);
    for (unsigned bit = 0; bit < STEP_BITS && names->steps[bit]; bit++)
        printf("  if steps / %#x %% 2 = 1 then %s(c, m) end;\n", 1U << bit, names->steps[bit]);
    printf("end;\n\n");
}

static void complete_model(struct protocol *protocol, bool keeps_victims)
{
    for (char line[256]; fgets(line, sizeof line, stdin);) {
        if (strstr(line, "-- @constants")) {
            printf("  KEEPS_VICTIMS: %s;\n", keeps_victims ? "true" : "false");
        } else if (strstr(line, "-- @types")) {
            printf("  Steps: 0..%#x;\n", (1U << STEP_BITS) - 1);
            print_types(SIDE_CACHE);
            print_types(SIDE_DIRECTORY);
        } else if (strstr(line, "-- @tables")) {
            print_notices_writes(protocol);
            for (enum protocol_side side = SIDE_CACHE; side <= SIDE_DIRECTORY; side++) {
                print_is_stable(side);
                print_table(protocol, side);
                print_steps(side);
            }
        } else {
            fputs(line, stdout);
        }
    }
}

int main(int argc, char **argv)
{
    for (unsigned variant = 0; variant < 2 * COHERENCE_PROTOCOL_COUNT; variant++) {
        bool keeps_victims = variant % 2;
        char name[64];
        snprintf(name, sizeof name, "%s%s", coherence_protocol_names[variant / 2],
                 keeps_victims ? "+victims" : "");
        if (argc == 1) {
            puts(name);
        } else if (strcmp(argv[1], name) == 0) {
            struct protocol protocol = protocol_tables(variant / 2, keeps_victims);
            if (argc > 2 && !plant_fault(&protocol, argv[2]))
                break;
            complete_model(&protocol, keeps_victims);
            return 0;
        }
    }
    if (argc > 1)
        fprintf(stderr, "write_model: there is no %s '%s'\n", argc > 2 ? "fault" : "protocol",
                argv[argc - 1]);
    return argc > 1 ? 2 : 0;
}
