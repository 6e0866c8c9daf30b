#include "base/tasks.h"

#include <pthread.h>

#include <chrono>
#include <csignal>
#include <system_error>

#include "base/checkpoint.h"
#include "base/error.h"

namespace tch {
namespace {

constexpr std::chrono::milliseconds checkpoint_interval{20};

struct Stopped : std::exception {};

thread_local Tasks* running = nullptr;
thread_local const std::atomic<bool>* stop_flag = nullptr;

void worker_checkpoint() {
    if (stop_flag->load(std::memory_order_relaxed)) throw Stopped();
}

// New threads inherit the mask, so the host's signal handlers run on its own thread only.
class SignalsBlocked {
  public:
    SignalsBlocked() {
        sigset_t all;
        sigfillset(&all);
        pthread_sigmask(SIG_SETMASK, &all, &before_);
    }
    ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }
    SignalsBlocked(const SignalsBlocked&) = delete;
    SignalsBlocked& operator=(const SignalsBlocked&) = delete;

  private:
    sigset_t before_{};
};

}  // namespace

void Tasks::spawn(Task task) {
    const std::lock_guard lock(mutex_);
    queue_.push_back(std::move(task));
    wake_worker_.notify_one();
}

void Tasks::run(unsigned threads, const std::function<void()>& meanwhile) {
    running = this;
    try {
        start(threads);
        meanwhile();
        for (bool done = false; !done;) {
            checkpoint();
            std::unique_lock lock(mutex_);
            done = wake_caller_.wait_for(lock, checkpoint_interval, [this] { return finished(); });
        }
    } catch (...) {
        // The workers read what the caller's frames hold, so they end before those unwind.
        stop();
        throw;
    }
    stop();
    if (failure_) std::rethrow_exception(failure_);
}

void Tasks::abandon() noexcept {
    if (running != nullptr) running->stop();
}

void Tasks::start(unsigned threads) {
    const SignalsBlocked blocked;
    try {
        for (unsigned worker = 0; worker < threads; ++worker)
            threads_.emplace_back([this, worker] { work(worker); });
    } catch (const std::system_error& error) {
        // Fewer threads give the same result.
        if (threads_.empty()) throw Error(Fault::limit, concat("could not start a thread: ", error.what()));
    }
}

void Tasks::work(unsigned worker) noexcept {
    const MemoryBatch batch;
    stop_flag = &stopping_;
    set_checkpoint_hook(worker_checkpoint);
    std::unique_lock lock(mutex_);
    while (true) {
        wake_worker_.wait(lock, [this] { return stopping_ || !queue_.empty(); });
        if (stopping_) return;
        Task task = std::move(queue_.back());
        queue_.pop_back();
        ++busy_;
        lock.unlock();
        std::exception_ptr failure;
        try {
            task(worker);
        } catch (...) {
            failure = std::current_exception();
        }
        // What it captured is destroyed outside the lock, and before the caller can return.
        task = nullptr;
        lock.lock();
        --busy_;
        // Later failures are only the others being stopped.
        if (failure && !stopping_) {
            failure_ = failure;
            stopping_ = true;
        }
        if (finished()) wake_caller_.notify_one();
    }
}

void Tasks::stop() noexcept {
    {
        const std::lock_guard lock(mutex_);
        stopping_ = true;
    }
    wake_worker_.notify_all();
    for (std::thread& thread : threads_) thread.join();
    threads_.clear();
    running = nullptr;
}

}  // namespace tch
