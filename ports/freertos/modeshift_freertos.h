/*
 * Runs FreeRTOS tasks under the modeshift kernel, on one processor. Copy this file and `modeshift_freertos.c`.
 *
 * A scheduler task at the highest priority calls the kernel. It resumes the one task that the kernel chooses, at the
 * priority below its own, and keeps the others suspended. The priority below that is for cancelled jobs. Any task of
 * your own must be below these three.
 *
 * A job must not block, take a FreeRTOS mutex, or call this port with interrupts masked or the scheduler suspended. The
 * longest time for which any code does either of the last two is part of the table's `--call-time`.
 */
#ifndef MODESHIFT_FREERTOS_H
#define MODESHIFT_FREERTOS_H

#include "FreeRTOS.h"
#include "modeshift.h"
#include "task.h"

#ifdef __cplusplus
extern "C" {
#endif

/* In words. It also holds the handlers in `modeshift_rtos_config`. */
#ifndef MODESHIFT_RTOS_STACK
#define MODESHIFT_RTOS_STACK 256
#endif

typedef enum {
    MODESHIFT_RTOS_OK,
    /* Of `modeshift_rtos_init`. */
    MODESHIFT_RTOS_BAD_CONFIG,  /* a field is missing, or the counter has not 8 to 32 bits */
    MODESHIFT_RTOS_BAD_TABLE,   /* it was edited, or has more tasks than there is memory for */
    MODESHIFT_RTOS_OTHER_TIMER, /* it was exported for another `--timer`, or for more `--counter-bits` */
    MODESHIFT_RTOS_MULTICORE,   /* it has several processors, or shares a lock with another cluster */
    /* Of the calls that name a task. */
    MODESHIFT_RTOS_BAD_TASK,   /* it is not in the table, is attached twice, or is not sporadic */
    MODESHIFT_RTOS_UNATTACHED, /* a row of the table has no task */
    /* Of sections. */
    MODESHIFT_RTOS_UNDECLARED, /* the task declares no section on that lock */
    MODESHIFT_RTOS_NESTED,     /* the job is inside a section already */
    MODESHIFT_RTOS_OUTSIDE,    /* the job is inside no section */
    MODESHIFT_RTOS_CANCELLED,  /* the job is cancelled, and should return */
    MODESHIFT_RTOS_HELD        /* a job that was cut off still holds the lock */
} modeshift_rtos_status;

/* After the first three the job is cancelled. It goes on while no job runs, and in the time of its task's next jobs. */
typedef enum {
    MODESHIFT_RTOS_OVERRAN,        /* it has used its largest budget */
    MODESHIFT_RTOS_OVERRAN_INSIDE, /* the same in a section, whose data is half written until the job has left that */
    MODESHIFT_RTOS_HELD_TOO_LONG,  /* it has been in a section for its declared length, with the same result */
    MODESHIFT_RTOS_BUSY            /* it is not begun, because its task's cancelled job has used up its time */
} modeshift_rtos_fault;

/* The port's memory for one task. The fields are private. */
typedef struct {
    uint64_t next_release, earliest_release, release;
    uint64_t spared, section_end, credited_instant;
    TaskHandle_t handle;
    uint32_t queued, credit;
    volatile uint32_t lock;
    volatile uint8_t request, answer;
    volatile bool is_cancelled;
    bool is_sporadic, is_in_job, is_inside, is_promoted;
} modeshift_rtos_task;

typedef struct {
    const modeshift_table *table;
    /* A slot and a task for each row of the table. */
    modeshift_slot *slots;
    modeshift_rtos_task *tasks;
    size_t task_count;

    /* A counter that never stops. It counts up, and wraps after `counter_bits` bits. */
    uint32_t (*read_counter)(void);
    uint8_t counter_bits;
    uint32_t ticks_per_second;
    /* Replaces the alarm with one that calls `modeshift_rtos_alarm_from_isr` after so many ticks, from 1 to half the
     * counter's range. Its interrupt must be one that may call FreeRTOS. */
    void (*set_alarm)(uint32_t ticks);

    /* Both may be null. They run in the scheduler task, so they are part of each call's time, and must not block. */
    void (*on_fault)(uint32_t task, modeshift_rtos_fault fault);
    void (*on_decision)(const modeshift_decision *decision);
} modeshift_rtos_config;

/* Once, before `vTaskStartScheduler`. The configuration and all that it points to must last. */
modeshift_rtos_status modeshift_rtos_init(const modeshift_rtos_config *config);

/* Gives a row of the table its FreeRTOS task, also before `vTaskStartScheduler`. The port sets its priority from
 * then on. A periodic task is released every period from its offset, and a sporadic one by `modeshift_rtos_release`. */
modeshift_rtos_status modeshift_rtos_periodic(uint32_t task, TaskHandle_t handle);
modeshift_rtos_status modeshift_rtos_sporadic(uint32_t task, TaskHandle_t handle);

/* After the last of those, and before `vTaskStartScheduler`. */
modeshift_rtos_status modeshift_rtos_start(void);

/* Ends the caller's job, and any section of it, and returns when its next job first runs. The result is that job's release;
 * for a sporadic job that was queued behind another, the earliest that it can have been. Time begins when every task has
 * called this once. */
uint64_t modeshift_rtos_wait_for_job(void);

/* Enters a section on a lock, or on `MODESHIFT_NO_LOCK`. Touch the data only after `MODESHIFT_RTOS_OK`. A task
 * that is not in the table gets `MODESHIFT_RTOS_BAD_TASK`. */
modeshift_rtos_status modeshift_rtos_lock(uint32_t lock);
modeshift_rtos_status modeshift_rtos_unlock(void);

/* Whether the caller's job was dropped or cut off. Long jobs should ask often: one that does not return within the time
 * of a call can cost its task the next job. */
bool modeshift_rtos_is_cancelled(void);

/* The rest may be called from any task, and from any interrupt that may call FreeRTOS. */

/* Releases a job of a sporadic task at the next tick, or else one period after the last. Requests that come while one
 * waits are merged with it. */
modeshift_rtos_status modeshift_rtos_release(uint32_t task);

/* Asks, at the kernel's next instant, for the mode to fall to `level`. Only a table that was exported with
 * `--resume-on-request` takes notice. */
void modeshift_rtos_request_decrease(uint8_t level);

/* The current mode, from 1. */
uint8_t modeshift_rtos_mode(void);

/* The ticks since time began. They do not wrap. */
uint64_t modeshift_rtos_now(void);

/* A status in words. */
const char *modeshift_rtos_status_text(modeshift_rtos_status status);

/* The handler of the alarm's interrupt calls this. */
void modeshift_rtos_alarm_from_isr(void);

#ifdef __cplusplus
}
#endif

#endif
