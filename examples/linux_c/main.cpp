// The same as `main.c`, in C++. Usage: example-cpp system.toml for=1s [OPTION...]
#include <iostream>

#include "modeshift_linux.hpp"

using namespace std::chrono_literals;

static void work_for(const modeshift::Job &job, std::chrono::milliseconds time) {
    while (job.executed() < time && !job.is_cancelled()) {
    }
}

int main(int count, char **arguments) try {
    if (count < 2) {
        std::cerr << "usage: " << arguments[0] << " SYSTEM_FILE [OPTION...]\n";
        return 2;
    }
    modeshift::Runtime runtime(arguments[1], {arguments + 2, arguments + count});
    const modeshift_lock *const state = runtime.lock("state");
    uint64_t position = 0, logged = 0;

    runtime.periodic("control", [&](const modeshift::Job &job) {
        work_for(job, job.number() == 4 ? 10ms : 1ms);
        if (const auto section = job.lock(state)) {
            position++;
        }
    });
    runtime.periodic("log", [&](const modeshift::Job &job) {
        if (const auto section = job.lock(state)) {
            logged = position;
        }
        work_for(job, 5ms);
    });

    const modeshift_report report = runtime.run();
    std::cerr << report.warnings;
    std::cout << "position " << position << ", last logged as " << logged << ", " << report.raises << " raises\n";
    return report.has_failures;
} catch (const modeshift::Error &error) {
    std::cerr << "error: " << error.what() << '\n';
    return error.outcome;
}
