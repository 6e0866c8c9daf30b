#include "network/timeline.h"

namespace tch {
namespace {

using Kind = Entry::Kind;

constexpr double metres_per_mile = 1609.344;
// Stand-ins for zero, where a speed is worked out from a time or a length.
constexpr Seconds instant = 1e-9;
constexpr double no_length = 1e-9;

bool has_kind(const DayPlan& plan, Kind kind) {
    return !plan.entries.empty() && plan.entries.front().kind == kind;
}

}  // namespace

double Timeline::scale(const Edge& edge, bool reverse) const {
    if (unit_ == Unit::travel_time) return 1;
    if (unit_ == Unit::time_factor || unit_ == Unit::speed_factor) return edge.cost_of(reverse);
    if (std::isnan(edge.length))
        throw Error(Fault::null_value, concat("edge ", edge.id, " has a speed but no length"),
                    concat("Column \"", column_name(unit_),
                           "\" needs column \"length_m\" of edges_sql, which is absent or NULL."),
                    "Select the length in metres AS length_m, or the line AS geom, or give the traffic as "
                    "speed_factor.");
    return std::max(edge.length, no_length);
}

void Timeline::fill(const Schedule& schedule, const Edge& edge, bool reverse) {
    choose_shape(schedule, edge);
    const Seconds cost = edge.cost_of(reverse);
    if (unit_ == Unit::time_factor || unit_ == Unit::speed_factor)
        free_flow_ = 1;
    else
        free_flow_ = shape_ == Shape::times ? cost : scale(edge, reverse) / std::max(cost, instant);
    uses_cost_ = uneven_ = false;
    samples_.clear();
    for (size_t dow = 0; static_cast<double>(dow) * day < period_; ++dow) {
        day_scale_ = schedule.days.at(dow).scale;
        add_day(schedule.days.at(dow).entries, dow);
    }
    if (shape_ == Shape::speeds) add_lasting_rows(schedule);
    if (edge.clock_shift == 0) return;
    // The function repeats, so what passes one end of the period comes in at the other.
    for (Sample& sample : samples_) sample.time = phase_of(sample.time + edge.clock_shift, period_);
    const auto earlier = [](Sample a, Sample b) { return a.time < b.time; };
    std::rotate(samples_.begin(), std::min_element(samples_.begin(), samples_.end(), earlier),
                samples_.end());
}

void Timeline::choose_shape(const Schedule& schedule, const Edge& edge) {
    const auto any = [&](Kind kind) {
        return std::any_of(schedule.days.begin(), schedule.days.end(),
                           [=](const DayPlan& p) { return has_kind(p, kind); });
    };
    shape_ = is_speed(unit_) || any(Kind::lasting) ? Shape::speeds : Shape::times;
    if (shape_ == Shape::speeds && !is_speed(unit_) && (any(Kind::array) || any(Kind::timed)))
        throw Error(Fault::invalid_value, concat("edge ", edge.id, " has rows with and without a duration"),
                    concat("Column \"", column_name(unit_),
                           "\" gives samples on some days and steady speeds on others."),
                    "Give every row of the edge a duration, or none.");
}

void Timeline::add_day(Entries entries, size_t dow) {
    const Seconds midnight = static_cast<double>(dow) * day;
    if (entries.empty() || entries.front().kind == Kind::all_day) {
        // Hourly samples keep the day flat whatever its neighbours do.
        const double value = entries.empty() ? no_data : entries.front().value;
        for (int h = 0; h < (shape_ == Shape::times ? 24 : 1); ++h) add(midnight + h * hour, value);
    } else if (entries.front().kind == Kind::array) {
        std::span<const double> values = arrays_[entries.front().index];
        if (entries.front().dow == Entry::every_day && values.size() % days_per_week == 0)
            values = values.subspan(dow * values.size() / days_per_week, values.size() / days_per_week);
        for (size_t i = 0; i < values.size(); ++i)
            add(midnight + day * static_cast<double>(i) / static_cast<double>(values.size()), values[i]);
    } else if (entries.front().kind == Kind::lasting) {
        add(midnight, no_data);
    } else if (shape_ == Shape::speeds) {
        add_speed_rows(entries, midnight);
    } else {
        for (const Entry& entry : entries) add(midnight + entry.start, entry.value);
        uneven_ = uneven_ || (entries.size() == 1 && entries.front().start > 0);
    }
}

void Timeline::add_speed_rows(Entries entries, Seconds midnight) {
    const Entry& first = entries.front();
    if (first.start > 0) add(midnight, first.dow == Entry::every_day ? entries.back().value : no_data);
    const Seconds spacing = day / static_cast<double>(entries.size());
    uneven_ = uneven_ || (first.start > 0 && (entries.size() == 1 || first.dow != Entry::every_day));
    for (size_t i = 0; i < entries.size(); ++i) {
        add(midnight + entries[i].start, entries[i].value);
        uneven_ = uneven_ || std::abs(entries[i].start - first.start - static_cast<double>(i) * spacing) > 1;
    }
}

// What runs on past a midnight goes first, and only into days that are otherwise at free flow, so
// that a day's own rows always win.
void Timeline::add_lasting_rows(const Schedule& schedule) {
    const auto days = static_cast<size_t>(period_ / day);
    for (size_t ahead = days_per_week + 1; ahead-- > 0;)
        for (size_t dow = 0; dow < days; ++dow) {
            const DayPlan& from = schedule.days.at(dow);
            const size_t onto = (dow + ahead) % days;
            const DayPlan& covered = schedule.days.at(onto);
            if (!has_kind(from, Kind::lasting) ||
                !(covered.entries.empty() || has_kind(covered, Kind::lasting)))
                continue;
            const Seconds passed = static_cast<double>(ahead) * day;
            const Seconds midnight = static_cast<double>(onto) * day;
            for (const Entry& entry : ahead == 0 ? from.entries : from.entries.last(1)) {
                const Window part{std::max(0.0, entry.start - passed),
                                  std::min(day, entry.start + entry.duration - passed)};
                if (part.length() >= margin / 2)
                    paint({midnight + part.from, midnight + part.to}, convert(entry.value) / from.scale);
            }
        }
}

void Timeline::paint(Window window, double speed) {
    const auto until = [&](Seconds time) {
        return std::partition_point(samples_.begin(), samples_.end(),
                                    [=](Sample s) { return s.time < time; });
    };
    const auto begin = until(window.from - margin / 4);
    const auto end = until(window.to + margin / 4);
    const double after = (end - 1)->value;
    const auto at = samples_.insert(samples_.erase(begin, end), {window.from, speed});
    if (window.to < period_ - margin / 4) samples_.insert(at + 1, {window.to, after});
}

void Timeline::add(Seconds time, double value) {
    samples_.push_back(
        {time, shape_ == Shape::times ? convert(value) * day_scale_ : convert(value) / day_scale_});
}

double Timeline::convert(double value) {
    if (std::isnan(value)) {
        uses_cost_ = unit_ != Unit::time_factor && unit_ != Unit::speed_factor;
        return free_flow_;
    }
    if (unit_ == Unit::speed_kmh) return value * 1000 / hour;
    if (unit_ == Unit::speed_mph) return value * metres_per_mile / hour;
    if (shape_ == Shape::speeds && !is_speed(unit_)) return 1 / std::max(value, instant * instant);
    return value;
}

}  // namespace tch
