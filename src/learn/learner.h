// Traffic from traces, which are taken one at a time. It keeps no reference to the image.
#pragma once

#include "learn/observations.h"
#include "learn/shared_patterns.h"

namespace tch {

class Learner {
  public:
    // `classes` as for traits_of.
    Learner(const Image& image, std::span<const uint32_t> classes);

    // The trace must be clean. `phase_at` gives the time of the week for seconds since 1970.
    void add(Matcher& matcher, const Trace& trace, const std::function<Seconds(Seconds)>& phase_at);

    struct Outcome {
        SharedPatterns traffic;
        size_t edges_seen;
        // Mean absolute percentages, along the matched routes of traces that a first fit did not know.
        std::optional<double> error_before;
        std::optional<double> error_after;
    };
    // Call once, after a trace has matched.
    Outcome finish(const Image& image);

    size_t matched() const { return matched_; }

  private:
    template <class TimeOn>
    std::optional<double> error_of(TimeOn time_on) const;

    Observations seen_;
    Vector<RoadTraits> traits_;
    Vector<Driven> kept_out_;
    size_t stretches_kept_out_ = 0;
    size_t matched_ = 0;
};

}  // namespace tch
