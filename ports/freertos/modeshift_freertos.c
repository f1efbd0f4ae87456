/*
 * Each instant is played at the time when it was due, however late the scheduler is. So the kernel sees exact releases
 * and alarms, and the scheduler's own time counts as execution of the job that runs next.
 */
#include "modeshift_freertos.h"

#if !configUSE_PREEMPTION || !configSUPPORT_STATIC_ALLOCATION || configNUMBER_OF_CORES != 1 || configMAX_PRIORITIES < 4
#error "The port needs preemption, static allocation, one core and four priorities"
#endif
#if !INCLUDE_vTaskSuspend || !INCLUDE_vTaskPrioritySet || !INCLUDE_xTaskGetCurrentTaskHandle || \
    !configUSE_TASK_NOTIFICATIONS
#error "The port needs vTaskSuspend, vTaskPrioritySet, xTaskGetCurrentTaskHandle and task notifications"
#endif

#define SCHEDULER_PRIORITY (configMAX_PRIORITIES - 1)
#define JOB_PRIORITY (configMAX_PRIORITIES - 2)
#define CANCELLED_PRIORITY (configMAX_PRIORITIES - 3)

#if configUSE_TIMERS && configTIMER_TASK_PRIORITY >= CANCELLED_PRIORITY
#error "The timer task would take time from the jobs: put configTIMER_TASK_PRIORITY below the three highest priorities"
#endif

/* On Cortex-M these also work in a task. They guard the clock and the times of releases. */
#define MASK() const UBaseType_t saved_mask = taskENTER_CRITICAL_FROM_ISR()
#define UNMASK() taskEXIT_CRITICAL_FROM_ISR(saved_mask)

typedef modeshift_rtos_task task_t;

enum { NO_REQUEST, COMPLETE, ENTER, LEAVE };

static const modeshift_rtos_config *config;
static modeshift_kernel kernel;
static TaskHandle_t scheduler;

/* Whose job the kernel runs, and whose task FreeRTOS was last told to. */
static task_t *running;
static task_t *volatile resumed;
/* The tasks that are in a cancelled job. Until its first job, each task counts as one. */
static size_t cancelled_count;
static volatile uint8_t mode = 1, wanted_mode;

static bool has_begun;
static uint32_t counter_mask, last_count;
static uint64_t clock_ticks;
static uint64_t soonest_release = MODESHIFT_NEVER;
/* When the running job is cut off, and the earlier of that and the kernel's alarm. */
static uint64_t cut_off_at = MODESHIFT_NEVER, next_alarm = MODESHIFT_NEVER;
static modeshift_rtos_fault cut_off_fault;
static uint64_t latest_instant;
/* How many instants there have been, in all and when the scheduler last woke. */
static uint64_t instants, instants_at_waking;

static uint64_t earlier(uint64_t one, uint64_t other) { return one < other ? one : other; }

static uint32_t row_of(const task_t *task) { return (uint32_t)(task - config->tasks); }

static task_t *after_last(void) { return config->tasks + config->table->row_count; }

/* Only a fault in this file or in memory can make a call of the kernel fail. */
static void must(modeshift_status status) {
    configASSERT(status == MODESHIFT_STATUS_OK);
    (void)status;
}

/* Time */

uint64_t modeshift_rtos_now(void) {
    MASK();
    if (has_begun) {
        const uint32_t count = config->read_counter();
        clock_ticks += (count - last_count) & counter_mask;
        last_count = count;
    }
    const uint64_t now = clock_ticks;
    UNMASK();
    return now;
}

static uint64_t next_due(void) {
    MASK();
    const uint64_t due = earlier(next_alarm, soonest_release);
    UNMASK();
    return due;
}

/* Sets the alarm, and returns whether an instant is due already. One always is before the counter comes round. */
static bool arm(uint32_t ticks_if_due) {
    MASK();
    const uint64_t now = modeshift_rtos_now(), due = next_due();
    config->set_alarm(due <= now ? ticks_if_due : (uint32_t)(due - now));
    UNMASK();
    return due <= now;
}

void modeshift_rtos_alarm_from_isr(void) {
    BaseType_t must_switch = pdFALSE;
    if (has_begun && arm(counter_mask / 2)) {
        vTaskNotifyGiveFromISR(scheduler, &must_switch);
    }
    portYIELD_FROM_ISR(must_switch);
}

/* Obeying */

/* A task runs if the kernel says so, or below all jobs to get out of a cancelled job. */
static void place(task_t *task) {
    const bool is_chosen = task == resumed;
    if (!is_chosen && !task->is_cancelled) {
        vTaskSuspend(task->handle);
        return;
    }
    if (task->is_promoted != is_chosen) {
        task->is_promoted = is_chosen;
        vTaskPrioritySet(task->handle, is_chosen ? JOB_PRIORITY : CANCELLED_PRIORITY);
    }
    vTaskResume(task->handle);
}

static void switch_tasks(void) {
    task_t *const before = resumed;
    resumed = running;
    if (before != running && before != NULL) {
        place(before);
    }
    if (before != running && running != NULL) {
        place(running);
    }
    if (running != NULL) {
        running->is_in_job = true;
    }
}

static void report(const task_t *task, modeshift_rtos_fault fault) {
    if (config->on_fault != NULL) {
        config->on_fault(row_of(task), fault);
    }
}

/* The kernel's job has ended, though its task has not said so. FreeRTOS cannot make a function return, so the task is
 * told, and left to do that. */
static void cancel(task_t *task) {
    if (!task->is_in_job) {
        /* If the job was spoilt, its task was about to complete it. */
        task->request = NO_REQUEST;
    } else if (!task->is_cancelled) {
        task->is_cancelled = true;
        cancelled_count++;
        place(task);
    }
}

static void obey(void *context, const modeshift_decision *decision) {
    task_t *const task = decision->task == MODESHIFT_NO_TASK ? NULL : &config->tasks[decision->task];
    (void)context;
    if (decision->kind == MODESHIFT_DECISION_KIND_START) {
        running = task;
    } else if (decision->kind == MODESHIFT_DECISION_KIND_PREEMPT) {
        running = NULL;
    } else if (decision->kind == MODESHIFT_DECISION_KIND_DROP) {
        running = running == task ? NULL : running;
        task->queued = 0;
        cancel(task);
    } else if (decision->level != 0) {
        mode = decision->level;
    }
    if (config->on_decision != NULL) {
        config->on_decision(decision);
    }
}

/* One instant */

static void answer(task_t *task, modeshift_rtos_status status) {
    task->answer = (uint8_t)status;
    task->request = NO_REQUEST;
}

static void complete_running(void) {
    task_t *const task = running;
    uint64_t successor = MODESHIFT_NEVER;
    if (task->queued > 0) {
        task->queued--;
        successor = task->release += config->table->rows[row_of(task)].period;
    }
    must(modeshift_complete(&kernel, row_of(task), successor));
    task->spared = task->credit = 0;
    running = NULL;
}

static void release_if_due(task_t *task, uint64_t now) {
    MASK();
    const bool is_due = task->next_release == now;
    if (is_due) {
        task->earliest_release = now + config->table->rows[row_of(task)].period;
        task->next_release = task->is_sporadic ? MODESHIFT_NEVER : task->earliest_release;
    }
    soonest_release = earlier(soonest_release, task->next_release);
    UNMASK();
    modeshift_admission admission = MODESHIFT_ADMISSION_SKIPPED;
    if (is_due) {
        must(modeshift_release(&kernel, row_of(task), &admission));
    }
    if (admission == MODESHIFT_ADMISSION_ADMITTED) {
        task->release = now;
        task->spared = task->credit = 0;
    }
    task->queued += admission == MODESHIFT_ADMISSION_QUEUED;
}

static void release_due_tasks(uint64_t now) {
    MASK();
    const bool any_is_due = soonest_release == now;
    soonest_release = any_is_due ? MODESHIFT_NEVER : soonest_release;
    UNMASK();
    for (task_t *task = config->tasks; any_is_due && task != after_last(); task++) {
        release_if_due(task, now);
    }
}

static bool is_lost(uint32_t lock) {
    for (const task_t *task = config->tasks; cancelled_count > 0 && task != after_last(); task++) {
        if (task->is_cancelled && task->is_inside && task->lock == lock) {
            return true;
        }
    }
    return false;
}

static modeshift_rtos_status enter(task_t *task, uint64_t executed) {
    const modeshift_section *declared = NULL;
    if (is_lost(task->lock)) {
        return MODESHIFT_RTOS_HELD;
    }
    if (modeshift_enter_section(&kernel, row_of(task), task->lock, &declared) != MODESHIFT_STATUS_OK) {
        return MODESHIFT_RTOS_UNDECLARED;
    }
    task->is_inside = true;
    task->section_end = executed + declared->length;
    return MODESHIFT_RTOS_OK;
}

/* After a dispatch: lets the running job enter if it has asked, and returns when it must be cut off. */
static uint64_t watch_running(uint64_t now, uint8_t own_request) {
    task_t *const task = running;
    modeshift_task_state state;
    must(modeshift_task(&kernel, row_of(task), &state));
    /* The job pays for all instants since the scheduler woke. The table counts those in a job, and a job's own requests,
     * but not the others in a rem-job or in a section. */
    const uint64_t since = task->credited_instant > instants_at_waking ? task->credited_instant : instants_at_waking;
    const uint32_t calls = (uint32_t)(instants - since) - (own_request != NO_REQUEST);
    task->credited_instant = instants;
    task->credit += calls;
    task->section_end += calls * config->table->call_ticks;
    task->spared += state.is_rem_job || !state.is_enabled ? calls * config->table->call_ticks : 0;
    if (own_request == ENTER && !task->is_cancelled) {
        answer(task, enter(task, state.executed));
    }
    const uint64_t budget = state.largest_budget + task->spared;
    const bool section_ends_first = task->is_inside && !task->is_cancelled && task->section_end < budget;
    const uint64_t limit = section_ends_first ? task->section_end : budget;
    cut_off_fault = section_ends_first   ? MODESHIFT_RTOS_HELD_TOO_LONG
                    : task->is_cancelled ? MODESHIFT_RTOS_BUSY
                    : task->is_inside    ? MODESHIFT_RTOS_OVERRAN_INSIDE
                                         : MODESHIFT_RTOS_OVERRAN;
    return now + (limit > state.executed ? limit - state.executed : 1);
}

/* `request` is that of the running job, if it made one before `now`. */
static void play(uint64_t now, uint8_t request) {
    task_t *const task = running;
    must(modeshift_begin(&kernel, now));
    latest_instant = now;
    instants++;
    if (request == COMPLETE) {
        complete_running();
        task->is_in_job = task->is_inside = false;
        answer(task, MODESHIFT_RTOS_OK);
    } else if (request == LEAVE) {
        must(modeshift_leave_section(&kernel, row_of(task)));
        task->is_inside = false;
        answer(task, MODESHIFT_RTOS_OK);
    }
    if (running != NULL && now >= cut_off_at && !(request == LEAVE && cut_off_fault == MODESHIFT_RTOS_HELD_TOO_LONG)) {
        complete_running();
        cancel(task);
        report(task, cut_off_fault);
    }
    const uint8_t wanted = wanted_mode;
    if (wanted != 0) {
        wanted_mode = 0;
        /* It is refused if the mode is that low already. */
        (void)modeshift_request_decrease(&kernel, wanted);
    }
    must(modeshift_settle(&kernel));
    release_due_tasks(now);
    uint64_t alarm = MODESHIFT_NEVER;
    must(modeshift_dispatch(&kernel, &alarm));
    /* A job that is preempted at its entry asks again when it next runs. */
    const uint8_t own_request = running == task && request != COMPLETE ? request : NO_REQUEST;
    cut_off_at = running != NULL ? watch_running(now, own_request) : MODESHIFT_NEVER;
    MASK();
    next_alarm = earlier(earlier(alarm, cut_off_at), now + counter_mask / 2);
    UNMASK();
}

/* The scheduler task */

/* Whether the task has a job of which its cancelled one has used more than the table allows for. */
static bool has_spoilt_job(const task_t *task) {
    modeshift_task_state state;
    must(modeshift_task(&kernel, row_of(task), &state));
    const uint64_t executed = state.executed + (state.is_running ? modeshift_rtos_now() - latest_instant : 0);
    const bool may_be_dropped = config->table->rem_jobs == MODESHIFT_REM_JOBS_DROP;
    return executed > (task->credit + (may_be_dropped ? 2 : 0)) * config->table->call_ticks;
}

/* The kernel has forgotten these jobs, so their requests need no instant. */
static void answer_cancelled_jobs(void) {
    for (task_t *task = config->tasks; cancelled_count > 0 && task != after_last(); task++) {
        const uint8_t request = task->request;
        if (!task->is_cancelled || request == NO_REQUEST) {
            continue;
        }
        task->is_inside = false;
        if (request == COMPLETE && has_spoilt_job(task)) {
            /* Begun now, it could be cut off in a section. The request stays, and so completes it. */
            report(task, MODESHIFT_RTOS_BUSY);
        } else {
            answer(task, request == LEAVE ? MODESHIFT_RTOS_OK : MODESHIFT_RTOS_CANCELLED);
        }
        if (request == COMPLETE) {
            task->is_cancelled = task->is_in_job = false;
            cancelled_count--;
            place(task);
        }
    }
}

/* Plays one instant, if there is one to play. */
static bool serve(void) {
    answer_cancelled_jobs();
    const uint64_t now = modeshift_rtos_now(), due = next_due();
    if (due <= now) {
        play(due, NO_REQUEST);
    } else if (running != NULL && running->request != NO_REQUEST) {
        /* The analysis counts in ticks, so a job holds its processor until the next. */
        while (modeshift_rtos_now() == now) {
        }
        play(now + 1, running->request);
    } else {
        return false;
    }
    return true;
}

static void schedule(void *unused) {
    (void)unused;
    while (cancelled_count > 0) {
        ulTaskNotifyTake(pdTRUE, portMAX_DELAY);
        answer_cancelled_jobs();
    }
    MASK();
    last_count = config->read_counter();
    next_alarm = counter_mask / 2;
    has_begun = true;
    UNMASK();
    for (;;) {
        while (serve()) {
        }
        switch_tasks();
        if (!arm(counter_mask / 2)) {
            ulTaskNotifyTake(pdTRUE, portMAX_DELAY);
            instants_at_waking = instants;
        }
    }
}

/* Setting up */

modeshift_rtos_status modeshift_rtos_init(const modeshift_rtos_config *chosen) {
    if (config != NULL || chosen == NULL || chosen->tasks == NULL || chosen->read_counter == NULL ||
        chosen->set_alarm == NULL || chosen->counter_bits < 8 || chosen->counter_bits > 32) {
        return MODESHIFT_RTOS_BAD_CONFIG;
    }
    const modeshift_table *const table = chosen->table;
    if (modeshift_init(&kernel, sizeof kernel, table, chosen->slots, chosen->task_count, obey, NULL) !=
        MODESHIFT_STATUS_OK) {
        return MODESHIFT_RTOS_BAD_TABLE;
    }
    if (table->ticks_per_second != chosen->ticks_per_second ||
        (table->call_ticks > 0 && table->counter_bits > chosen->counter_bits)) {
        return MODESHIFT_RTOS_OTHER_TIMER;
    }
    bool is_multicore = table->processors > 1;
    for (size_t section = 0; section < table->section_count; section++) {
        is_multicore |= table->sections[section].is_shared;
    }
    if (is_multicore) {
        return MODESHIFT_RTOS_MULTICORE;
    }
    config = chosen;
    counter_mask = UINT32_MAX >> (32 - config->counter_bits);
    cancelled_count = table->row_count;
    for (task_t *task = config->tasks; task != after_last(); task++) {
        *task = (task_t){.next_release = MODESHIFT_NEVER, .is_cancelled = true};
    }
    return MODESHIFT_RTOS_OK;
}

static task_t *find(TaskHandle_t handle) {
    task_t *task = config->tasks;
    while (task != after_last() && task->handle != handle) {
        task++;
    }
    return task != after_last() ? task : NULL;
}

static modeshift_rtos_status attach(uint32_t row, TaskHandle_t handle, bool is_sporadic) {
    if (config == NULL || row >= config->table->row_count || handle == NULL || config->tasks[row].handle != NULL ||
        find(handle) != NULL) {
        return MODESHIFT_RTOS_BAD_TASK;
    }
    task_t *const task = &config->tasks[row];
    vTaskPrioritySet(handle, CANCELLED_PRIORITY);
    task->handle = handle;
    task->is_sporadic = is_sporadic;
    task->next_release = is_sporadic ? MODESHIFT_NEVER : config->table->rows[row].offset;
    soonest_release = earlier(soonest_release, task->next_release);
    return MODESHIFT_RTOS_OK;
}

modeshift_rtos_status modeshift_rtos_periodic(uint32_t task, TaskHandle_t handle) { return attach(task, handle, false); }

modeshift_rtos_status modeshift_rtos_sporadic(uint32_t task, TaskHandle_t handle) { return attach(task, handle, true); }

modeshift_rtos_status modeshift_rtos_start(void) {
    static StaticTask_t control_block;
    static StackType_t stack[MODESHIFT_RTOS_STACK];
    if (config == NULL || scheduler != NULL) {
        return MODESHIFT_RTOS_BAD_CONFIG;
    }
    if (find(NULL) != NULL) {
        return MODESHIFT_RTOS_UNATTACHED;
    }
    scheduler =
        xTaskCreateStatic(schedule, "modeshift", MODESHIFT_RTOS_STACK, NULL, SCHEDULER_PRIORITY, stack, &control_block);
    return MODESHIFT_RTOS_OK;
}

/* For jobs */

/* Null for a task that is not in the table. */
static task_t *caller(void) {
    const TaskHandle_t handle = xTaskGetCurrentTaskHandle();
    task_t *const likely = resumed;
    return likely != NULL && likely->handle == handle ? likely : find(handle);
}

/* The scheduler preempts the caller at once, and lets it run again only with the answer. */
static modeshift_rtos_status ask(task_t *task, uint8_t request) {
    task->request = request;
    xTaskNotifyGive(scheduler);
    configASSERT(task->request == NO_REQUEST);
    return (modeshift_rtos_status)task->answer;
}

uint64_t modeshift_rtos_wait_for_job(void) {
    task_t *const task = caller();
    configASSERT(task != NULL && scheduler != NULL);
    (void)ask(task, COMPLETE);
    MASK();
    const uint64_t release = task->release;
    UNMASK();
    return release;
}

modeshift_rtos_status modeshift_rtos_lock(uint32_t lock) {
    task_t *const task = caller();
    if (task == NULL || task->is_inside) {
        return task == NULL ? MODESHIFT_RTOS_BAD_TASK : MODESHIFT_RTOS_NESTED;
    }
    task->lock = lock;
    return ask(task, ENTER);
}

modeshift_rtos_status modeshift_rtos_unlock(void) {
    task_t *const task = caller();
    return task != NULL && task->is_inside ? ask(task, LEAVE) : MODESHIFT_RTOS_OUTSIDE;
}

bool modeshift_rtos_is_cancelled(void) {
    const task_t *const task = caller();
    return task != NULL && task->is_cancelled;
}

/* For anyone */

modeshift_rtos_status modeshift_rtos_release(uint32_t row) {
    if (config == NULL || row >= config->table->row_count || !config->tasks[row].is_sporadic) {
        return MODESHIFT_RTOS_BAD_TASK;
    }
    task_t *const task = &config->tasks[row];
    MASK();
    if (task->next_release == MODESHIFT_NEVER) {
        const uint64_t next_tick = modeshift_rtos_now() + 1;
        task->next_release = next_tick > task->earliest_release ? next_tick : task->earliest_release;
        soonest_release = earlier(soonest_release, task->next_release);
        if (has_begun) {
            /* Only the alarm's interrupt wakes the scheduler, so that a release costs one call. */
            (void)arm(1);
        }
    }
    UNMASK();
    return MODESHIFT_RTOS_OK;
}

void modeshift_rtos_request_decrease(uint8_t level) { wanted_mode = level; }

uint8_t modeshift_rtos_mode(void) { return mode; }

const char *modeshift_rtos_status_text(modeshift_rtos_status status) {
    static const char *const texts[] = {
        [MODESHIFT_RTOS_OK] = "ok",
        [MODESHIFT_RTOS_BAD_CONFIG] = "the configuration is incomplete, or the call is out of order",
        [MODESHIFT_RTOS_BAD_TABLE] = "the table was edited, or has too many tasks",
        [MODESHIFT_RTOS_OTHER_TIMER] = "the table is for another --timer or --counter-bits",
        [MODESHIFT_RTOS_MULTICORE] = "the table needs more than one processor",
        [MODESHIFT_RTOS_BAD_TASK] = "the task is not in the table, or not in that way",
        [MODESHIFT_RTOS_UNATTACHED] = "a row of the table has no task",
        [MODESHIFT_RTOS_UNDECLARED] = "the task declares no section on that lock",
        [MODESHIFT_RTOS_NESTED] = "the job is inside a section already",
        [MODESHIFT_RTOS_OUTSIDE] = "the job is inside no section",
        [MODESHIFT_RTOS_CANCELLED] = "the job is cancelled",
        [MODESHIFT_RTOS_HELD] = "a job that was cut off still holds the lock",
    };
    return (size_t)status < sizeof texts / sizeof *texts ? texts[status] : "unknown status";
}
