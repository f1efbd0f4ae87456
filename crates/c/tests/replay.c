/*
 * A driver on any number of processors, which replays scenarios through the C interface.
 *
 * For each table of `cases.h` it reads a number of jobs, and each as `TASK RELEASE EXECUTION` in the order of release.
 * It prints a line with each job's finish, or `dropped` or `skipped`.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "cases.h"

#define MOST_JOBS 20000

typedef struct {
    uint32_t task;
    uint64_t release, left, finish;
    enum { FUTURE, UNFINISHED, COMPLETED, DROPPED, SKIPPED } state;
} job;

static job jobs[MOST_JOBS];
static size_t job_count, released;
/* By processor. */
static job *running[256];

#define MUST(call) must(call, #call)

static void must(modeshift_status status, const char *call) {
    if (status != MODESHIFT_STATUS_OK) {
        fprintf(stderr, "%s: %s\n", call, modeshift_status_text(status));
        exit(1);
    }
}

static job *oldest_of(uint32_t task) {
    for (job *each = jobs; each != jobs + released; each++) {
        if (each->task == task && each->state == UNFINISHED) {
            return each;
        }
    }
    return NULL;
}

static void obey(void *context, const modeshift_decision *decision) {
    const modeshift_table *const table = *(const modeshift_table **)context;
    if (decision->kind == MODESHIFT_DECISION_KIND_START) {
        running[decision->processor] = oldest_of(decision->task);
    } else if (decision->kind == MODESHIFT_DECISION_KIND_PREEMPT) {
        running[decision->processor] = NULL;
    }
    for (job *gone; decision->kind == MODESHIFT_DECISION_KIND_DROP && (gone = oldest_of(decision->task));) {
        gone->state = DROPPED;
        for (size_t processor = 0; processor < table->processors; processor++) {
            running[processor] = running[processor] == gone ? NULL : running[processor];
        }
    }
}

/* Returns the time of the next. */
static uint64_t play(modeshift_kernel *kernel, size_t processors, uint64_t now, uint64_t elapsed) {
    MUST(modeshift_begin(kernel, now));
    for (job **seat = running; seat != running + processors; seat++) {
        if (*seat != NULL && ((*seat)->left -= elapsed) == 0) {
            (*seat)->state = COMPLETED;
            (*seat)->finish = now;
            const job *const successor = oldest_of((*seat)->task);
            MUST(modeshift_complete(kernel, (*seat)->task, successor ? successor->release : MODESHIFT_NEVER));
            *seat = NULL;
        }
    }
    MUST(modeshift_settle(kernel));
    for (; released < job_count && jobs[released].release == now; released++) {
        modeshift_admission admission;
        MUST(modeshift_release(kernel, jobs[released].task, &admission));
        jobs[released].state = admission == MODESHIFT_ADMISSION_SKIPPED ? SKIPPED : UNFINISHED;
    }
    uint64_t next;
    MUST(modeshift_dispatch(kernel, &next));
    for (job **seat = running; seat != running + processors; seat++) {
        next = *seat != NULL && now + (*seat)->left < next ? now + (*seat)->left : next;
    }
    return released < job_count && jobs[released].release < next ? jobs[released].release : next;
}

static void replay(const modeshift_table *table) {
    static modeshift_kernel kernel;
    static modeshift_slot slots[MODESHIFT_MAX_TASKS];
    MUST(modeshift_init(&kernel, sizeof kernel, table, slots, MODESHIFT_MAX_TASKS, obey, &table));
    released = 0;
    for (uint64_t before = 0, now = 0; now != MODESHIFT_NEVER;) {
        const uint64_t next = play(&kernel, table->processors, now, now - before);
        before = now;
        now = next;
    }
}

int main(void) {
    for (size_t number = 0; number < sizeof cases / sizeof *cases; number++) {
        if (scanf("%zu", &job_count) != 1 || job_count > MOST_JOBS) {
            return 2;
        }
        for (job *each = jobs; each != jobs + job_count; each++) {
            each->state = FUTURE;
            if (scanf("%" SCNu32 " %" SCNu64 " %" SCNu64, &each->task, &each->release, &each->left) != 3) {
                return 2;
            }
        }
        replay(cases[number]);
        for (const job *each = jobs; each != jobs + job_count; each++) {
            static const char *const states[] = {"future", "unfinished", "", "dropped", "skipped"};
            each->state == COMPLETED ? printf("%" PRIu64 " ", each->finish) : printf("%s ", states[each->state]);
        }
        printf("\n");
    }
    return 0;
}
