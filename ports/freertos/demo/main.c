/* Ordinary FreeRTOS tasks play the jobs of `jobs.csv`, and keep a diary of what they see. */
#include "board.h"
#include "diary.h"
#include "modeshift_freertos.h"
#include "tables.h"

#define TASKS SYSTEM_TASKS_0
#define STACK_WORDS 160
#define MOST_SECTIONS 3

/* Times are microseconds. A section's are what the job has executed, and an unused one ends at 0. */
typedef struct {
    uint32_t task, release, execution;
    struct {
        uint32_t lock, start, end;
    } sections[MOST_SECTIONS + 1];
} listed_job;

/* In the order of their releases. */
static const listed_job jobs[] = {
#include "jobs.inc"
};
static const listed_job *const after_last_job = jobs + sizeof jobs / sizeof *jobs;

static bool is_sporadic(uint32_t task) { return ((DEMO_SPORADIC_MASK) >> task & 1) != 0; }

/* A sporadic job is released a little after the time in the list. */
static const listed_job *job_at(uint32_t task, uint64_t release) {
    const listed_job *found = NULL;
    for (const listed_job *job = jobs; job != after_last_job && job->release * BOARD_TICKS_PER_US <= release; job++) {
        found = job->task == task ? job : found;
    }
    configASSERT(found != NULL);
    return found;
}

/* Returns false if the job is cancelled first. */
static bool work_until(diary_job *account, uint32_t executed) {
    while (!modeshift_rtos_is_cancelled()) {
        if (diary_tick(account) >= executed) {
            return true;
        }
    }
    return false;
}

static bool do_job(const listed_job *job, diary_job *account) {
    for (int section = 0; job->sections[section].end > 0; section++) {
        if (!work_until(account, job->sections[section].start)) {
            return false;
        }
        if (modeshift_rtos_lock(job->sections[section].lock) != MODESHIFT_RTOS_OK) {
            diary_write(account->name, "is refused a lock");
            continue;
        }
        /* Shared data is never left half written, not even by a job that is cut off. */
        while (diary_tick(account) < job->sections[section].end) {
        }
        modeshift_rtos_unlock();
    }
    return work_until(account, job->execution);
}

static void run_task(void *row) {
    const uint32_t task = (uint32_t)row;
    const modeshift_row *const own = &system_table_0.rows[task];
    for (uint64_t expected = own->offset;;) {
        const uint64_t release = modeshift_rtos_wait_for_job();
        diary_job account = {.name = system_names_0[task], .is_back = !is_sporadic(task) && release > expected};
        expected = release + own->period;
        const bool is_done = do_job(job_at(task, release), &account);
        const char *const done = modeshift_rtos_mode() > own->criticality ? "completes, as a rem-job" : "completes";
        diary_close(&account, is_done ? done : "gives up");
    }
}

/* The device asks for each sporadic job at its time. */
void board_on_device(void) {
    static const listed_job *next = jobs;
    for (; next != after_last_job; next++) {
        const uint64_t now = modeshift_rtos_now(), release = next->release * BOARD_TICKS_PER_US;
        if (is_sporadic(next->task) && release > now) {
            board_set_device((uint32_t)(release - now));
            return;
        }
        if (is_sporadic(next->task)) {
            modeshift_rtos_release(next->task);
        }
    }
}

static void on_fault(uint32_t task, modeshift_rtos_fault fault) {
    static const char *const texts[] = {
        [MODESHIFT_RTOS_OVERRAN] = "is cut off",
        [MODESHIFT_RTOS_OVERRAN_INSIDE] = "is cut off in a section",
        [MODESHIFT_RTOS_HELD_TOO_LONG] = "holds a section for too long",
        [MODESHIFT_RTOS_BUSY] = "loses a job",
    };
    diary_write(system_names_0[task], texts[fault]);
}

/* A task of the program's own, which takes all the time that the jobs leave. */
static void loaf(void *unused) {
    (void)unused;
    for (;;) {
        diary_tick(NULL);
    }
}

int main(void) {
    static modeshift_slot slots[TASKS];
    static modeshift_rtos_task tasks[TASKS];
    static const modeshift_rtos_config config = {
        .table = &system_table_0,
        .slots = slots,
        .tasks = tasks,
        .task_count = TASKS,
        .read_counter = board_read_counter,
        .counter_bits = BOARD_COUNTER_BITS,
        .ticks_per_second = BOARD_HERTZ,
        .set_alarm = board_set_alarm,
        .on_fault = on_fault,
    };
    static StaticTask_t control_blocks[TASKS + 1];
    static StackType_t stacks[TASKS + 1][STACK_WORDS];

    /* The counter wraps while the demo's job overruns. */
    board_init(35000 * BOARD_TICKS_PER_US);
    modeshift_rtos_status status = modeshift_rtos_init(&config);
    for (uint32_t task = 0; task < TASKS && status == MODESHIFT_RTOS_OK; task++) {
        const TaskHandle_t handle = xTaskCreateStatic(run_task, system_names_0[task], STACK_WORDS, (void *)task,
                                                      tskIDLE_PRIORITY, stacks[task], &control_blocks[task]);
        status = is_sporadic(task) ? modeshift_rtos_sporadic(task, handle) : modeshift_rtos_periodic(task, handle);
    }
    if (status != MODESHIFT_RTOS_OK || (status = modeshift_rtos_start()) != MODESHIFT_RTOS_OK) {
        board_fail(modeshift_rtos_status_text(status), status);
    }
    xTaskCreateStatic(loaf, "loaf", STACK_WORDS, NULL, tskIDLE_PRIORITY + 1, stacks[TASKS], &control_blocks[TASKS]);
    board_set_device(1);
    vTaskStartScheduler();
    return 1;
}
