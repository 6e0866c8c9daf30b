#include "learn/learner.h"

#include "learn/trace_fit.h"

namespace tch {

Learner::Learner(const Image& image, std::span<const uint32_t> classes)
    : seen_(image), traits_(traits_of(image, seen_.free_flow(), classes)) {}

void Learner::add(Matcher& matcher, const Trace& trace, const std::function<Seconds(Seconds)>& phase_at) {
    constexpr size_t one_in = 5;
    constexpr size_t most_traces = 1000;
    constexpr size_t most_stretches = 1'000'000;
    if (!trace.timed) return;
    Driven driven;
    matcher.match(trace,
                  [&](const Leg& leg) { driven.add(leg, phase_at(leg.from.time), seen_.free_flow()); });
    if (driven.open_from == 0) return;
    driven.stretches.resize(driven.open_from);
    if (++matched_ % one_in != 0 || kept_out_.size() == most_traces || stretches_kept_out_ > most_stretches)
        return seen_.add(driven);
    stretches_kept_out_ += driven.stretches.size();
    kept_out_.push_back(std::move(driven));
}

template <class TimeOn>
std::optional<double> Learner::error_of(TimeOn time_on) const {
    double sum = 0;
    for (const Driven& trace : kept_out_) {
        checkpoint();
        double taken = 0;
        double predicted = 0;
        for (const Driven::Stretch& stretch : trace.stretches) {
            taken += stretch.seconds;
            predicted += stretch.share * time_on(stretch.map_road, stretch.phase);
        }
        sum += 100 * std::abs(predicted / taken - 1);
    }
    return kept_out_.empty() ? std::nullopt : std::optional(sum / static_cast<double>(kept_out_.size()));
}

Learner::Outcome Learner::finish(const Image& image) {
    const auto fit = [&] { return SharedPatterns(image, fit_to_traces(seen_, traits_)); };
    const std::optional<double> before = error_of([&](MapRoad map_road, Seconds phase) {
        return seen_.baseline().time(map_road, hour_of_week(phase));
    });
    std::optional<double> after;
    if (!kept_out_.empty()) {
        const SharedPatterns first = fit();
        after = error_of([&](MapRoad map_road, Seconds phase) { return first.time_on(map_road, phase); });
    }
    for (const Driven& trace : kept_out_) seen_.add(trace);
    size_t edges = 0;
    for (MapRoad map_road = 0; map_road < traits_.size(); map_road += 2)
        edges += seen_.of(map_road).empty() && seen_.of(map_road + 1).empty() ? 0 : 1;
    return {fit(), edges, before, after};
}

}  // namespace tch
