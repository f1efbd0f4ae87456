// Mistakes before a run, and faults in one. Usage: faults SYSTEM_FILE, with that of `examples/linux_c`.
#include <iostream>

#include "modeshift_linux.hpp"

#define CHECK(holds) check(holds, __LINE__)

static int checks, failures;

static void check(bool holds, int line) {
    checks++;
    failures += !holds;
    if (!holds) {
        std::cout << "line " << line << " fails; the last error is: " << modeshift_error() << '\n';
    }
}

static bool says(modeshift_outcome outcome, const char *part) {
    return outcome == MODESHIFT_OUTCOME_ERROR && std::string(modeshift_error()).find(part) != std::string::npos;
}

static void mistakes(const char *file) {
    const modeshift_body nothing = [](const modeshift_job *, void *) {};
    const modeshift_lock *lock = nullptr;
    modeshift_runtime *runtime = nullptr;
    modeshift_counts counts;
    CHECK(says(modeshift_runtime_load(nullptr, nullptr, &runtime), "the path is a null pointer"));
    CHECK(says(modeshift_runtime_load(file, nullptr, nullptr), "null pointer"));
    CHECK(says(modeshift_runtime_run(nullptr, nullptr), "the runtime is a null pointer"));
    CHECK(modeshift_runtime_load(file, nullptr, &runtime) == MODESHIFT_OUTCOME_OK);
    CHECK(says(modeshift_runtime_periodic(runtime, "contrl", nothing, nullptr), "did you mean `control`?"));
    CHECK(says(modeshift_runtime_periodic(runtime, "\xff", nothing, nullptr), "not UTF-8"));
    CHECK(says(modeshift_runtime_periodic(runtime, "log", nullptr, nullptr), "the function is a null pointer"));
    CHECK(says(modeshift_runtime_lock(runtime, "bus", &lock), "the system has no lock `bus`"));
    CHECK(says(modeshift_runtime_counts(runtime, "log", &counts), "has not finished"));
    CHECK(says(modeshift_runtime_request_decrease(runtime, 1), "takes no requests"));
    CHECK(says(modeshift_runtime_check(runtime, nullptr), "has no body"));
    CHECK(says(modeshift_runtime_run(runtime, nullptr), "has no body"));
    CHECK(says(modeshift_runtime_run(runtime, nullptr), "has been run already"));
    CHECK(modeshift_job_lock(nullptr, lock) == MODESHIFT_ENTRY_NULL && modeshift_job_is_cancelled(nullptr));
    modeshift_runtime_free(runtime);
}

// A job of `control` throws inside the lock, the next finds it poisoned and recovers, and the last asks for `log`.
static void faults(const char *file) {
    modeshift::Runtime runtime(file, {"for=20s", "best-effort"});
    const modeshift_lock *const state = runtime.lock("state");
    std::vector<modeshift_entry> entries;
    std::string seen;
    entries.reserve(16);
    const modeshift_releaser *const log = runtime.sporadic("log", [&](const modeshift::Job &job) {
        entries.push_back(job.non_preemptive().entry);
        runtime.stop();
    });
    int jobs = 0;
    runtime.periodic("control", [&](const modeshift::Job &job) {
        if (++jobs == 1) {
            const auto section = job.lock(state);
            throw section.entry;
        } else if (jobs == 2) {
            entries.push_back(job.lock(state).entry);
            entries.push_back(job.recover(state).entry);
        } else if (jobs == 3) {
            entries.push_back(job.lock(state).entry);
            modeshift_releaser_release(log);
        }
    });
    const modeshift_on_fault note = [](void *text, const modeshift_fault *fault) {
        *static_cast<std::string *>(text) += std::string(fault->task) + " " + fault->kind + ";";
    };
    CHECK(modeshift_runtime_on_fault(runtime.get(), note, &seen) == MODESHIFT_OUTCOME_OK);

    const modeshift_report report = runtime.run();
    const std::vector<modeshift_entry> expected = {MODESHIFT_ENTRY_POISONED, MODESHIFT_ENTRY_OK, MODESHIFT_ENTRY_OK,
                                                   MODESHIFT_ENTRY_UNDECLARED};
    CHECK(entries == expected);
    CHECK(seen == "control panicked;log undeclared;");
    CHECK(report.ending == MODESHIFT_ENDING_STOPPED && report.has_failures && report.faults == 2);
    CHECK(runtime.counts("control").dropped == 1 && runtime.counts("control").worst_response_ns > 0);
    CHECK(std::string(report.json).find("\"ending\":\"stopped\"") != std::string::npos);
    CHECK(modeshift_releaser_release(log) == MODESHIFT_REQUEST_CLOSED);
}

int main(int, char **arguments) {
    mistakes(arguments[1]);
    faults(arguments[1]);
    std::cout << failures << " of " << checks << " checks fail\n";
    return failures != 0;
}
