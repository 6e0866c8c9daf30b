#include "traffic/seeds.h"

namespace tch {

Function Stub::function(const Traffic& traffic, Window window) const {
    Function whole;
    if (!road) {
        constant_function(0, window, whole);
        return whole;
    }
    // On to the end of a wait that the window ends in.
    const Seconds last = traffic.entry_time(*road, window.to);
    whole = traffic.function(*road, {window.from, last == never ? window.to : last});
    if (whole.empty()) return whole;
    Function part;
    const auto arrival = [&](Point entry) { return entry.departure + share * entry.travel_time(); };
    for (size_t i = 0; i < whole.size();) {
        size_t entry = i;
        while (entry + 1 < whole.size() &&
               whole[entry + 1].arrival - whole[entry].arrival <
                   standstill * (whole[entry + 1].departure - whole[entry].departure) + tie / 2)
            ++entry;
        append(part, {whole[i].departure, arrival(whole[i])});
        append(part, {whole[i].departure, arrival(whole[entry])});
        append(part, {whole[entry].departure, arrival(whole[entry])});
        i = entry + 1;
    }
    whole.clear();
    append_part(part, {window.from, std::min(window.to, part.back().departure)}, 0, whole);
    return whole;
}

Progress Stub::cross_backward(const Traffic& traffic, Progress from) const {
    // Leaving in time for the whole road is in time for part of it.
    const Seconds due = -from.time;
    const Seconds safe = -traffic.cross<true>(*road, from).time;
    const Function f = function(traffic, {(safe == -never ? due - week : std::min(safe, due)) - 1, due + 1});
    const auto late = std::partition_point(f.begin(), f.end(), [=](Point p) { return p.arrival <= due; });
    if (late == f.begin()) return {};
    return left_by(latest_between(late[-1], late == f.end() ? late[-1] : *late, due), from);
}

}  // namespace tch
