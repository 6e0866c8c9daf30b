#include "query/matrix.h"

#include "base/error.h"
#include "query/arrive_by.h"
#include "search/rows/row_search.h"

namespace tch {
namespace {

// As rows, these are 60 GB of temporary files.
constexpr size_t most_cells = 1'000'000'000;

using Row = Vector<std::optional<TripTimes>>;

// Arrive-by shares work within a column, so this many cells are kept until their rows are whole.
constexpr size_t block_cells = size_t{1} << 21U;
constexpr size_t fewest_rows_in_block = 4;

// A matrix sums in another order than a single query. Where that could decide the last microsecond,
// the single query has the say.
bool near_rounding_tie(Seconds time) {
    const double micros = (time - noise) * one_second;
    return std::abs(micros - std::round(micros)) < 1e-3;
}

// A request as its searches see it. Those share their work among the first choices alone.
struct FirstChoices {
    explicit FirstChoices(const MatrixRequest& request)
        : time(request.time), arrive_by(request.arrive_by), exact(request.exact), measured(request.measured) {
        for (const Place& place : request.sources) sources.push_back(place.seeds);
        for (const Place& place : request.targets) targets.push_back(place.seeds);
    }

    Vector<Seeds> sources;
    Vector<Seeds> targets;
    Timestamp time;
    bool arrive_by;
    bool exact;
    bool measured;
};

using TakeRow = std::function<void(size_t, std::span<std::optional<TripTimes>>)>;

std::optional<TripTimes> single_cell(Router& router, const FirstChoices& request, const Seeds& origin,
                                     const Seeds& destination) {
    return request.measured
               ? measured_trip(router, origin, destination, request.time, request.arrive_by)
               : trip(router, origin, destination, request.time, request.arrive_by, request.exact);
}

// For many searches that end at a few places. Those from neighbouring vertices share most of their way up.
void cell_by_cell(Router& router, const FirstChoices& request, const TakeRow& emit) {
    const size_t width = request.targets.size();
    const size_t height = std::max<size_t>(1, block_cells / width);
    Row block;
    Vector<std::pair<Vertex, size_t>> order;
    for (size_t first = 0; first < request.sources.size(); first += height) {
        const auto sources =
            std::span(request.sources).subspan(first, std::min(height, request.sources.size() - first));
        const std::span<const Seeds> many = request.arrive_by ? std::span(request.targets) : sources;
        order.clear();
        for (const Seeds& place : many)
            order.emplace_back(place.empty() ? no_vertex : place[0].vertex, order.size());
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
void by_rows(Router& router, const FirstChoices& request, const TakeRow& emit) {
    const Seconds start = router.clock().phase(request.time);
    RowSearch<Mode> search(router.search(), router.traffic(request.time), request.targets, start);
    Row row;
    for (size_t i = 0; i < request.sources.size(); ++i) {
        row.assign(request.targets.size(), std::nullopt);
        const std::span<const Progress> found = search.from(request.sources[i], request.exact);
        for (size_t j = 0; j < row.size(); ++j) {
            if (found[j].time == never) continue;
            const Amounts amounts = Mode::keeps_trail ? search.amounts()[j] : Amounts();
            row[j] = is_in_doubt(amounts) || (request.exact && near_rounding_tie(found[j].time - start))
                         ? single_cell(router, request, request.sources[i], request.targets[j])
                         : TripTimes{request.time, elapsed(start, found[j].time), amounts};
        }
        emit(i, row);
    }
}

template <class Mode>
void by_columns(Router& router, const FirstChoices& request, const TakeRow& emit) {
    const Deadline deadline(router.clock(), request.time, request.time);
    const size_t width = request.targets.size();
    const size_t height = std::max(fewest_rows_in_block, block_cells / width);
    Vector<Progress> block;
    Vector<Amounts> amounts;  // beside it
    Row row(width);
    for (size_t first = 0; first < request.sources.size(); first += height) {
        const auto sources =
            std::span(request.sources).subspan(first, std::min(height, request.sources.size() - first));
        RowSearch<Mode> search(router.search(), router.traffic(request.time), sources, deadline.start);
        block.resize(sources.size() * width);
        amounts.resize(Mode::keeps_trail ? block.size() : 0);
        for (size_t j = 0; j < width; ++j) {
            const std::span<const Progress> column = search.from(request.targets[j], request.exact);
            for (size_t i = 0; i < sources.size(); ++i) block[i * width + j] = column[i];
            for (size_t i = 0; i < search.amounts().size(); ++i) amounts[i * width + j] = search.amounts()[i];
        }
        for (size_t i = 0; i < sources.size(); ++i) {
            for (size_t j = 0; j < width; ++j) {
                checkpoint();
                row[j] = trip_found(router, sources[i], request.targets[j], deadline, block[i * width + j],
                                    request.exact);
                if (!Mode::keeps_trail || !row[j]) continue;
                row[j]->amounts = amounts[i * width + j];
                // Under another setting of the clock, the trip is not the one that the search found.
                const Timestamp searched =
                    request.time - std::llround(deadline.lead(block[i * width + j]) * one_second);
                if (is_in_doubt(row[j]->amounts) || !deadline.covers(router.clock(), searched))
                    row[j] = single_cell(router, request, sources[i], request.targets[j]);
            }
            emit(first + i, row);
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
    const FirstChoices first(request);
    const auto has_spare = [](const Place& place) { return !place.spare.empty(); };
    const bool spare_targets = std::ranges::any_of(request.targets, has_spare);
    // Few trips need a fallback, so each of those is searched alone.
    const TakeRow complete = [&](size_t i, std::span<std::optional<TripTimes>> row) {
        for (size_t j = 0; j < row.size() && (spare_targets || has_spare(request.sources[i])); ++j) {
            if (row[j]) continue;
            row[j] = or_by_fallback(row[j], request.sources[i], request.targets[j],
                                    [&](const Seeds& from, const Seeds& to) {
                                        return single_cell(router, first, from, to);
                                    })
                         .found;
            if (std::optional<TripTimes>& trip = row[j]) trip->by_fallback = true;
        }
        emit(i, row);
    };
    if ((request.arrive_by ? request.sources : request.targets).size() < fewest_to_share)
        return cell_by_cell(router, first, complete);
    if (request.arrive_by)
        return (request.measured ? by_columns<MeasuredBackward> : by_columns<Backward>)(router, first,
                                                                                        complete);
    return (request.measured ? by_rows<Measured> : by_rows<Forward>)(router, first, complete);
}

}  // namespace tch
