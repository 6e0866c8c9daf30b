#include "query/matrices.h"

#include "query/choices.h"

namespace tch {
namespace {

// Departures that lie within this share a sweep. Its bounds are looser then, but are worked out only once.
constexpr Seconds longest_group = 3 * hour;
// So many questions' starts are in memory at once.
constexpr size_t most_groups = 16;

// Departures in a row that are one question.
struct DepartureGroup {
    size_t first;
    Window phases;
    Vector<RowStart> starts = {};
};

}  // namespace

void matrices(Router& router, std::span<const Place> sources, std::span<const Place> targets,
              std::span<const Timestamp> departures,
              const std::function<void(size_t, size_t, std::span<const RoughTime>)>& emit) {
    const Choices from(sources);
    const Choices to(targets);
    const size_t height = from.seeds.size();
    const size_t most_rows = most_cells_in_job(RowSearch<Forward>::bytes_in_cell) /
                             std::max(to.seeds.size(), most_groups * sizeof(RowStart) / sizeof(Seconds));
    PlaceRows<RoughTime> rows(from, to);
    for (size_t next = 0; next < departures.size() && height > 0;) {
        Vector<DepartureGroup> groups;
        for (; next < departures.size(); ++next) {
            checkpoint();
            const Seconds phase = router.clock().phase(departures[next]);
            const auto with_it = [&](Window w) {
                return Window{std::min(w.from, phase), std::max(w.to, phase)};
            };
            // Under incidents or live speeds, each departure has a ladder of its own.
            if (groups.empty() || router.conditions().any() ||
                groups.back().starts.size() + height > most_rows ||
                with_it(groups.back().phases).length() > longest_group) {
                if (groups.size() == most_groups) break;
                groups.push_back({next, {phase, phase}});
            }
            groups.back().phases = with_it(groups.back().phases);
            from.add_starts(phase, groups.back().starts);
        }
        Vector<RowQuestion> questions;
        for (const DepartureGroup& group : groups)
            questions.push_back({router.traffic(departures[group.first]), to.seeds, group.starts});
        find_rows<Forward>(router.search(), router.threads(), questions,
                           [&](size_t number, size_t row, const RowTable& table, size_t first) {
                               const DepartureGroup& group = groups[number];
                               const Seconds start = group.starts[row].time;
                               rows.take(
                                   row % height,
                                   [&](size_t column, bool /*by_fallback*/) {
                                       return RoughTime{static_cast<float>(
                                           std::max(0.0, table.times[first + column] - start))};
                                   },
                                   [&](size_t source, std::span<const RoughTime> times) {
                                       emit(group.first + row / height, source, times);
                                   });
                           });
    }
}

}  // namespace tch
