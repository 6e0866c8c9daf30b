#include "base/memory.h"

#include <sys/mman.h>

#include <atomic>
#include <new>
#include <utility>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "base/error.h"

namespace tch {
namespace {

std::atomic<ptrdiff_t> in_use{0};
thread_local size_t allocations = 0;
const MemoryLimit* limit = nullptr;  // changes only while no worker runs

constexpr size_t malloc_overhead = 16;

constexpr ptrdiff_t batch_size = ptrdiff_t{1} << 16U;

thread_local ptrdiff_t* uncounted = nullptr;

// Returns the new total, or 0 if the change waits in this thread's batch.
size_t count_bytes(ptrdiff_t change) {
    if (uncounted != nullptr) {
        *uncounted += change;
        if (std::abs(*uncounted) < batch_size) return 0;
        change = std::exchange(*uncounted, 0);
    }
    return std::max<ptrdiff_t>(0, in_use.fetch_add(change, std::memory_order_relaxed) + change);
}

void* allocate(size_t bytes, size_t alignment) {
    return alignment > alignof(std::max_align_t)
               ? ::operator new (bytes, std::align_val_t{alignment}, std::nothrow)
               : ::operator new(bytes, std::nothrow);
}

// A build spends much of its time on first touching pages, and then on finding them.
void prefer_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
    constexpr size_t huge_page = size_t{2} << 20U;
    if (std::align(huge_page, huge_page, block, bytes) != nullptr)
        madvise(block, bytes / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

}  // namespace

std::string how_to_raise(const char* setting) {
    return concat("A superuser can raise ", setting, " with SET. For ALTER SYSTEM, run LOAD 'tch' first.");
}

void* allocate_counted(size_t bytes, size_t alignment) {
    const auto charge = static_cast<ptrdiff_t>(bytes + malloc_overhead);
    ++allocations;
    const size_t total = count_bytes(charge);
    const bool allowed = limit == nullptr || total <= limit->before_ + limit->allowed_;
    if (void* block = allowed ? allocate(bytes, alignment) : nullptr) {
        prefer_huge_pages(block, bytes);
        return block;
    }
    count_bytes(-charge);
    if (allowed) throw std::bad_alloc();
    throw Error(Fault::budget, concat("memory needed exceeds ", limit->setting_),
                concat("At least ", megabytes(total - limit->before_), " MB are needed, and ",
                       megabytes(limit->allowed_), " MB are allowed."),
                how_to_raise(limit->setting_));
}

void free_counted(void* block, size_t bytes, size_t alignment) noexcept {
    if (alignment > alignof(std::max_align_t))
        ::operator delete (block, std::align_val_t{alignment});
    else
        ::operator delete(block);
    count_bytes(-static_cast<ptrdiff_t>(bytes + malloc_overhead));
}

size_t memory_in_use() noexcept { return std::max<ptrdiff_t>(0, in_use.load(std::memory_order_relaxed)); }

size_t memory_allowed() noexcept { return limit != nullptr ? limit->allowed_ : SIZE_MAX; }

size_t allocation_count() noexcept { return allocations; }

void trim_heap() noexcept {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

MemoryBatch::MemoryBatch() { uncounted = &bytes_; }

MemoryBatch::~MemoryBatch() {
    uncounted = nullptr;
    count_bytes(bytes_);
}

MemoryLimit::MemoryLimit(size_t bytes, const char* setting)
    : before_(memory_in_use()), allowed_(bytes), setting_(setting), outer_(limit) {
    limit = this;
}

MemoryLimit::~MemoryLimit() { limit = outer_; }

}  // namespace tch
