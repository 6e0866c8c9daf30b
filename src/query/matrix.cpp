#include "query/matrix.h"

#include "base/error.h"
#include "query/arrive_by.h"
#include "query/choices.h"

namespace tch {
namespace {

// As rows, these are 60 GB of temporary files.
constexpr size_t most_cells = 1'000'000'000;

using Trip = std::optional<TripTimes>;

// Arrive-by shares work within a column, so up to this many cells are kept until their rows are whole.
constexpr size_t block_cells = size_t{1} << 21U;

size_t rows_in_block(size_t width) {
    return std::max<size_t>(1, std::min(block_cells, most_cells_in_job(sizeof(Trip))) / width);
}

// A matrix sums in another order than a single query. Where that could decide the last microsecond,
// the single query has the say.
bool near_rounding_tie(Seconds time, std::span<const Seconds> limits) {
    const double micros = (time - noise) * one_second;
    if (std::abs(micros - std::round(micros)) >= 1e-3) return false;
    const auto next = std::ranges::lower_bound(limits, time - exactness);
    return limits.empty() || (next != limits.end() && *next < time + exactness);
}

Trip single_cell(Router& router, const MatrixRequest& request, const Seeds& origin,
                 const Seeds& destination) {
    return request.measured
               ? measured_trip(router, origin, destination, request.time, request.arrive_by)
               : trip(router, origin, destination, request.time, request.arrive_by, request.exact);
}

Trip marked(Trip trip, bool by_fallback) {
    if (trip) trip->by_fallback = by_fallback;
    return trip;
}

Trip single_cell(Router& router, const MatrixRequest& request, const Place& from, const Place& to) {
    const auto [found, by_fallback] =
        between_places(from, to, [&](const Seeds& origin, const Seeds& destination) {
            return single_cell(router, request, origin, destination);
        });
    return marked(found, by_fallback);
}

// For many searches that end at a few places. Those from neighbouring vertices share most of their way up.
void cell_by_cell(Router& router, const MatrixRequest& request, const EmitRow& emit) {
    const size_t width = request.targets.size();
    const size_t height = rows_in_block(width);
    Vector<Trip> block;
    Vector<std::pair<Vertex, size_t>> order;
    for (size_t first = 0; first < request.sources.size(); first += height) {
        const auto sources = request.sources.subspan(first, std::min(height, request.sources.size() - first));
        const std::span<const Place> many = request.arrive_by ? request.targets : sources;
        order.clear();
        for (const Place& place : many)
            order.emplace_back(place.seeds.empty() ? no_vertex : place.seeds[0].vertex, order.size());
        cancellable_sort(order);
        block.resize(sources.size() * width);
        const Search::Sharing sharing(router.search());
        for (size_t few = 0; few < block.size() / many.size(); ++few)
            for (const auto& entry : order) {
                checkpoint();
                const size_t i = request.arrive_by ? few : entry.second;
                const size_t j = request.arrive_by ? entry.second : few;
                block[i * width + j] = single_cell(router, request, sources[i], request.targets[j]);
            }
        for (size_t i = 0; i < sources.size(); ++i)
            emit(first + i, std::span(block).subspan(i * width, width));
    }
}

template <class Mode>
void by_rows(Router& router, const MatrixRequest& request, const EmitRow& emit) {
    const Seconds start = router.clock().phase(request.time);
    const Choices sources(request.sources);
    const Choices targets(request.targets);
    Vector<RowStart> starts;
    sources.add_starts(start, starts);
    const RowQuestion question{router.traffic(request.time), targets.seeds, starts, request.exact,
                               request.limits.empty() ? never : request.limits.back() + exactness};
    const auto emit_checked = [&](size_t i, std::span<Trip> trips) {
        const bool has_spares = targets.has_spares() || !request.sources[i].spare.empty();
        // A first choice that was given up on has passed for one without a route.
        for (size_t j = 0; j < trips.size() && has_spares && !request.limits.empty(); ++j)
            if (trips[j] && trips[j]->by_fallback)
                trips[j] = single_cell(router, request, request.sources[i], request.targets[j]);
        emit(i, trips);
    };
    PlaceRows<Trip> rows(sources, targets);
    find_rows<Mode>(
        router.search(), router.threads(), {&question, 1},
        [&](size_t /*question*/, size_t row, const RowTable& table, size_t first) {
            const auto cell_at = [&](size_t column, bool by_fallback) -> Trip {
                const Seconds arrival = table.times[first + column];
                if (arrival == never) return std::nullopt;
                const Amounts amounts = Mode::keeps_trail ? table.amounts[first + column] : Amounts();
                if (is_in_doubt(amounts) ||
                    (request.exact && near_rounding_tie(arrival - start, request.limits)))
                    return marked(single_cell(router, request, sources.seeds[row], targets.seeds[column]),
                                  by_fallback);
                return TripTimes{request.time, elapsed(start, arrival), amounts, by_fallback};
            };
            rows.take(row, cell_at, emit_checked);
        });
}

// A cell of a search back from the deadline.
struct Backwards {
    Progress found;
    Amounts amounts;
};

Trip trip_of(Router& router, const MatrixRequest& request, const Seeds& origin, const Seeds& destination,
             const Deadline& deadline, Backwards cell) {
    Trip trip = trip_found(router, origin, destination, deadline, cell.found, request.exact);
    if (!request.measured || !trip) return trip;
    trip->amounts = cell.amounts;
    // Under another setting of the clock, the trip is not the one that the search found.
    if (cell.found.time == never || is_in_doubt(cell.amounts) ||
        !deadline.covers(router.clock(), request.time - std::llround(deadline.lead(cell.found) * one_second)))
        return single_cell(router, request, origin, destination);
    return trip;
}

template <class Mode>
void by_columns(Router& router, const MatrixRequest& request, const EmitRow& emit) {
    const Deadline deadline(router.clock(), request.time, request.time);
    const Choices targets(request.targets);
    Vector<RowStart> starts;
    targets.add_starts(deadline.start, starts);
    const size_t width = starts.size();
    const size_t height = rows_in_block(width);
    Vector<Backwards> block;
    for (size_t first = 0; first < request.sources.size(); first += height) {
        const Choices sources(
            request.sources.subspan(first, std::min(height, request.sources.size() - first)));
        const RowQuestion question{router.traffic(request.time), sources.seeds, starts, request.exact};
        cancellable_resize(block, sources.seeds.size() * width);
        find_rows<Mode>(router.search(), router.threads(), {&question, 1},
                        [&](size_t /*question*/, size_t column, const RowTable& table, size_t cell) {
                            for (size_t row = 0; row < sources.seeds.size(); ++row, ++cell)
                                block[row * width + column] = {
                                    table.at(cell), Mode::keeps_trail ? table.amounts[cell] : Amounts()};
                        });
        PlaceRows<Trip> rows(sources, targets);
        for (size_t row = 0; row < sources.seeds.size(); ++row) {
            const auto cell_at = [&](size_t column, bool by_fallback) {
                checkpoint(column);
                return marked(trip_of(router, request, sources.seeds[row], targets.seeds[column], deadline,
                                      block[row * width + column]),
                              by_fallback);
            };
            checkpoint();
            rows.take(row, cell_at, [&](size_t i, std::span<const Trip> trips) { emit(first + i, trips); });
        }
    }
}

}  // namespace

void matrix(Router& router, const MatrixRequest& request, const EmitRow& emit) {
    const size_t cells = request.sources.size() * request.targets.size();
    if (cells == 0) {
        for (size_t i = 0; i < request.sources.size(); ++i) emit(i, {});
        return;
    }
    if (cells > most_cells)
        throw Error(Fault::limit, "the matrix is too large",
                    concat("It has ", cells, " cells, and the limit is ", most_cells, "."),
                    "Split the sources over several calls.");
    if ((request.arrive_by ? request.sources : request.targets).size() < fewest_to_share)
        return cell_by_cell(router, request, emit);
    if (request.arrive_by)
        return (request.measured ? by_columns<MeasuredBackward> : by_columns<Backward>)(router, request,
                                                                                        emit);
    return (request.measured ? by_rows<Measured> : by_rows<Forward>)(router, request, emit);
}

}  // namespace tch
