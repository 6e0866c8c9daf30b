#include "traffic/holidays.h"

#include <algorithm>

#include "base/error.h"
#include "image/side_row.h"

namespace tch {
namespace {

constexpr Microseconds one_day = static_cast<Microseconds>(day) * one_second;

}  // namespace

Holidays::Holidays(Vector<Holiday> days) : days_(std::move(days)) {
    for (size_t i = 0; i < days_.size(); ++i)
        if (days_[i].dow < 0 || days_[i].dow >= days_per_week ||
            (i > 0 && days_[i].date <= days_[i - 1].date))
            throw Error(Fault::corrupt, "the hierarchy is damaged", "Its holidays are malformed.",
                        "Set the holidays again.");
}

Holidays holidays_in_row(std::span<const std::byte> row) {
    return row.empty() ? Holidays()
                       : Holidays(records_in<Holiday>(row_body(row, sizeof(Holiday), "holidays")));
}

ClockSpan Holidays::apply(ClockSpan span, Microseconds offset) const {
    if (days_.empty()) return span;
    const Microseconds time_of_day = span.phase % one_day;
    const Timestamp midnight = span.first - time_of_day;
    const int64_t date = (midnight + offset) / one_day;
    const auto next =
        std::partition_point(days_.begin(), days_.end(), [=](Holiday h) { return h.date < date; });
    if (next == days_.end()) return span;
    if (next->date == date) span.phase = next->dow * one_day + time_of_day;
    // A far date would overflow, and a span may end early without harm.
    constexpr int64_t most_days = 100'000;
    const int64_t days_left = std::clamp<int64_t>(next->date - date, 1, most_days);
    if (span.last - days_left * one_day >= midnight) span.last = midnight + days_left * one_day - 1;
    return span;
}

}  // namespace tch
