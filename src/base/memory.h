// Counted memory. Linux kills a process before `new` fails, so every container whose size follows
// the input is a `Vector` or a `HashMap`, and is charged against the limit in force.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <unordered_map>
#include <vector>

namespace tch {

void charge_memory(size_t bytes);  // throws Error past the limit
void refund_memory(size_t bytes) noexcept;
size_t memory_in_use() noexcept;
size_t allocation_count() noexcept;  // of this process so far

// While it lives, counted memory of all threads may grow by at most `bytes`.
class MemoryLimit {
  public:
    MemoryLimit(size_t bytes, const char* setting);
    ~MemoryLimit();
    MemoryLimit(const MemoryLimit&) = delete;
    MemoryLimit& operator=(const MemoryLimit&) = delete;

  private:
    friend void charge_memory(size_t bytes);

    size_t before_;
    size_t allowed_;
    const char* setting_;
    const MemoryLimit* outer_;
};

template <class T>
struct Counted {
    using value_type = T;

    Counted() = default;
    template <class U>
    Counted(const Counted<U>& /*other*/) noexcept {}

    T* allocate(size_t count) {
        charge_memory(bytes(count));
        try {
            return std::allocator<T>().allocate(count);
        } catch (...) {
            refund_memory(bytes(count));
            throw;
        }
    }
    void deallocate(T* block, size_t count) noexcept {
        std::allocator<T>().deallocate(block, count);
        refund_memory(bytes(count));
    }
    bool operator==(const Counted&) const = default;

  private:
    static constexpr size_t malloc_overhead = 16;
    // NOLINTNEXTLINE(bugprone-sizeof-expression): a hash table's buckets are pointers
    static size_t bytes(size_t count) { return count * sizeof(T) + malloc_overhead; }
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
