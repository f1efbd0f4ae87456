/* Two tasks share a position, and the critical one overruns once. Usage: example-c system.toml for=1s [OPTION...] */
#include <inttypes.h>
#include <stdio.h>

#include "modeshift_linux.h"

typedef struct {
    const modeshift_lock *lock;
    uint64_t position, logged;
} shared_state;

static void work_for(const modeshift_job *job, uint64_t milliseconds) {
    while (modeshift_job_executed_ns(job) < milliseconds * 1000000 && !modeshift_job_is_cancelled(job)) {
    }
}

static void control(const modeshift_job *job, void *context) {
    shared_state *const state = context;
    work_for(job, modeshift_job_number(job) == 4 ? 10 : 1);
    if (modeshift_job_lock(job, state->lock) == MODESHIFT_ENTRY_OK) {
        state->position++;
        modeshift_job_leave(job);
    }
}

static void log_position(const modeshift_job *job, void *context) {
    shared_state *const state = context;
    if (modeshift_job_lock(job, state->lock) == MODESHIFT_ENTRY_OK) {
        state->logged = state->position;
        modeshift_job_leave(job);
    }
    work_for(job, 5);
}

static void on_mode(void *context, uint64_t time_ns, size_t cluster, uint8_t mode) {
    (void)context, (void)cluster;
    printf("mode %u at %" PRIu64 " ms\n", mode, time_ns / 1000000);
}

int main(int count, char **arguments) {
    modeshift_runtime *runtime = NULL;
    modeshift_report report;
    shared_state state = {0};
    modeshift_outcome failure;
    if (count < 2) {
        fprintf(stderr, "usage: %s SYSTEM_FILE [OPTION...]\n", arguments[0]);
        return 2;
    }
    if ((failure = modeshift_runtime_load(arguments[1], (const char *const *)arguments + 2, &runtime)) ||
        (failure = modeshift_runtime_lock(runtime, "state", &state.lock)) ||
        (failure = modeshift_runtime_periodic(runtime, "control", control, &state)) ||
        (failure = modeshift_runtime_periodic(runtime, "log", log_position, &state)) ||
        (failure = modeshift_runtime_on_mode(runtime, on_mode, NULL)) ||
        (failure = modeshift_runtime_run(runtime, &report))) {
        fprintf(stderr, "error: %s\n", modeshift_error());
        modeshift_runtime_free(runtime);
        return failure;
    }
    fputs(report.warnings, stderr);
    printf("position %" PRIu64 ", last logged as %" PRIu64 "\n", state.position, state.logged);
    printf("%" PRIu64 " jobs on time, %" PRIu64 " misses\n%s", report.jobs.on_time, report.jobs.misses, report.text);
    modeshift_runtime_free(runtime);
    return report.has_failures;
}
