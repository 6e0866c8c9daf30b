#include "query/inspect/explain.h"

#include <chrono>

#include "base/error.h"
#include "query/inspect/baselines.h"
#include "search/roads/dijkstra.h"
#include "search/trip/arrival.h"

namespace tch {
namespace {

struct Outcome {
    Counters counters;
    Seconds arrival = never;
    size_t corners = 0;
};

Outcome run(const Image& image, std::string_view method, Vertex source, Vertex target, Seconds departure,
            bool exact) {
    const Window window{departure, departure + day};
    const auto of_profile = [&](const Function& f, const Counters& counters) {
        return Outcome{counters, evaluate(f, departure), f.size()};
    };
    const auto in_hierarchy = [&](auto search) {
        ProfileQuery query(image, source, target);
        const Function f = query.has_route() ? search(query) : Function();
        return of_profile(f, query.counters());
    };
    if (method == "arrival") {
        ArrivalQuery<Counting> query(image);
        const Seconds arrival = query.arrival(source, target, departure, exact);
        return {query.counters(), arrival};
    }
    if (method == "dijkstra") {
        Dijkstra search(image, source, departure);
        const Seconds arrival = search.reach(target).time;
        return {search.counters(), arrival};
    }
    if (method == "profile")
        return in_hierarchy([&](ProfileQuery& query) {
            return query.profile(window, exact ? Fidelity::exact : Fidelity::estimate);
        });
    if (method == "corridor contraction")
        return in_hierarchy([&](ProfileQuery& query) { return query.by_contraction(window, exact); });
    if (method == "corridor profile search")
        return in_hierarchy([&](ProfileQuery& query) { return corridor_profile_search(query, window); });
    if (method == "hierarchy profile search")
        return in_hierarchy(
            [&](ProfileQuery& query) { return hierarchy_profile_search(image, query, window); });
    if (method == "profile search") {
        Counters counters;
        const Function f = plain_profile_search(image, source, target, window, counters);
        return of_profile(f, counters);
    }
    throw Error(
        Fault::invalid_value, concat("there is no method \"", method, "\""), {},
        "The methods are 'arrival', 'profile', 'dijkstra', 'profile search', 'hierarchy profile search', "
        "'corridor profile search' and 'corridor contraction'.");
}

}  // namespace

std::vector<Measure> explain(const Image& image, std::string_view method, Vertex source, Vertex target,
                             Seconds departure, bool exact) {
    const auto start = std::chrono::steady_clock::now();
    const Outcome outcome = run(image, method, source, target, departure, exact);
    const std::chrono::duration<double, std::milli> taken = std::chrono::steady_clock::now() - start;
    const auto count = [](size_t number) { return static_cast<double>(number); };
    return {{"travel time", outcome.arrival - departure},
            {"corners", count(outcome.corners)},
            {"vertices settled", count(outcome.counters.vertices)},
            {"arcs touched", count(outcome.counters.arcs)},
            {"evaluations", count(outcome.counters.evaluations)},
            {"points processed", count(outcome.counters.points)},
            {"milliseconds", taken.count()}};
}

}  // namespace tch
