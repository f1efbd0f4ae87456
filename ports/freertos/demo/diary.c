#include "diary.h"

#include "board.h"
#include "modeshift_freertos.h"

#define MOST_ENTRIES 4096

typedef struct {
    uint32_t ticks;
    const char *name, *what;
} entry;

static entry entries[MOST_ENTRIES];
static uint32_t entry_count;

/* The job that ticked last, if it is unfinished, and when anything did. */
static diary_job *last_job;
static uint32_t last_ticks;
static uint8_t last_mode = 1;

void diary_write(const char *name, const char *what) {
    taskENTER_CRITICAL();
    configASSERT(entry_count < MOST_ENTRIES);
    entries[entry_count++] = (entry){(uint32_t)modeshift_rtos_now(), name, what};
    taskEXIT_CRITICAL();
}

static void print_and_exit(void) {
    board_print("time (us)\n");
    for (const entry *line = entries; line != entries + entry_count; line++) {
        board_print_number(line->ticks / BOARD_TICKS_PER_US, 9);
        board_print("  ");
        board_print(line->name);
        board_print(" ");
        board_print(line->what);
        board_print("\n");
    }
    const UBaseType_t unused = uxTaskGetStackHighWaterMark(xTaskGetHandle("modeshift"));
    board_print("The scheduler used ");
    board_print_number((MODESHIFT_RTOS_STACK - unused) * sizeof(StackType_t), 0);
    board_print(" bytes of stack.\nThe run is over.\n");
    board_exit();
}

uint32_t diary_tick(diary_job *job) {
    static const char *const modes[] = {"1", "2", "3", "4", "5", "6", "7", "8"};
    taskENTER_CRITICAL();
    const uint32_t now = (uint32_t)modeshift_rtos_now();
    if (now >= DEMO_UNTIL_US * BOARD_TICKS_PER_US) {
        print_and_exit();
    }
    if (modeshift_rtos_mode() != last_mode) {
        last_mode = modeshift_rtos_mode();
        diary_write("mode", modes[last_mode - 1]);
    }
    if (job != last_job && last_job != NULL) {
        diary_write(last_job->name, "is preempted");
    }
    if (job != last_job && job != NULL) {
        diary_write(job->name, job->has_started ? "goes on" : job->is_back ? "starts, and so is back" : "starts");
        job->has_started = true;
    }
    if (job != NULL) {
        /* As in the kernel's account, the scheduler's time goes to the job that runs after it. */
        job->executed_ticks += now - last_ticks;
    }
    last_job = job;
    last_ticks = now;
    taskEXIT_CRITICAL();
    return job != NULL ? job->executed_ticks / BOARD_TICKS_PER_US : 0;
}

void diary_close(diary_job *job, const char *what) {
    taskENTER_CRITICAL();
    diary_write(job->name, what);
    last_job = last_job == job ? NULL : last_job;
    taskEXIT_CRITICAL();
}
