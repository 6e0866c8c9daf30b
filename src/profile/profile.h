// Travel-time profiles (paper, sections 3.2 to 3.4).
#pragma once

#include "profile/corridor.h"
#include "profile/corridor_contraction.h"

namespace tch {

class ProfileQuery {
  public:
    // The first is ours and the rest are the paper's, of which the searches are baselines and always exact.
    enum class Method { quickest, corridor_contraction, corridor_search, hierarchy_search };

    ProfileQuery(const Image& image, Vertex source, Vertex target);

    bool has_route() const { return has_route_; }

    // Covers the window, whose length sets the cost. If not exact, each travel time may be
    // off by allowed_error(). There must be a route.
    Function profile(Window window, bool exact = true, Method method = Method::quickest);

    ArcFunctions& functions() { return functions_; }
    const Counters& counters() const { return counters_; }

  private:
    enum class Source { lower, upper, exact };

    Vector<TimedArc> timed_arcs(const Vector<CorridorArc>& corridor, Source source);
    Function contract(const Vector<CorridorArc>& corridor, Source source);
    Function approximate(const Vector<CorridorArc>& corridor, Window window);
    Vector<Window> too_wide(FunctionView lower, FunctionView upper) const;

    const Image& image_;
    Counters counters_;
    SearchSpace space_;
    ArcFunctions functions_;
    bool stays_;
    bool has_route_;
};

}  // namespace tch
