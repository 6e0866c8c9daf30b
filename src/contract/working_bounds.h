// What contraction knows of an arc's function while triangles above still need it: a lower and an
// upper bound, which are one and the same until the function has grown too large. They are lists of corners,
// or samples on a grid.
#pragma once

#include "image/arc_layout.h"
#include "ttf/bounds/grid.h"

namespace tch {

// The period is cut into buckets, for a cheap test of whether and when a triangle may be best.
constexpr Seconds bucket_length = 900;

// There is one for every arc, and threads free each other's. So it is one pointer to one block.
class WorkingBounds {
  public:
    WorkingBounds() = default;
    // Both are periodic. `upper` is empty if `lower` is exact.
    WorkingBounds(FunctionView lower, FunctionView upper, Seconds period);
    // Both cover the period, and are spoilt. No departure takes less than `least`.
    WorkingBounds(Samples& lower, Samples& upper, Spacing spacing, Seconds least);

    explicit operator bool() const { return block_ != nullptr; }
    bool on_grid() const { return block_->lower_count == 0; }
    bool exact() const { return !on_grid() && block_->upper_count == 0; }
    Seconds mean() const { return block_->mean; }
    Window range() const { return block_->range; }

    // Of corners.
    FunctionView lower() const { return {corners(), block_->lower_count}; }
    FunctionView upper() const {
        return exact() ? lower() : FunctionView(corners() + block_->lower_count, block_->upper_count);
    }
    // Of a grid.
    Spacing spacing() const { return {block_->level}; }
    // Of either. `spare` is spoilt.
    void read(Side side, GridPart stretch, Samples& out, Samples& spare) const;

    // The least travel time for a departure in each bucket, and in the first few again.
    const float* floors() const { return reinterpret_cast<const float*>(block_.get() + 1); }
    // Those of each hour, as an image keeps them.
    void hourly_levels(ArcKey key, Vector<uint8_t>& out) const;

  private:
    // The floors follow it, and then the corners or the samples. A sample is 16 bits of the float that is a
    // second more, above those of `base`, so that its precision is relative.
    struct Head {
        Seconds mean;
        Window range;
        uint32_t bucket_count;
        uint32_t lower_count;  // of corners
        uint32_t upper_count;
        int32_t base;
        uint32_t shift;
        uint32_t level;

        size_t sample_count() const {
            return lower_count == 0 ? (size_t{bucket_count} << Spacing::quarter_hour) >> level : 0;
        }
        size_t bounds_at() const { return sizeof(Head) + (bucket_count + 2 * lane_count) * sizeof(float); }
        size_t bytes() const {
            return bounds_at() + (size_t{lower_count} + upper_count) * sizeof(Point) +
                   (2 * sample_count() + lane_count) * sizeof(uint16_t);
        }
    };
    struct Free {
        void operator()(Head* head) const { free_counted(head, head->bytes()); }
    };

    float* allocate(const Head& head);
    void decode(Side side, int64_t first, size_t count, Samples& out) const;
    std::byte* bounds() const { return reinterpret_cast<std::byte*>(block_.get()) + block_->bounds_at(); }
    Point* corners() const { return reinterpret_cast<Point*>(bounds()); }
    uint16_t* codes(Side side) const {
        return reinterpret_cast<uint16_t*>(bounds()) + (side == Side::upper ? block_->sample_count() : 0);
    }

    std::unique_ptr<Head, Free> block_;
};

// Sets the buckets that `window` touches to the greatest travel time of a periodic function in each.
void find_ceilings(FunctionView f, Window window, std::span<float> ceilings);

}  // namespace tch
