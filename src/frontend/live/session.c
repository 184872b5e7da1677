#include "frontend/live/session.h"

#include "frontend/record/recorder.h"

bool live_session_start(struct live_session *session, const char *const *command,
                        char *const *environment, uint32_t processors,
                        const struct region_plan *plan, struct error *error)
{
    struct process_options options = {.argv = (char *const *)command,
                                      .envp = environment,
                                      .processors = processors,
                                      .simulated = true};
    *session = (struct live_session){
        .setup = {.command = command,
                  .processors = processors,
                  .bloom_bits = RECORD_BLOOM_BITS,
                  .bloom_window = RECORD_BLOOM_WINDOW,
                  .recorded_live = true},
        .plan = plan,
        .process = process_create(&options, error),
    };
    if (session->process)
        session->guide = region_guide_create(session->process, plan, true);
    return session->process;
}

void live_session_release(struct live_session *session)
{
    region_guide_destroy(session->guide);
    process_destroy(session->process);
}

bool live_session_reach(struct live_session *session, struct error *error)
{
    if (!region_guide_reach(session->guide, error))
        return false;
    process_begin_opening(session->process);
    return true;
}
