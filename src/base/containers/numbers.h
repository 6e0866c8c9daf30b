// Integers in as few bits as their range needs, for arrays that are large and seldom read.
//
// The words are the count, the least number and the width in bits; then each number's distance from the
// least, from the low bits up; then a spare word, so that a read never needs a branch.
#pragma once

#include <bit>
#include <cstdint>
#include <span>

#include "base/checkpoint.h"
#include "base/memory.h"

namespace tch {

template <class T>
class Numbers {
  public:
    static constexpr size_t head_words = 3;

    struct Iterator {
        T operator*() const { return (*numbers)[index]; }
        void operator++() { ++index; }
        bool operator==(const Iterator&) const = default;

        const Numbers* numbers;
        size_t index;
    };

    Numbers() = default;
    // The words must be sound, and outlive this.
    explicit Numbers(std::span<const uint64_t> words)
        : bits_(words.data() + head_words),
          least_(words[1]),
          mask_(UINT64_MAX >> (64 - words[2])),
          width_(static_cast<uint32_t>(words[2])),
          count_(static_cast<uint32_t>(words[0])) {}

    static size_t words_for(uint64_t count, uint64_t width) { return head_words + count * width / 64 + 2; }
    static bool sound(std::span<const uint64_t> words) {
        return words.size() >= head_words && words[0] < UINT32_MAX && words[2] >= 1 && words[2] <= 64 &&
               words.size() == words_for(words[0], words[2]);
    }

    [[gnu::always_inline]] T operator[](size_t index) const {
        const size_t bit = (first_ + index) * width_;
        const uint64_t* at = bits_ + bit / 64;
        return static_cast<T>(least_ + ((at[0] >> bit % 64 | at[1] << 1U << (63 - bit % 64)) & mask_));
    }
    size_t size() const { return count_; }
    bool empty() const { return count_ == 0; }
    Iterator begin() const { return {this, 0}; }
    Iterator end() const { return {this, count_}; }

    Numbers slice(size_t from, size_t to) const {
        Numbers part = *this;
        part.first_ += from;
        part.count_ = static_cast<uint32_t>(to - from);
        return part;
    }
    Vector<T> unpack() const {
        Vector<T> all(count_);
        for (size_t i = 0; i < count_; ++i) all[i] = (*this)[i];
        return all;
    }

  private:
    const uint64_t* bits_ = nullptr;
    uint64_t least_ = 0;
    uint64_t mask_ = 0;
    size_t first_ = 0;
    uint32_t width_ = 0;
    uint32_t count_ = 0;
};

template <class T>
Vector<uint64_t> pack_numbers(const Vector<T>& numbers) {
    const auto [low, high] = std::minmax_element(numbers.begin(), numbers.end());
    const uint64_t least = numbers.empty() ? 0 : static_cast<uint64_t>(*low);
    const uint64_t width = std::bit_width((numbers.empty() ? 0 : static_cast<uint64_t>(*high) - least) | 1U);
    Vector<uint64_t> words{numbers.size(), least, width};
    words.resize(Numbers<T>::words_for(numbers.size(), width));
    for (size_t i = 0, bit = 0; i < numbers.size(); ++i, bit += width) {
        checkpoint(i);
        const uint64_t value = static_cast<uint64_t>(numbers[i]) - least;
        uint64_t* at = &words[Numbers<T>::head_words + bit / 64];
        at[0] |= value << bit % 64;
        at[1] |= value >> 1U >> (63 - bit % 64);
    }
    return words;
}

}  // namespace tch
