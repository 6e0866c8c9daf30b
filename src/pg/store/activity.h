// A build or a load, as others see it in tch_progress.
#pragma once

#include <chrono>

#include "base/checkpoint.h"
#include "pg/store/shared_state.h"
#include "pg/store/table.h"

namespace tch::pg {

// While it lives, every checkpoint of this backend publishes the innermost one's meter.
class Activity {
  public:
    // A build or the like, which shows the memory that it holds. Once it has run for a few seconds, it also
    // tells its client of each phase.
    explicit Activity(const TableLabel& table, const char* verb = "building") : Activity(table, 0, verb) {}
    // A load of so many bytes.
    Activity(const TableLabel& table, size_t image_bytes, const char* verb = "");
    ~Activity();
    Activity(const Activity&) = delete;
    Activity& operator=(const Activity&) = delete;

    // Takes all of this backend's off the board, for a process that exits from within a checkpoint.
    static void abandon() noexcept;

  private:
    static void on_checkpoint();
    void publish();
    void announce();

    SharedState& shared_ = shared_state();
    Meter meter_;
    std::string name_;
    const char* verb_;
    size_t image_bytes_;
    size_t memory_before_ = memory_in_use();
    std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
    Meter::Phase announced_ = Meter::Phase::starting;
    ProgressEntry* entry_ = nullptr;  // none if the board is full
    Activity* outer_ = nullptr;
    CheckpointHook outer_hook_ = nullptr;
    CheckpointHook host_hook_ = nullptr;
};

}  // namespace tch::pg
