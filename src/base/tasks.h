// Threads that live for one call. Workers start with all signals blocked and never call the host;
// the calling thread only waits and passes checkpoints, so that a cancel reaches it.
#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "base/memory.h"

namespace tch {

class Tasks {
  public:
    // `worker` is below the thread count, for indexing scratch space.
    using Task = std::function<void(unsigned worker)>;

    // Queues a task, before run() or from another task. The newest runs first.
    void spawn(Task task);

    // Runs until no task is left. The first exception stops all workers, and is thrown here.
    // The calling thread does `meanwhile` first, which may call the host.
    void run(
        unsigned threads, const std::function<void()>& meanwhile = [] {});

    // Joins the workers of this thread's run(), if any, for a process that exits from within a checkpoint.
    static void abandon() noexcept;

  private:
    void start(unsigned threads);
    void work(unsigned worker) noexcept;
    void stop() noexcept;
    bool finished() const { return stopping_ || (queue_.empty() && busy_ == 0); }

    std::mutex mutex_;
    std::condition_variable wake_worker_;
    std::condition_variable wake_caller_;
    Vector<Task> queue_;
    unsigned busy_ = 0;
    std::atomic<bool> stopping_ = false;
    std::exception_ptr failure_;
    std::vector<std::thread> threads_;
};

// Runs jobs that share nothing that they write.
template <class... Jobs>
void run_together(unsigned threads, Jobs... jobs) {
    Tasks tasks;
    (tasks.spawn([&jobs](unsigned /*worker*/) { jobs(); }), ...);
    tasks.run(std::min<unsigned>(threads, sizeof...(jobs)));
}

}  // namespace tch
