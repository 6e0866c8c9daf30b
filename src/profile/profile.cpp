#include "profile/profile.h"

#include "base/invariant.h"
#include "profile/resolution.h"
#include "search/trip/arrival.h"

namespace tch {
namespace {

// Thinning pays for as long as the corridor's functions are large, as exact ones are.
constexpr Seconds fine_slice = 900;
constexpr Seconds coarse_slice = hour;
// Stretches to refine that lie this close are refined as one.
constexpr Seconds refinement_gap = 1800;
constexpr double usual_share = 0.01;

bool covers(FunctionView f, Window window) { return !f.empty() && f.back().departure >= window.to; }

}  // namespace

Function cut_to(FunctionView f, Window window) {
    if (!covers(f, window)) throw_internal("bounds contradict each other");
    Function part;
    append_part(f, window, 0, part);
    return part;
}

ProfileQuery::ProfileQuery(const Image& image, const Traffic& traffic, std::span<const Seed> starts,
                           std::span<const Seed> ends)
    : image_(image),
      space_(image, traffic, starts, ends),
      stays_(!space_.has_seeds() && starts[0].vertex == ends[0].vertex) {}

Function ProfileQuery::profile(Window window, Fidelity fidelity) {
    // Contracting the bounds pays only where a build has allowed more than the usual error.
    const bool by_bounds = fidelity == Fidelity::estimate && allowed_share(image_) > usual_share;
    if (stays_ || by_bounds || image_.kind() != ImageKind::atch || space_.size() > most_nodes_to_resolve)
        return by_contraction(window, fidelity != Fidelity::estimate);
    const Function f = resolve_profile(space_, window, fidelity);
    // The quickest parts may end early.
    if (fidelity == Fidelity::quickest && !f.empty()) window.to = std::min(window.to, f.back().departure);
    return cut_to(f, window);
}

Function ProfileQuery::by_contraction(Window window, bool exact) {
    if (stays_) {
        Function zero;
        constant_function(0, window, zero);
        return zero;
    }
    const Vector<CorridorArc> corridor = corridor_for(window, exact);
    // Only bounds give an estimate. A TCH's own functions are as quick.
    if (!exact && image_.kind() == ImageKind::atch) return approximate(corridor, window);
    return cut_to(contract(corridor, Source::exact), window);
}

Vector<CorridorArc> ProfileQuery::corridor_for(Window window, bool exact) {
    const bool large_functions = image_.kind() == ImageKind::atch ? exact : image_.kind() == ImageKind::tch;
    return find_corridor(space_, window, large_functions ? fine_slice : coarse_slice);
}

// Between the times at which a best route enters an arc, its function waits for the next of them.
Vector<TimedArc> ProfileQuery::timed_arcs(const Vector<CorridorArc>& corridor, Source source) {
    Vector<TimedArc> arcs;
    Function part;
    for (const CorridorArc& arc : corridor) {
        Function whole;
        for (const Window window : arc.entered) {
            if (source == Source::exact)
                space_.exact(arc.hop.arc, window, part);
            else
                space_.bound(arc.hop.arc, source == Source::lower ? Side::lower : Side::upper, window, part);
            if (!whole.empty()) append(whole, {whole.back().departure, part.front().arrival});
            append_part(part, window, 0, whole);
        }
        arcs.push_back({arc.hop.from, arc.hop.to, std::move(whole)});
    }
    return arcs;
}

Function ProfileQuery::contract(const Vector<CorridorArc>& corridor, Source source) {
    return contract_corridor(timed_arcs(corridor, source), space_.node_count(), space_.origin(),
                             space_.destination(), counters());
}

// The middle between a lower and an upper profile. Where those lie too far apart for that to be within
// the allowed error, the exact profile narrows both.
Function ProfileQuery::approximate(const Vector<CorridorArc>& corridor, Window window) {
    Function upper = contract(corridor, Source::upper);
    if (!covers(upper, window)) return cut_to(contract(corridor, Source::exact), window);
    upper = cut_to(upper, window);
    Function lower = cut_to(contract(corridor, Source::lower), window);
    Function merged;
    for (const Window wide : too_wide(lower, upper)) {
        const Function truth =
            profile({std::max(window.from, wide.from - margin), std::min(window.to, wide.to + margin)});
        minimum(upper, truth, merged);
        std::swap(upper, merged);
        lower = maximum(lower, truth);
    }
    Function middle;
    size_t i = 0;
    size_t j = 0;
    walk_together(lower, upper, i, j, [&](Seconds departure, Seconds low, Seconds high, bool, bool) {
        append(middle, {departure, std::max(departure, (low + high) / 2)});
    });
    append(middle, {window.to, (lower.back().arrival + upper.back().arrival) / 2});
    return middle;
}

Vector<Window> ProfileQuery::too_wide(FunctionView lower, FunctionView upper) const {
    Vector<Window> windows;
    // The allowance is the greater of two straight lines, and one of them must hold at both ends.
    const double share = allowed_share(image_);
    bool was_within_second = true;
    bool was_within_share = true;
    Seconds before = lower.front().departure;
    const auto visit = [&](Seconds departure, Seconds low, Seconds high, bool, bool) {
        const bool within_second = high - low <= 2 * allowed_seconds;
        const bool within_share = high - low <= 2 * share * (low - departure);
        if (!(within_second && was_within_second) && !(within_share && was_within_share)) {
            if (windows.empty() || before > windows.back().to + refinement_gap)
                windows.push_back({before, departure});
            windows.back().to = departure;
        }
        was_within_second = within_second;
        was_within_share = within_share;
        before = departure;
    };
    size_t i = 0;
    size_t j = 0;
    walk_together(lower, upper, i, j, visit);
    visit(lower.back().departure, lower.back().arrival, upper.back().arrival, true, true);
    return windows;
}

}  // namespace tch
