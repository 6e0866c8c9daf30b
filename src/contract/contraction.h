// Contraction by triangles: bottom up, each arc becomes the minimum of its roads and of the paths
// through each lower vertex that both its ends are joined to.
//
// An arc depends only on arcs of lower vertices, so separate subtrees run in parallel, and so do the
// arcs of one vertex. Each arc is worked out by one thread from finished inputs, so the result does not
// depend on the number of threads.
#pragma once

#include "contract/options.h"
#include "contract/pruning.h"
#include "image/layout.h"

namespace tch {

// One way to drive an arc, and when it may be the best.
struct TimedOption {
    static constexpr uint32_t by_road = UINT32_MAX;

    uint16_t from;  // slots of the period, as in a Validity
    uint16_t to;
    uint32_t first;   // an arc, or a road of the network
    uint32_t second;  // an arc, or by_road
};

// Blocks that never move, for the many small results of one thread.
class Arena {
  public:
    const uint32_t* keep(std::span<const uint32_t> words);

  private:
    Vector<Vector<uint32_t>> blocks_;
};

struct Contracted {
    // What is known of one arc, as words in an arena.
    class Arc {
      public:
        struct Parts {
            float least;
            float mean;  // travel time
            std::span<const TimedOption> options;
            std::span<const std::byte> bounds;  // at epsilon 0, the corners of the arc's own function
            std::span<const uint8_t> floors;    // a level for each hour, or none
            bool stores_bounds = true;          // else they serve only the build
        };

        Arc() = default;
        explicit Arc(const uint32_t* words) : words_(words) {}
        static void pack(const Parts& parts, Vector<uint32_t>& out);

        bool exists() const { return words_ != nullptr; }
        float least() const { return std::bit_cast<float>(words_[2]); }
        float mean() const { return std::bit_cast<float>(words_[3]); }
        size_t option_count() const { return words_[0] >> 8U; }
        TimedOption option(size_t i) const;
        std::span<const uint32_t> any_bounds() const {
            return {words_ + head_words + option_words * option_count(), words_[1] / 2};
        }
        std::span<const uint32_t> bounds() const {
            return any_bounds().first(words_[1] % 2 * (words_[1] / 2));
        }
        std::span<const uint8_t> floors() const {
            return {reinterpret_cast<const uint8_t*>(any_bounds().data() + any_bounds().size()),
                    words_[0] & UINT8_MAX};
        }

      private:
        static constexpr size_t head_words = 4;
        static constexpr size_t option_words = sizeof(TimedOption) / sizeof(uint32_t);
        const uint32_t* words_ = nullptr;
    };

    Vector<Arc> arcs;
    Vector<Range> ranges;  // an arc that is not needed() is only a part of others
    Vector<Arena> arenas;
};

// Gives the periodic function of a road that has a curve. Any thread may call it.
using RoadFunction = std::function<void(const Road& road, Function& out)>;

// Of the network it reads only the roads and the period.
Contracted contract(const Network& network, const RoadFunction& function_of, const Skeleton& skeleton,
                    const BuildOptions& options);

}  // namespace tch
