// Counted memory. Linux kills a process before `new` fails, so every container whose size follows
// the input is a `Vector` or a `HashMap`, and is charged against the limit in force.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

namespace tch {

void* allocate_counted(size_t bytes, size_t alignment = 1);  // throws Error past the limit
void free_counted(void* block, size_t bytes, size_t alignment = 1) noexcept;
size_t memory_in_use() noexcept;
// By the limit in force, however much of it is used.
size_t memory_allowed() noexcept;
size_t allocation_count() noexcept;  // of this thread so far
// Returns freed blocks to the system. The C library would keep those that lie between live ones.
void trim_heap() noexcept;

// The hint for an exceeded limit.
std::string how_to_raise(const char* setting);

// While it lives, counted memory of all threads may grow by at most `bytes`.
class MemoryLimit {
  public:
    MemoryLimit(size_t bytes, const char* setting);
    ~MemoryLimit();
    MemoryLimit(const MemoryLimit&) = delete;
    MemoryLimit& operator=(const MemoryLimit&) = delete;

  private:
    friend void* allocate_counted(size_t bytes, size_t alignment);
    friend size_t memory_allowed() noexcept;

    size_t before_;
    size_t allowed_;
    const char* setting_;
    const MemoryLimit* outer_;
};

// While it lives, this thread reports its memory some tens of kilobytes at a time, so that threads do not
// wait for each other at every allocation.
class MemoryBatch {
  public:
    MemoryBatch();
    ~MemoryBatch();
    MemoryBatch(const MemoryBatch&) = delete;
    MemoryBatch& operator=(const MemoryBatch&) = delete;

  private:
    ptrdiff_t bytes_ = 0;
};

template <class T>
struct Counted {
    using value_type = T;

    Counted() = default;
    template <class U>
    Counted(const Counted<U>& /*other*/) noexcept {}

    T* allocate(size_t count) { return static_cast<T*>(allocate_counted(bytes(count), alignof(T))); }
    void deallocate(T* block, size_t count) noexcept { free_counted(block, bytes(count), alignof(T)); }
    bool operator==(const Counted&) const = default;

  private:
    static size_t bytes(size_t count) {
        return count * sizeof(T);  // NOLINT(bugprone-sizeof-expression): a hash table's buckets are pointers
    }
};

template <class T>
using Vector = std::vector<T, Counted<T>>;

template <class Key, class Value>
using HashMap =
    std::unordered_map<Key, Value, std::hash<Key>, std::equal_to<>, Counted<std::pair<const Key, Value>>>;

// Gives a container's memory back, which clear() does not.
template <class Container>
void release(Container& container) {
    container = Container();
}

inline size_t megabytes(size_t bytes) { return (bytes + (1U << 20U) - 1) >> 20U; }

}  // namespace tch
