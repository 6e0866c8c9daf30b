// What an arc stands for: a graph of roads, pairs and choices, which arcs share.
#pragma once

#include <cstdint>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "base/ids.h"
#include "ttf/time.h"

namespace tch {

// What an arc, or a part of one, unpacks to.
class Expansion {
  public:
    enum class Kind : uint32_t {
        road,
        run,     // a few roads in a row that are also stored in a row; it needs no record
        fixed,   // two expansions in a row that always take the same time
        pair,    // two expansions in a row
        choice,  // options, each with the times at which it may be best
    };
    static constexpr size_t kind_count = 5;
    static constexpr uint32_t most = (1U << 29U) - 1;
    static constexpr uint32_t longest_run = 32;
    static constexpr RoadId most_in_runs = most / longest_run;  // no later road is part of a run

    Expansion() = default;
    Expansion(Kind kind, uint32_t index) : bits_(index << 3U | static_cast<uint32_t>(kind)) {}
    // A road or a run.
    static Expansion of_roads(RoadId first, uint32_t count) {
        return count == 1 ? Expansion(Kind::road, first)
                          : Expansion(Kind::run, first * longest_run + count - 1);
    }

    Kind kind() const { return static_cast<Kind>(bits_ & 7U); }
    uint32_t index() const { return bits_ >> 3U; }
    uint32_t bits() const { return bits_; }
    bool exists() const { return bits_ != UINT32_MAX; }
    bool operator==(const Expansion&) const = default;

    // Of a road or a run.
    bool is_roads() const { return kind() <= Kind::run; }
    RoadId first_road() const { return kind() == Kind::road ? index() : index() / longest_run; }
    uint32_t road_count() const { return kind() == Kind::road ? 1 : index() % longest_run + 1; }

  private:
    uint32_t bits_ = UINT32_MAX;
};

struct Pair {
    Expansion first;
    Expansion second;  // in a choice's option, none where a road is the option

    bool operator==(const Pair&) const = default;
};

struct Fixed {
    Seconds travel_time;
    Pair parts;
};

// The times of a choice count in these parts of the period.
constexpr uint32_t slots_per_period = 1U << 15U;
constexpr uint16_t last_slot = slots_per_period - 1;

// A time in which an option may be best. Those of one option stand together, in order of time.
class Validity {
  public:
    Validity() = default;
    Validity(uint16_t from, uint16_t to, bool of_next_option)
        : from_(from), to_(static_cast<uint16_t>(to | (of_next_option ? slots_per_period : 0))) {}

    uint32_t from() const { return from_; }          // the first slot
    uint32_t to() const { return to_ & last_slot; }  // the last
    bool holds(uint32_t slot) const { return slot - from() <= to() - from(); }
    // 1 if its option is the one after the last validity's, else 0.
    uint32_t step() const { return to_ / slots_per_period; }

    // A bit for each of a list that touches the slots, and one for each step.
    struct Sifted {
        uint64_t touching = 0;
        uint64_t steps = 0;
    };
    static constexpr size_t most_sifted = 64;
    static Sifted sift(const Validity* list, size_t count, uint32_t from, uint32_t to) {
        Sifted sifted;
        size_t i = 0;
#ifdef __SSE2__
        const auto signs = [](__m128i words) {
            return static_cast<uint64_t>(_mm_movemask_ps(_mm_castsi128_ps(words)));
        };
        const __m128i after = _mm_set1_epi32(static_cast<int>(to + 1));
        const __m128i first = _mm_set1_epi32(static_cast<int>(from));
        const __m128i slot_bits = _mm_set1_epi32(last_slot);
        for (; i + 4 <= count; i += 4) {
            const __m128i words = _mm_loadu_si128(reinterpret_cast<const __m128i*>(list + i));
            const __m128i ended = _mm_cmpgt_epi32(first, _mm_srli_epi32(words, 16) & slot_bits);
            sifted.touching |= signs(_mm_andnot_si128(ended, _mm_cmpgt_epi32(after, words & slot_bits))) << i;
            sifted.steps |= signs(words) << i;
        }
#endif
        for (; i < count; ++i) {
            sifted.touching |= (uint64_t{list[i].from() <= to} & uint64_t{list[i].to() >= from}) << i;
            sifted.steps |= uint64_t{list[i].step()} << i;
        }
        return sifted;
    }

  private:
    uint16_t from_ = 0;
    uint16_t to_ = 0;
};

struct Choice {
    uint32_t first_validity;
    uint32_t validity_count;
    uint32_t first_option;  // among the pairs
    float typical;          // travel time, from which a backward search guesses the departure
};

}  // namespace tch
