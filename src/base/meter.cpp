#include "base/meter.h"

#include <array>
#include <utility>

#include "base/checkpoint.h"

namespace tch {
namespace {

Meter* innermost = nullptr;  // changes only while no worker runs

}  // namespace

const char* Meter::name_of(Phase phase) {
    constexpr std::array names{
        "starting",      "reading edges", "reading patterns", "reading traffic", "reading restrictions",
        "preparing",     "ordering",      "pruning",          "contracting",     "assembling",
        "checking",      "storing",       "loading",          "matching traces", "fitting",
        "reading trips", "routing",       "planning"};
    return names.at(static_cast<size_t>(phase));
}

void Meter::begin(Phase phase, size_t total) {
    if (innermost != nullptr) {
        innermost->phase_ = phase;
        innermost->done_ = 0;
        innermost->total_ = total;
    }
    checkpoint();
}

void Meter::advance(size_t steps) noexcept {
    if (innermost != nullptr) innermost->done_.fetch_add(steps, std::memory_order_relaxed);
}

Meter::Meter() : outer_(std::exchange(innermost, this)) {}

Meter::~Meter() { innermost = outer_; }

}  // namespace tch
