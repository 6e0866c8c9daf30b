// The containers of a search whose labels have both a time and an extra cost.
#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>

#include "base/containers/paged.h"
#include "base/ids.h"
#include "ttf/time.h"

namespace tch {

// The labels of each vertex that no other beats.
class Fronts {
  public:
    explicit Fronts(Vertex count) : heads_(count, {}) {}

    bool beats(Vertex v, Seconds time, double extra) {
        const std::span<const Mark> marks = of(v);
        const auto dearer = std::ranges::upper_bound(marks, extra, {}, &Mark::extra);
        return dearer != marks.begin() && dearer[-1].time <= time;
    }
    bool has(Vertex v, Seconds time, double extra) {
        const std::span<const Mark> marks = of(v);
        const auto at = std::ranges::lower_bound(marks, extra, {}, &Mark::extra);
        return at != marks.end() && at->extra == extra && at->time == time;
    }
    // One that is not beaten. Drops those that it beats.
    void add(Vertex v, Seconds time, double extra) {
        Head& head = heads_[v];
        if (head.list == none) {
            if (head.only.time == never) ++vertex_count_;
            if (time <= head.only.time && extra <= head.only.extra) {
                head.only = {time, extra};
                return;
            }
            head.list = static_cast<uint32_t>(lists_.size());
            lists_.emplace_back(1, head.only);
        }
        Vector<Mark>& marks = lists_[head.list];
        const auto first = std::ranges::lower_bound(marks, extra, {}, &Mark::extra);
        const auto last = std::find_if(first, marks.end(), [=](Mark mark) { return mark.time < time; });
        marks.insert(marks.erase(first, last), {time, extra});
    }
    size_t vertex_count() const { return vertex_count_; }

  private:
    static constexpr uint32_t none = UINT32_MAX;

    struct Mark {
        Seconds time = never;
        double extra = never;
    };
    struct Head {
        Mark only;
        uint32_t list = none;
    };

    // Ever dearer, and so ever earlier.
    std::span<const Mark> of(Vertex v) {
        const Head& head = heads_[v];
        return head.list == none ? std::span(&head.only, 1) : std::span<const Mark>(lists_[head.list]);
    }

    Paged<Head> heads_;
    Vector<Vector<Mark>> lists_;
    size_t vertex_count_ = 0;
};

// A weighted sum of time and extra cost, and then the arrival.
using Price = std::pair<double, Seconds>;

// Gives labels back in nearly the order of their price, which is enough for a search that corrects them.
// Those that are close to the least lie in buckets, and only the rest in a heap.
class LabelQueue {
  public:
    // For a trip of about this time. A second adds `per_second` to a price's sum.
    LabelQueue(Seconds trip, double per_second)
        : per_second_(1 / std::max(exactness, trip / (2 * bucket_count))),
          per_unit_(per_second_ / per_second) {}

    void push(Price price, uint32_t label) {
        const double behind = price.first == base_.first ? (price.second - base_.second) * per_second_
                                                         : (price.first - base_.first) * per_unit_;
        if (!(behind < bucket_count)) {
            far_.emplace_back(price, label);
            std::ranges::push_heap(far_, std::greater<>());
            return;
        }
        const auto bucket = std::max(current_, static_cast<size_t>(static_cast<int>(std::max(0.0, behind))));
        Bucket& own = buckets_.at(std::min(bucket, bucket_count - 1));
        const auto index = static_cast<uint32_t>(near_.size());
        (own.first == none ? own.first : near_[own.last].next) = index;
        own.last = index;
        near_.push_back({price, label, none});
    }

    // The next with a price under `limit`, which never rises.
    std::optional<uint32_t> pop(Price limit) {
        while (true) {
            for (; taken_ < near_.size(); ++taken_) {
                while (buckets_.at(current_).first == none) ++current_;
                const Entry& entry = near_[buckets_.at(current_).first];
                buckets_.at(current_).first = entry.next;
                if (entry.price < limit) {
                    ++taken_;
                    return entry.label;
                }
            }
            if (far_.empty() || !(far_.front().first < limit)) return std::nullopt;
            start_from_far();
        }
    }

  private:
    static constexpr size_t bucket_count = 1024;
    static constexpr uint32_t none = UINT32_MAX;

    struct Entry {
        Price price;
        uint32_t label;
        uint32_t next;
    };

    // First in, first out, which bounds how often a label is corrected.
    struct Bucket {
        uint32_t first = none;
        uint32_t last = none;
    };

    // Until one goes back to the heap.
    void start_from_far() {
        near_.clear();
        current_ = taken_ = 0;
        base_ = far_.front().first;
        for (size_t before = 0; !far_.empty() && far_.size() != before;) {
            before = far_.size();
            std::ranges::pop_heap(far_, std::greater<>());
            const auto [price, label] = far_.back();
            far_.pop_back();
            push(price, label);
        }
    }

    // The buckets in a second, and in a unit of the sum.
    double per_second_;
    double per_unit_;
    Price base_{-never, -never};
    std::array<Bucket, bucket_count> buckets_;
    size_t current_ = 0;
    size_t taken_ = 0;
    Vector<Entry> near_;
    Vector<std::pair<Price, uint32_t>> far_;
};

}  // namespace tch
