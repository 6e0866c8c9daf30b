// How far a build or a load has got. The work reports to the innermost meter, if there is one, and
// the host reads it at checkpoints.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

namespace tch {

class Meter {
  public:
    enum class Phase : uint32_t {
        starting,
        reading_edges,
        reading_patterns,
        reading_traffic,
        reading_restrictions,
        preparing,
        ordering,
        pruning,
        contracting,
        assembling,
        checking,
        storing,
        loading,
        matching,
        fitting,
        reading_trips,
        routing,
        planning,
    };
    static const char* name_of(Phase phase);

    // From the calling thread only. A total of 0 means unknown. This is a checkpoint.
    static void begin(Phase phase, size_t total = 0);
    // From any thread.
    static void advance(size_t steps = 1) noexcept;

    Meter();
    ~Meter();
    Meter(const Meter&) = delete;
    Meter& operator=(const Meter&) = delete;

    Phase phase() const { return phase_; }
    size_t done() const { return done_.load(std::memory_order_relaxed); }
    size_t total() const { return total_; }

  private:
    Phase phase_ = Phase::starting;
    std::atomic<size_t> done_ = 0;
    size_t total_ = 0;
    Meter* outer_;
};

}  // namespace tch
