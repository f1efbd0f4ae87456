/* What the tasks see for themselves. A task knows that it was preempted because another has written here since. */
#ifndef DIARY_H
#define DIARY_H

#include <stdbool.h>
#include <stdint.h>

/* A job's own account. `name` is its task's. */
typedef struct {
    const char *name;
    /* The task has missed releases since its last job. */
    bool is_back;
    bool has_started;
    uint32_t executed_ticks;
} diary_job;

/* The caller is running, for `job`, or for none. Returns what the job has executed, in microseconds.
 * At the end of the run this prints the diary, and does not return. */
uint32_t diary_tick(diary_job *job);

/* Writes that something happened to a task, now. */
void diary_write(const char *name, const char *what);

/* The same for the last line of a job. */
void diary_close(diary_job *job, const char *what);

#endif
