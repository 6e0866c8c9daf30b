// Travel-time profiles (paper, sections 3.2 to 3.4).
#pragma once

#include "profile/corridor.h"
#include "profile/corridor_contraction.h"

namespace tch {

// The part of a function on a window, which it must cover.
Function cut_to(FunctionView f, Window window);

class ProfileQuery {
  public:
    ProfileQuery(const Image& image, Vertex source, Vertex target)
        : ProfileQuery(image, image, std::array{Seed{source}}, std::array{Seed{target}}) {}
    // As in ProfileSpace.
    ProfileQuery(const Image& image, const Traffic& traffic, std::span<const Seed> starts,
                 std::span<const Seed> ends);

    bool has_route() const { return space_.has_route(); }

    // Covers the window, whose length sets the cost. There must be a route.
    Function profile(Window window, Fidelity fidelity = Fidelity::exact);
    // The same by the paper's corridor contraction, which is the slower way to an ATCH's exact profile.
    Function by_contraction(Window window, bool exact);

    // For other searches between the same two vertices.
    bool stays() const { return stays_; }
    const SearchSpace& space() const { return space_; }
    ArcFunctions& functions() { return space_.functions(); }
    Counters& counters() { return space_.counters(); }
    // In order, each with its function for the times at which a best route may enter it.
    Vector<TimedArc> exact_corridor(Window window) {
        return timed_arcs(corridor_for(window, true), Source::exact);
    }

  private:
    enum class Source { lower, upper, exact };

    Vector<CorridorArc> corridor_for(Window window, bool exact);
    Vector<TimedArc> timed_arcs(const Vector<CorridorArc>& corridor, Source source);
    Function contract(const Vector<CorridorArc>& corridor, Source source);
    Function approximate(const Vector<CorridorArc>& corridor, Window window);
    Vector<Window> too_wide(FunctionView lower, FunctionView upper) const;

    const Image& image_;
    ProfileSpace space_;
    bool stays_;
};

}  // namespace tch
