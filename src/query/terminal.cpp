#include "query/terminal.h"

#include "query/profile.h"

namespace tch {
namespace {

// A road is being waited for where its arrival moves this much slower than time.
constexpr double standstill = 1e-6;

}  // namespace

Seconds entry_time(const Image& image, RoadId road, Seconds time) {
    const RoadRecord& record = image.roads[road];
    if (record.curve == no_curve) return time;
    const Seconds last = image.functions().latest(record.curve, record.scale, image.drive(road, time) + tie).departure;
    return (last - time) * standstill > tie && last - time <= image.period() ? last : time;
}

Function Stub::function(const Image& image, Window window) const {
    Function whole;
    if (!road) {
        constant_function(0, window, whole);
        return whole;
    }
    // On to the end of a wait that the window ends in.
    whole = chain_function(image, {&*road, 1}, {window.from, entry_time(image, *road, window.to)});
    Function part;
    const auto arrival = [&](Point entry) { return entry.departure + share * entry.travel_time(); };
    for (size_t i = 0; i < whole.size();) {
        size_t entry = i;
        while (entry + 1 < whole.size() && whole[entry + 1].arrival - whole[entry].arrival < standstill * (whole[entry + 1].departure - whole[entry].departure))
            ++entry;
        append(part, {whole[i].departure, arrival(whole[i])});
        append(part, {whole[i].departure, arrival(whole[entry])});
        append(part, {whole[entry].departure, arrival(whole[entry])});
        i = entry + 1;
    }
    whole.clear();
    append_part(part, window, 0, whole);
    return whole;
}

Progress Stub::cross_backward(const Image& image, Progress from) const {
    const RoadRecord& record = image.roads[*road];
    if (record.curve == no_curve) return {from.time + share * record.scale, from.trail, from.slope};
    // Leaving in time for the whole road is in time for part of it.
    const Seconds due = -from.time;
    const Seconds safe = image.functions().latest(record.curve, record.scale, due).departure;
    const Function f = function(image, {std::min(safe, due) - 1, due + 1});
    const auto late = std::partition_point(f.begin() + 1, f.end() - 1, [=](Point p) { return p.arrival <= due; });
    return left_by(latest_between(late[-1], *late, due), from);
}

Function terminal_profile(const Image& image, const Terminal& source, const Terminal& target, Window window) {
    Function best;
    Function merged;
    const auto entered = [](const Function& f) { return Window{f.front().arrival, just_after(f.back().arrival)}; };
    if (const std::optional<Stub> direct = source.direct_to(target)) best = direct->function(image, window);
    source.each_stub(image, true, [&](const Stub& first) {
        target.each_stub(image, false, [&](const Stub& last) {
            ProfileQuery query(image, first.vertex, last.vertex);
            if (!query.has_route()) return;
            Function whole = first.function(image, window);
            link(whole, query.profile(entered(whole)), merged);
            link(merged, last.function(image, entered(merged)), whole);
            minimum(best, whole, merged);
            std::swap(best, merged);
        });
    });
    return best;
}

}  // namespace tch
