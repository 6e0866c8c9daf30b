#include "base/memory.h"

#include <atomic>

#include "base/error.h"

namespace tch {
namespace {

std::atomic<size_t> in_use{0};
std::atomic<size_t> allocations{0};
const MemoryLimit* limit = nullptr;  // changes only while no worker runs

}  // namespace

void charge_memory(size_t bytes) {
    allocations.fetch_add(1, std::memory_order_relaxed);
    const size_t total = in_use.fetch_add(bytes, std::memory_order_relaxed) + bytes;
    if (limit == nullptr || total <= limit->before_ + limit->allowed_) return;
    refund_memory(bytes);
    throw Error(Fault::budget, concat("memory needed exceeds ", limit->setting_),
                concat("At least ", megabytes(total - limit->before_), " MB are needed, and ",
                       megabytes(limit->allowed_), " MB are allowed."),
                concat("A superuser can raise ", limit->setting_, "."));
}

void refund_memory(size_t bytes) noexcept { in_use.fetch_sub(bytes, std::memory_order_relaxed); }

size_t memory_in_use() noexcept { return in_use.load(std::memory_order_relaxed); }

size_t allocation_count() noexcept { return allocations.load(); }

MemoryLimit::MemoryLimit(size_t bytes, const char* setting)
    : before_(in_use.load()), allowed_(bytes), setting_(setting), outer_(limit) {
    limit = this;
}

MemoryLimit::~MemoryLimit() { limit = outer_; }

}  // namespace tch
