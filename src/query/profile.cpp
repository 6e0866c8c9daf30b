#include "query/profile.h"

#include "query/arrival.h"

namespace tch {

ProfileQuery::ProfileQuery(const Image& image, Vertex source, Vertex target)
    : image_(image), space_(image), functions_(image, counters_), stays_(source == target), has_route_(space_.open(source, target)) {}

Function ProfileQuery::profile(Window window, bool exact) {
    Function result;
    if (stays_) {
        constant_function(0, window, result);
        return result;
    }
    const Vector<CorridorArc> corridor = find_corridor(image_, space_, functions_, window, counters_);
    return exact || image_.has_own_functions() ? contract(corridor, Source::exact, window) : approximate(corridor, window);
}

// Between the times at which a best route enters an arc, its function waits for the next of them.
Vector<TimedArc> ProfileQuery::timed_arcs(const Vector<CorridorArc>& corridor, Source source) {
    Vector<TimedArc> arcs;
    Function part;
    for (const CorridorArc& arc : corridor) {
        Function whole;
        for (const Window window : arc.entered) {
            if (arc.hop.arc == free_step)
                constant_function(0, window, part);
            else if (source == Source::exact)
                functions_.exact(arc.hop.arc, window, part);
            else
                functions_.bound(arc.hop.arc, source == Source::lower ? Side::lower : Side::upper, window, part);
            if (!whole.empty()) append(whole, {whole.back().departure, part.front().arrival});
            append_part(part, window, 0, whole);
        }
        arcs.push_back({arc.hop.from, arc.hop.to, std::move(whole)});
    }
    return arcs;
}

Function ProfileQuery::contract(const Vector<CorridorArc>& corridor, Source source, Window window) {
    const Function wide = contract_corridor(timed_arcs(corridor, source), space_.size(), space_.source(), space_.target(), counters_);
    if (wide.empty() || wide.back().departure < window.to) throw_corrupt("bounds contradict each other");
    Function result;
    append_part(wide, window, 0, result);
    return result;
}

Function ProfileQuery::approximate(const Vector<CorridorArc>& corridor, Window window) {
    return contract(corridor, Source::exact, window);
}

}  // namespace tch
