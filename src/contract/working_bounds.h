// What contraction knows of an arc's function while triangles above still need it: a lower and an
// upper bound, which are one and the same until the function has grown too large.
#pragma once

#include "image/arc_layout.h"
#include "ttf/function.h"

namespace tch {

// The period is cut into buckets, for a cheap test of whether and when a triangle may be best.
constexpr Seconds bucket_length = 900;

// There is one for every arc, and threads free each other's. So it is one pointer to one block.
class WorkingBounds {
  public:
    WorkingBounds() = default;
    // Both are periodic. `upper` is empty if `lower` is exact.
    WorkingBounds(FunctionView lower, FunctionView upper, Seconds period);

    explicit operator bool() const { return block_ != nullptr; }
    bool exact() const { return block_->upper_count == 0; }
    Seconds mean() const { return block_->mean; }
    FunctionView lower() const { return {corners(), block_->lower_count}; }
    FunctionView upper() const {
        return exact() ? lower() : FunctionView(corners() + block_->lower_count, block_->upper_count);
    }
    // The least travel time for a departure in each bucket, and in the first again.
    std::span<const float> floors() const {
        return {reinterpret_cast<const float*>(block_.get() + 1), block_->floor_count};
    }
    // Those of each hour, as an image keeps them.
    void hourly_levels(ArcKey key, Vector<uint8_t>& out) const;

  private:
    // The floors follow it, and then the corners.
    struct Head {
        Seconds mean;
        uint32_t floor_count;
        uint32_t lower_count;
        uint32_t upper_count;

        size_t corners_at() const { return sizeof(Head) + (floor_count + floor_count % 2) * sizeof(float); }
        size_t bytes() const { return corners_at() + (size_t{lower_count} + upper_count) * sizeof(Point); }
    };
    struct Free {
        void operator()(Head* head) const { free_counted(head, head->bytes()); }
    };

    Point* corners() const {
        return reinterpret_cast<Point*>(reinterpret_cast<std::byte*>(block_.get()) + block_->corners_at());
    }

    std::unique_ptr<Head, Free> block_;
};

// Sets the buckets that `window` touches to the greatest travel time of a periodic function in each.
void find_ceilings(FunctionView f, Window window, std::span<float> ceilings);

}  // namespace tch
