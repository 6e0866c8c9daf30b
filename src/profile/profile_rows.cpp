#include "profile/profile_rows.h"

#include "base/checkpoint.h"

namespace tch {
namespace {

// A row this close to the line through its neighbours is no corner.
constexpr Seconds straight = 2e-6;
// All such rows together may move the line this far: a fifth of what "exact" allows.
constexpr Seconds most_drift = 2e-4;
// Beside a slope above this, the microsecond on either side of a corner gets a row.
constexpr double steep = 20;
// A corner's departure is off by rounding, and this keeps it from passing a whole microsecond.
constexpr Seconds nudge = 1e-9;

class RowWriter {
  public:
    void add(ProfileRow row) {
        if (!rows_.empty() && row.departure <= rows_.back().departure) return;
        Seconds drift = 0;
        while (rows_.size() >= 2) {
            const ProfileRow a = rows_[rows_.size() - 2];
            const ProfileRow b = rows_.back();
            const double share = static_cast<double>(b.departure - a.departure) /
                                 static_cast<double>(row.departure - a.departure);
            const bool level = a.travel_time == b.travel_time && b.travel_time == row.travel_time;
            const Seconds off =
                level ? 0
                      : std::abs(a.travel_time + share * (row.travel_time - a.travel_time) - b.travel_time);
            const Seconds total = std::max(drift, drifts_.back()) + off;
            if (!(off <= straight && total <= most_drift)) break;
            drift = total;
            rows_.pop_back();
            drifts_.pop_back();
        }
        rows_.push_back(row);
        drifts_.push_back(drift);
    }

    // The rows for a span, from a function that covers its phases.
    void add_span(FunctionView f, ClockSpan span) {
        const Microseconds last = span.phase + (span.last - span.first);
        size_t passed = corners_until(f, seconds(span.phase));
        const auto add_at = [&](Microseconds phase) {
            phase = std::clamp(phase, span.phase, last);
            const Seconds time = seconds(phase);
            while (passed < f.size() && f[passed].departure <= time + nudge) ++passed;
            if (f.empty() || time > f.back().departure)
                return add({span.first + (phase - span.phase), never});
            const Point before = f[std::max<size_t>(passed, 1) - 1];
            const Seconds arrival = passed == f.size() || time <= before.departure
                                        ? before.arrival
                                        : interpolate(before, f[passed], time);
            add({span.first + (phase - span.phase), std::max(0.0, arrival - time)});
        };
        const auto is_steep = [&](size_t i) {
            if (i == 0 || i >= f.size()) return false;
            // A stretch too short for a row of its own may hide a jump just behind it.
            const Seconds width = f[i].departure - f[i - 1].departure;
            return width < seconds(2) || f[i].arrival - f[i - 1].arrival > steep * width;
        };
        const size_t first = passed;
        add_at(span.phase);
        for (size_t i = first; i < f.size() && f[i].departure <= seconds(last + 1); ++i) {
            checkpoint(i);
            if (i + 1 == f.size()) {
                // Any routes end here.
                const auto until = static_cast<Microseconds>(std::floor(f[i].departure * one_second));
                for (const Microseconds phase : {until - 1, until, until + 1}) add_at(phase);
            } else if (is_steep(i) || is_steep(i + 1)) {
                const auto after =
                    static_cast<Microseconds>(std::ceil((f[i].departure - nudge) * one_second));
                add_at(after - 1);
                add_at(after);
            } else {
                add_at(std::llround(f[i].departure * one_second));
            }
        }
        add_at(last);
    }

    Vector<ProfileRow> take() { return std::move(rows_); }

  private:
    Vector<ProfileRow> rows_;
    Vector<Seconds> drifts_;  // how far the line up to each row may be from the function
};

}  // namespace

void each_piece(const ProfileSource& source, std::span<const ClockSpan> spans,
                const std::function<void(FunctionView, ClockSpan)>& visit) {
    const auto lap = static_cast<Microseconds>(source.period) * one_second;
    const auto on = [&](ClockSpan span) {
        return source.on({span.phases().from, span.phases().to + margin}, span.first);
    };
    if (spans.back().last - spans.front().first < lap) {
        for (const ClockSpan span : spans) visit(on(span), span);
        return;
    }
    const Function whole = source.repeats ? source.on({0, source.period}, spans.front().first) : Function();
    for (ClockSpan span : spans)
        while (span.first <= span.last) {
            checkpoint();
            const Timestamp last = std::min(span.last, span.first + (lap - span.phase) - 1);
            const ClockSpan piece{span.first, last, span.phase};
            visit(source.repeats ? FunctionView(whole) : FunctionView(on(piece)), piece);
            span = {last + 1, span.last, 0};
        }
}

Vector<ProfileRow> profile_rows(const ProfileSource& source, std::span<const ClockSpan> spans) {
    RowWriter writer;
    each_piece(source, spans, [&](FunctionView f, ClockSpan span) { writer.add_span(f, span); });
    Vector<ProfileRow> rows = writer.take();
    if (std::all_of(rows.begin(), rows.end(), [](ProfileRow row) { return row.travel_time == never; }))
        rows.clear();
    return rows;
}

const ProfileRow& quickest(std::span<const ProfileRow> rows) {
    Seconds least = never;
    for (const ProfileRow row : rows) least = std::min(least, row.travel_time);
    // Rounding a corner to a microsecond moves its time by up to half the slope beside it.
    const Seconds equal = least + steep * seconds(1) / 2;
    return *std::find_if(rows.begin(), rows.end(), [=](ProfileRow row) { return row.travel_time <= equal; });
}

}  // namespace tch
