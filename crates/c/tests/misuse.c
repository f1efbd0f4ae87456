/* Every misuse gets its error, and leaves the kernel as it was. This is valid C99 and C++11. */
#include <stdio.h>
#include <string.h>

#include "tables.h"

#define EXPECT(status, call) check((call) == MODESHIFT_STATUS_##status, __LINE__)
#define CHECK(holds) check(holds, __LINE__)

static modeshift_kernel kernel;
static modeshift_slot slots[SYSTEM_TASKS_0];
static modeshift_admission admission;
static modeshift_task_state state;
static uint64_t alarm_time;
static int checks, failures, decisions;
static modeshift_decision last;

static void check(bool holds, int line) {
    checks++;
    if (!holds) {
        failures++;
        printf("line %d fails\n", line);
    }
}

static modeshift_status start(const modeshift_table *table, modeshift_obey obey) {
    return modeshift_init(&kernel, sizeof kernel, table, slots, SYSTEM_TASKS_0, obey, &decisions);
}

static void call_back_in(void *context, const modeshift_decision *decision) {
    ++*(int *)context;
    last = *decision;
    EXPECT(BUSY, modeshift_begin(&kernel, 99));
    EXPECT(BUSY, modeshift_task(&kernel, 0, &state));
    EXPECT(BUSY, start(&system_table_0, NULL));
}

static void starting(void) {
    modeshift_row rows[SYSTEM_TASKS_0];
    modeshift_table edited[6];
    EXPECT(NOT_INITIALISED, modeshift_begin(&kernel, 0));
    EXPECT(BAD_POINTER, modeshift_begin(NULL, 0));
    EXPECT(BAD_POINTER, start(NULL, NULL));
    EXPECT(BAD_POINTER, modeshift_init(&kernel, sizeof kernel, &system_table_0, NULL, 9, NULL, NULL));
    EXPECT(TOO_SMALL, modeshift_init(&kernel, sizeof &kernel, &system_table_0, slots, 9, NULL, NULL));
    EXPECT(TOO_SMALL, modeshift_init(&kernel, sizeof kernel, &system_table_0, slots, 1, NULL, NULL));
    for (int each = 0; each < 6; each++) {
        edited[each] = system_table_0;
    }
    memcpy(rows, system_rows_0, sizeof rows);
    rows[1].period--;
    edited[0].rows = rows;
    edited[1].rem_jobs = MODESHIFT_REM_JOBS_DROP;
    edited[2].trigger = 200;
    edited[3].version++;
    edited[4].processors++;
    edited[5].time_count--;
    for (int each = 0; each < 6; each++) {
        EXPECT(OK, start(&system_table_0, NULL));
        EXPECT(BAD_TABLE, start(&edited[each], NULL));
        EXPECT(NOT_INITIALISED, modeshift_begin(&kernel, 0));
    }
    EXPECT(OK, start(&system_table_0, call_back_in));
    modeshift_kernel copy = kernel;
    EXPECT(NOT_INITIALISED, modeshift_begin(&copy, 0));
}

/* Tries each call that does not belong to the step: 0 between instants, 1 among completions, 2 among releases. */
static void refuse_all_but(int step) {
    if (step != 0) {
        EXPECT(WRONG_ORDER, modeshift_begin(&kernel, 999));
        EXPECT(WRONG_ORDER, modeshift_enter_section(&kernel, SYSTEM_TASK_LOW, SYSTEM_LOCK_STATE, NULL));
    }
    if (step != 1) {
        EXPECT(WRONG_ORDER, modeshift_complete(&kernel, SYSTEM_TASK_LOW, MODESHIFT_NEVER));
        EXPECT(WRONG_ORDER, modeshift_measured(&kernel, SYSTEM_TASK_LOW, 1));
        EXPECT(WRONG_ORDER, modeshift_leave_section(&kernel, SYSTEM_TASK_LOW));
        EXPECT(WRONG_ORDER, modeshift_request_decrease(&kernel, 1));
        EXPECT(WRONG_ORDER, modeshift_settle(&kernel));
    }
    if (step != 2) {
        EXPECT(WRONG_ORDER, modeshift_release(&kernel, SYSTEM_TASK_HIGH, &admission));
        EXPECT(WRONG_ORDER, modeshift_dispatch(&kernel, &alarm_time));
    }
}

static void begin(uint64_t now) {
    refuse_all_but(0);
    EXPECT(OK, modeshift_begin(&kernel, now));
    refuse_all_but(1);
}

static void finish(uint32_t released) {
    EXPECT(OK, modeshift_settle(&kernel));
    refuse_all_but(2);
    EXPECT(UNKNOWN_TASK, modeshift_release(&kernel, 0x10000, &admission));
    EXPECT(BAD_POINTER, modeshift_release(&kernel, 0, NULL));
    if (released != MODESHIFT_NO_TASK) {
        EXPECT(OK, modeshift_release(&kernel, released, &admission));
    }
    EXPECT(BAD_POINTER, modeshift_dispatch(&kernel, NULL));
    EXPECT(OK, modeshift_dispatch(&kernel, &alarm_time));
}

static bool runs(uint32_t task) { return modeshift_task(&kernel, task, &state) == MODESHIFT_STATUS_OK && state.is_running; }

static uint8_t mode(void) {
    uint8_t level = 0;
    EXPECT(OK, modeshift_mode(&kernel, &level));
    return level;
}

static void sections(void) {
    const modeshift_section *declared = NULL;
    begin(0);
    finish(SYSTEM_TASK_LOW);
    CHECK(admission == MODESHIFT_ADMISSION_ADMITTED && decisions == 1 && last.task == SYSTEM_TASK_LOW);
    EXPECT(TIME_NOT_ADVANCING, modeshift_begin(&kernel, 0));
    EXPECT(UNDECLARED, modeshift_enter_section(&kernel, SYSTEM_TASK_LOW, MODESHIFT_NO_LOCK, NULL));
    EXPECT(NO_JOB, modeshift_enter_section(&kernel, SYSTEM_TASK_HIGH, SYSTEM_LOCK_STATE, NULL));
    EXPECT(UNKNOWN_TASK, modeshift_enter_section(&kernel, 7, SYSTEM_LOCK_STATE, NULL));
    EXPECT(OK, modeshift_enter_section(&kernel, SYSTEM_TASK_LOW, SYSTEM_LOCK_STATE, &declared));
    CHECK(declared != NULL && declared->length == 3);
    EXPECT(CANNOT_ENTER, modeshift_enter_section(&kernel, SYSTEM_TASK_LOW, SYSTEM_LOCK_STATE, NULL));
    begin(1);
    EXPECT(NO_JOB, modeshift_complete(&kernel, SYSTEM_TASK_HIGH, MODESHIFT_NEVER));
    EXPECT(QUEUE_MISMATCH, modeshift_complete(&kernel, SYSTEM_TASK_LOW, 1));
    EXPECT(BAD_REQUEST, modeshift_request_decrease(&kernel, 1));
    finish(SYSTEM_TASK_HIGH);
    CHECK(runs(SYSTEM_TASK_LOW) && state.is_in_section && state.executed == 1 && state.largest_budget == 6);
    begin(2);
    EXPECT(OK, modeshift_leave_section(&kernel, SYSTEM_TASK_LOW));
    EXPECT(NOT_IN_SECTION, modeshift_leave_section(&kernel, SYSTEM_TASK_LOW));
    finish(MODESHIFT_NO_TASK);
    CHECK(runs(SYSTEM_TASK_HIGH) && alarm_time == 4);
}

static void modes(void) {
    begin(4);
    EXPECT(OK, modeshift_measured(&kernel, SYSTEM_TASK_HIGH, 1));
    finish(MODESHIFT_NO_TASK);
    CHECK(mode() == SYSTEM_LEVEL_LO && alarm_time == 5);
    begin(5);
    finish(MODESHIFT_NO_TASK);
    CHECK(mode() == SYSTEM_LEVEL_HI && last.kind == MODESHIFT_DECISION_KIND_BECAME_REM_JOB);
    CHECK(!runs(SYSTEM_TASK_LOW) && state.is_rem_job && state.has_job && !state.is_enabled);
    begin(6);
    EXPECT(OK, modeshift_complete(&kernel, SYSTEM_TASK_HIGH, MODESHIFT_NEVER));
    finish(SYSTEM_TASK_WHOLE);
    CHECK(admission == MODESHIFT_ADMISSION_SKIPPED);
    begin(8);
    EXPECT(OK, modeshift_complete(&kernel, SYSTEM_TASK_LOW, MODESHIFT_NEVER));
    finish(MODESHIFT_NO_TASK);
    CHECK(mode() == SYSTEM_LEVEL_HI);
    begin(9);
    EXPECT(OK, modeshift_request_decrease(&kernel, SYSTEM_LEVEL_LO));
    finish(MODESHIFT_NO_TASK);
    CHECK(last.kind == MODESHIFT_DECISION_KIND_FALL && last.level == 1 && last.task == MODESHIFT_NO_TASK);
}

static void a_job_that_is_not_preemptive(void) {
    begin(200);
    finish(SYSTEM_TASK_WHOLE);
    EXPECT(OK, modeshift_enter_section(&kernel, SYSTEM_TASK_WHOLE, SYSTEM_LOCK_STATE, NULL));
    begin(201);
    EXPECT(OK, modeshift_leave_section(&kernel, SYSTEM_TASK_WHOLE));
    finish(SYSTEM_TASK_HIGH);
    CHECK(runs(SYSTEM_TASK_WHOLE) && state.is_in_section);
}

int main(void) {
    starting();
    sections();
    modes();
    a_job_that_is_not_preemptive();
    CHECK(strcmp(modeshift_status_text(MODESHIFT_STATUS_NOT_IN_SECTION), "the job is inside no section") == 0);
    CHECK(strcmp(modeshift_status_text(200), "unknown status") == 0);
    printf("%d of %d checks fail\n", failures, checks);
    return failures != 0;
}
