// The Linux runtime for C++17: lambdas as tasks, a guard for a lock, and exceptions for errors before the run.
#ifndef MODESHIFT_LINUX_HPP
#define MODESHIFT_LINUX_HPP

#include <chrono>
#include <deque>
#include <exception>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "modeshift_linux.h"

namespace modeshift {

class Error : public std::runtime_error {
public:
    explicit Error(modeshift_outcome kind) : std::runtime_error(modeshift_error()), outcome(kind) {}
    modeshift_outcome outcome;
};

// A section, until this is destroyed. It is false if the job did not get it. An exception that leaves it poisons its lock.
class [[nodiscard]] Section {
public:
    Section(const modeshift_job *job, modeshift_entry result) : entry(result), job_(job) {}
    Section(const Section &) = delete;
    Section &operator=(const Section &) = delete;
    ~Section() {
        if (*this && std::uncaught_exceptions() > exceptions_) {
            modeshift_job_poison(job_);
        } else if (*this) {
            modeshift_job_leave(job_);
        }
    }
    explicit operator bool() const { return entry == MODESHIFT_ENTRY_OK; }

    const modeshift_entry entry;

private:
    const modeshift_job *job_;
    int exceptions_ = std::uncaught_exceptions();
};

// Each method is the function `modeshift_job_...` of the same name.
class Job {
public:
    explicit Job(const modeshift_job *job) : job_(job) {}
    Job(const Job &) = delete;
    Job &operator=(const Job &) = delete;

    Section lock(const modeshift_lock *which) const { return {job_, modeshift_job_lock(job_, which)}; }
    Section recover(const modeshift_lock *which) const { return {job_, modeshift_job_recover(job_, which)}; }
    Section non_preemptive() const { return {job_, modeshift_job_non_preemptive(job_)}; }
    bool is_cancelled() const { return modeshift_job_is_cancelled(job_); }
    uint64_t number() const { return modeshift_job_number(job_); }
    unsigned mode() const { return modeshift_job_mode(job_); }
    std::chrono::nanoseconds release() const { return std::chrono::nanoseconds(modeshift_job_release_ns(job_)); }
    std::chrono::nanoseconds executed() const { return std::chrono::nanoseconds(modeshift_job_executed_ns(job_)); }

private:
    const modeshift_job *job_;
};

// Each method is the function `modeshift_runtime_...` of the same name. `get` serves for the others.
class Runtime {
public:
    // An exception that leaves it makes its job a fault of kind `panicked`.
    using Body = std::function<void(const Job &)>;

    explicit Runtime(const std::string &path, const std::vector<std::string> &options = {}) {
        std::vector<const char *> list;
        for (const std::string &option : options) {
            list.push_back(option.c_str());
        }
        list.push_back(nullptr);
        modeshift_runtime *loaded = nullptr;
        require(modeshift_runtime_load(path.c_str(), list.data(), &loaded));
        runtime_.reset(loaded);
    }

    void periodic(const std::string &task, Body body) {
        require(modeshift_runtime_periodic(get(), task.c_str(), call, &bodies_->emplace_back(std::move(body))));
    }

    const modeshift_releaser *sporadic(const std::string &task, Body body) {
        const modeshift_releaser *releaser = nullptr;
        require(modeshift_runtime_sporadic(get(), task.c_str(), call, &bodies_->emplace_back(std::move(body)), &releaser));
        return releaser;
    }

    const modeshift_lock *lock(const std::string &name) const {
        const modeshift_lock *found = nullptr;
        require(modeshift_runtime_lock(get(), name.c_str(), &found));
        return found;
    }

    modeshift_report run() {
        modeshift_report report;
        require(modeshift_runtime_run(get(), &report));
        if (report.has_stuck_jobs) {
            // One of them may still be running.
            (void)bodies_.release();
            bodies_ = std::make_unique<std::deque<Body>>();
        }
        return report;
    }

    modeshift_counts counts(const std::string &task) const {
        modeshift_counts found;
        require(modeshift_runtime_counts(get(), task.c_str(), &found));
        return found;
    }

    void stop() const { modeshift_runtime_stop(get()); }
    modeshift_runtime *get() const { return runtime_.get(); }

private:
    static void require(modeshift_outcome outcome) {
        if (outcome != MODESHIFT_OUTCOME_OK) {
            throw Error(outcome);
        }
    }

    static void call(const modeshift_job *job, void *body) noexcept {
        try {
            (*static_cast<Body *>(body))(Job(job));
        } catch (...) {
            modeshift_job_fail(job);
        }
    }

    // A deque never moves what it holds.
    std::unique_ptr<std::deque<Body>> bodies_ = std::make_unique<std::deque<Body>>();
    std::unique_ptr<modeshift_runtime, void (*)(modeshift_runtime *)> runtime_{nullptr, modeshift_runtime_free};
};

} // namespace modeshift

#endif
