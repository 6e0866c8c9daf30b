#include "ttf/function.h"

#include <cmath>

#include "base/invariant.h"

namespace tch {
namespace {

// A corner this close to the line through its neighbours is an artefact of rounding.
constexpr Seconds collinear = 1e-9;

// The arrival at `departure`, given the number of corners at or before it.
[[gnu::always_inline]] inline Seconds arrival_after(FunctionView f, size_t passed, Seconds departure) {
    if (passed == 0) return f.front().arrival;
    if (passed == f.size()) return f.back().arrival;
    return interpolate(f[passed - 1], f[passed], departure);
}

// Appends corners that are in order among themselves.
void append_all(FunctionView corners, Seconds shift, Function& out) {
    size_t i = 0;
    // Only the first few can clash with what is there.
    for (bool clear = false; i < corners.size() && !clear; ++i) {
        const Point p{corners[i].departure + shift, corners[i].arrival + shift};
        clear = out.empty() || (p.departure > out.back().departure && p.arrival >= out.back().arrival);
        append(out, p);
    }
    const size_t start = out.size();
    out.insert(out.end(), corners.begin() + static_cast<ptrdiff_t>(i), corners.end());
    if (shift == 0) return;
    for (size_t k = start; k < out.size(); ++k) out[k] = {out[k].departure + shift, out[k].arrival + shift};
}

// Lowers the end of a function to the arrival of a vehicle that waits for a later departure.
void wait_for(Point later, Function& f) {
    if (f.empty() || f.back().arrival <= later.arrival) return;
    Point above = f.back();
    for (; !f.empty() && f.back().arrival > later.arrival; f.pop_back()) above = f.back();
    const Point below = f.empty() ? above : f.back();
    const double share = f.empty() ? 0 : (later.arrival - below.arrival) / (above.arrival - below.arrival);
    append(f, {std::min(above.departure, below.departure + share * (above.departure - below.departure)),
               later.arrival});
}

// As append(), for a function whose most corners are known. It keeps the last one in registers.
class CornerWriter {
  public:
    CornerWriter(Function& f, size_t most, Point first) : f_(f), last_(first) {
        if (f.size() < most) f.resize(most);
        *(at_ = f.data()) = first;
    }
    ~CornerWriter() { f_.erase(f_.begin() + (at_ + 1 - f_.data()), f_.end()); }
    CornerWriter(const CornerWriter&) = delete;
    CornerWriter& operator=(const CornerWriter&) = delete;

    [[gnu::always_inline]] void add(Point p) {
        p.arrival = std::max(p.arrival, last_.arrival);
        if (p.departure <= last_.departure) {
            if (p.arrival == last_.arrival) return;
            p.departure = last_.departure;
            if (at_ != f_.data() && at_[-1].departure == last_.departure) --at_;
        }
        ++at_;
        at_->departure = last_.departure = p.departure;
        at_->arrival = last_.arrival = p.arrival;
    }

  private:
    Function& f_;
    Point* at_;
    Point last_;
};

// Where a gap that runs straight from `before` to `after` passes zero, as a share of the way.
double zero_crossing(Seconds before, Seconds after) { return before / (before - after); }

Function negated(FunctionView f) {
    Function result(f.rbegin(), f.rend());
    for (Point& p : result) p = {-p.departure, -p.arrival};
    return result;
}

}  // namespace

Point& grow(Function& f) { return f.emplace_back(); }

Seconds evaluate(FunctionView f, Seconds departure) {
    if (f.empty() || departure > f.back().departure) return never;
    return arrival_after(f, corners_until(f, departure), departure);
}

Seconds evaluate_periodic(FunctionView f, Seconds period, Seconds departure) {
    const Seconds phase = phase_of(departure, period);
    return (departure - phase) + arrival_after(f, corners_until(f, phase), phase);
}

Latest latest_periodic(FunctionView f, Seconds period, Seconds arrival) {
    const Seconds due = f.front().arrival + phase_of(arrival - f.front().arrival, period);
    const auto late = std::partition_point(f.begin() + 1, f.end(), [=](Point p) { return p.arrival <= due; });
    const Point next_lap{period, f.front().arrival + period};
    return latest_between(late[-1], late == f.end() ? next_lap : *late, due).later_by(arrival - due);
}

Window travel_times(FunctionView f) {
    Window range{never, -never};
    for (const Point p : f)
        range = {std::min(range.from, p.travel_time()), std::max(range.to, p.travel_time())};
    return range;
}

Seconds mean_travel_time(FunctionView f) {
    double area = 0;
    for (size_t i = 1; i < f.size(); ++i)
        area += (f[i].departure - f[i - 1].departure) * (f[i].travel_time() + f[i - 1].travel_time());
    return area / (2 * departures(f).length());
}

void constant_function(Seconds travel_time, Window window, Function& out) {
    out.clear();
    append(out, {window.from, window.from + travel_time});
    append(out, {window.to, window.to + travel_time});
}

bool is_fifo(FunctionView f) {
    const auto falls = [](Point a, Point b) {
        return !(a.departure <= b.departure && a.arrival <= b.arrival + exactness);
    };
    return std::adjacent_find(f.begin(), f.end(), falls) == f.end();
}

void append_part(FunctionView f, Window window, Seconds shift, Function& out) {
    TCH_ASSERT(!f.empty());
    const size_t begin = corners_until(f, window.from);
    const size_t end = begin + corners_until(f.subspan(begin), window.to);
    const Point first{window.from + shift, arrival_after(f, begin, window.from) + shift};
    wait_for(first, out);
    append(out, first);
    append_all(f.subspan(begin, end - begin), shift, out);
    append(out, {window.to + shift, arrival_after(f, end, window.to) + shift});
}

void unroll(FunctionView f, Seconds period, Window window, Function& out) {
    out.clear();
    const Seconds phase = phase_of(window.from, period);
    const Seconds start = window.from - phase;
    for (size_t lap = 0;; ++lap) {
        const Seconds passed = static_cast<double>(lap) * period;
        const Seconds from = lap == 0 ? phase : 0;
        const Seconds to = std::max(from, (window.to - start) - passed);
        append_part(f, {from, std::min(to, period)}, start + passed, out);
        if (to < period) break;
    }
    // Shifting rounds, and the window must be covered to its very end.
    if (out.back().departure < window.to) out.push_back({window.to, out.back().arrival});
}

void link(FunctionView first, FunctionView second, Function& out) {
    TCH_ASSERT(is_fifo(first) && is_fifo(second));
    TCH_ASSERT(out.empty() || (out.data() != first.data() && out.data() != second.data()));
    if (first.empty() || second.empty() || first.front().arrival > second.back().departure)
        return out.clear();
    size_t j = corners_until(second, first.front().arrival);
    CornerWriter writer(out, first.size() + second.size(),
                        {first.front().departure, arrival_after(second, j, first.front().arrival)});
    for (size_t i = 1; i < first.size(); ++i) {
        const Point a = first[i - 1];
        const Point b = first[i];
        if (j < second.size() && second[j].departure <= b.arrival) {
            const double pace = (b.departure - a.departure) / (b.arrival - a.arrival);
            do {
                writer.add({b.departure - (b.arrival - second[j].departure) * pace, second[j].arrival});
            } while (++j < second.size() && second[j].departure <= b.arrival);
        }
        if (b.arrival > second.back().departure) return;
        writer.add({b.departure, arrival_after(second, j, b.arrival)});
    }
}

[[gnu::flatten]] void minimum(FunctionView f, FunctionView g, Function& out) {
    TCH_ASSERT(is_fifo(f) && is_fifo(g));
    TCH_ASSERT(out.empty() || (out.data() != f.data() && out.data() != g.data()));
    out.clear();
    if (f.empty() || (!g.empty() && g.front().departure < f.front().departure)) std::swap(f, g);
    if (g.empty()) {
        out.assign(f.begin(), f.end());
        return;
    }
    out.reserve(f.size() + g.size() + 2);

    // f starts first, and stays as it is for as long as it arrives before g ever does.
    const auto unbeaten = std::partition_point(f.begin(), f.end(), [&](Point p) {
        return p.departure < g.front().departure && p.arrival <= g.front().arrival;
    });
    size_t i = std::max<size_t>(1, static_cast<size_t>(unbeaten - f.begin())) - 1;
    size_t j = 0;
    out.assign(f.begin(), f.begin() + static_cast<ptrdiff_t>(i));

    Point last{};          // on f
    Seconds last_gap = 0;  // f minus g
    bool started = false;
    Point lowest{};
    walk_together(f, g, i, j, [&](Seconds departure, Seconds on_f, Seconds on_g, bool f_bends, bool g_bends) {
        const Seconds gap = on_f - on_g;
        lowest = {departure, std::min(on_f, on_g)};
        if (gap * last_gap < 0) {
            const double share = zero_crossing(last_gap, gap);
            append(out, {std::min(departure, last.departure + share * (departure - last.departure)),
                         std::min(lowest.arrival, last.arrival + share * (on_f - last.arrival))});
        }
        if (!started || gap == 0 || (gap < 0 ? f_bends : g_bends)) append(out, lowest);
        started = true;
        last = {departure, on_f};
        last_gap = gap;
    });

    if (f.back().departure == g.back().departure) {
        append(out, lowest);
        return append(out, {lowest.departure, std::min(f.back().arrival, g.back().arrival)});
    }
    // One has ended. If it was the lower, the minimum jumps up to the other.
    const bool f_goes_on = i < f.size();
    const FunctionView rest = f_goes_on ? f : g;
    const size_t next = f_goes_on ? i : j;
    if (last_gap == 0 || (last_gap > 0) == f_goes_on) {
        append(out, lowest);
        append(out, {lowest.departure,
                     arrival_after(rest, corners_until(rest, lowest.departure), lowest.departure)});
    }
    append_all(rest.subspan(next), 0, out);
}

Function maximum(FunctionView f, FunctionView g) {
    Function least;
    minimum(negated(f), negated(g), least);
    return negated(least);
}

[[gnu::flatten]] void find_earlier(FunctionView f, FunctionView g, Seconds allowance, Vector<Window>& out) {
    size_t i = 0;
    size_t j = corners_until(g, f.front().departure);
    if (j > 0 && g[j - 1].departure == f.front().departure) --j;
    Seconds last_departure = f.front().departure;
    Seconds last_gap = 0;
    walk_together(f, g, i, j, [&](Seconds departure, Seconds on_f, Seconds on_g, bool, bool) {
        const Seconds gap = on_f - on_g - allowance;
        if (gap < 0 || last_gap < 0) {
            Seconds edge = departure;
            if ((gap < 0) != (last_gap < 0))
                edge = last_departure + zero_crossing(last_gap, gap) * (departure - last_departure);
            if (last_gap < 0)
                out.back().to = edge;
            else
                out.push_back({edge, departure});
        }
        last_departure = departure;
        last_gap = gap;
    });
}

void drop_collinear(Function& f) {
    if (f.size() < 3) return;
    size_t kept = 1;
    for (size_t i = 1; i + 1 < f.size(); ++i) {
        const Point a = f[kept - 1];
        const Point b = f[i];
        const Point c = f[i + 1];
        const Seconds width = c.departure - a.departure;
        const double area =
            (b.arrival - a.arrival) * width - (c.arrival - a.arrival) * (b.departure - a.departure);
        if (std::abs(area) > collinear * width) f[kept++] = b;
    }
    f[kept++] = f.back();
    f.resize(kept);
}

bool repair_by_waiting(Function& f, Seconds period) {
    // Backwards, keeping the earliest arrival of any later departure, the next period's included.
    Seconds best = never;
    for (const Point p : f) best = std::min(best, p.arrival + period);
    Function repaired;
    Seconds gain = 0;
    for (size_t i = f.size(); i-- > 0;) {
        const Point p = f[i];
        gain = std::max(gain, p.arrival - best);
        if (i + 1 < f.size() && p.arrival < best && f[i + 1].arrival > best) {
            const double share = (best - p.arrival) / (f[i + 1].arrival - p.arrival);
            repaired.push_back({p.departure + share * (f[i + 1].departure - p.departure), best});
        }
        best = std::min(best, p.arrival);
        repaired.push_back({p.departure, best});
    }
    f.clear();
    for (size_t i = repaired.size(); i-- > 0;) append(f, repaired[i]);
    drop_collinear(f);
    return gain > tie;
}

}  // namespace tch
