// One step of a curve of times or speeds, which can move through the days. Its times count from
// origin(), the start of the week in which it began, so that they stay small and precise.
#pragma once

#include "base/checkpoint.h"
#include "ttf/curves/curves.h"

namespace tch {

class CurveStep {
  public:
    [[gnu::always_inline]] CurveStep(const Curves& table, const Curve& curve, Seconds time)
        : table_(table), curve_(curve) {
        const Seconds phase = phase_of(time, week);
        origin_ = time - phase;
        start_day(static_cast<int64_t>(phase * (1 / day)));
        const Seconds time_of_day = phase - midnight_;
        go_to(edges_ != nullptr
                  ? uneven_step(time_of_day)
                  : std::min(static_cast<uint32_t>(static_cast<int64_t>(time_of_day * count_ * (1 / day))),
                             count_ - 1));
    }

    Seconds origin() const { return origin_; }
    bool is_uneven() const { return edges_ != nullptr; }
    Seconds from() const { return from_; }
    Seconds to() const { return to_; }
    double value() const { return table_.value(*daily_, index_); }
    double end_value() const { return table_.value(*daily_, index_ + 1); }  // of a curve of times
    [[gnu::always_inline]] double value_at(Seconds time) const {
        const Seconds width = to_ - from_;
        const double first = value();
        return width > 0
                   ? first + (end_value() - first) * (std::min(std::max(time - from_, 0.0), width) / width)
                   : first;
    }

    // Each returns whether it passed a midnight.
    [[gnu::always_inline]] bool advance() {
        checkpoint(index_);
        const bool passed = index_ + 1 == count_;
        if (passed) [[unlikely]]
            start_day(day_ + 1);
        go_to(passed ? 0 : index_ + 1);
        return passed;
    }
    bool retreat() {
        checkpoint(index_);
        const bool passed = index_ == 0;
        if (passed) start_day(day_ - 1);
        go_to((passed ? count_ : index_) - 1);
        return passed;
    }

    // Having just passed a midnight, passes all whole weeks within `distance`, and returns what is left.
    double skip_weeks(double distance, int direction) {
        if (distance <= table_.distance_in_day(*daily_)) return distance;
        double per_week = 0;
        for (size_t d = 0; d < days_per_week; ++d)
            per_week += table_.distance_in_day(table_.on_day(curve_, d));
        const double weeks = std::floor(distance / per_week);
        day_ += static_cast<int64_t>(weeks) * days_per_week * direction;
        midnight_ = static_cast<double>(day_) * day;
        go_to(index_);
        return std::max(0.0, distance - weeks * per_week);
    }

  private:
    // Without branches, which would be mispredicted half the time.
    uint32_t uneven_step(Seconds time_of_day) const {
        uint32_t step = 0;
        for (uint32_t left = count_; left > 1; left -= left / 2)
            step += edges_[step + left / 2] <= time_of_day ? left / 2 : 0;
        return step;
    }
    [[gnu::always_inline]] void start_day(int64_t number) {
        const int64_t weekday = number >= 0 && number < days_per_week
                                    ? number
                                    : (number % days_per_week + days_per_week) % days_per_week;
        const Curve& daily = table_.on_day(curve_, static_cast<size_t>(weekday));
        day_ = number;
        midnight_ = static_cast<double>(number) * day;
        count_ = daily.count;
        length_ = day / count_;
        daily_ = &daily;
        edges_ = daily.detail == Curve::uneven ? &table_.values[daily.first] + count_ + 1 : nullptr;
    }
    [[gnu::always_inline]] void go_to(uint32_t i) {
        index_ = i;
        from_ = midnight_ + (edges_ != nullptr ? edges_[i] : length_ * i);
        to_ = midnight_ + (edges_ != nullptr ? edges_[i + 1] : i + 1 == count_ ? day : length_ * (i + 1));
    }

    const Curves& table_;
    const Curve& curve_;
    Seconds origin_ = 0;
    Seconds midnight_ = 0;
    Seconds length_ = 0;  // of an even step
    Seconds from_ = 0;
    Seconds to_ = 0;
    int64_t day_ = 0;
    const Curve* daily_ = nullptr;
    const double* edges_ = nullptr;
    uint32_t count_ = 0;
    uint32_t index_ = 0;
};

}  // namespace tch
