#include "query/matrix.h"

#include "base/error.h"
#include "query/arrive_by.h"
#include "search/row_search.h"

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

// For many searches that end at a few places. Those from neighbouring vertices share most of their way up.
void cell_by_cell(Router& router, const MatrixRequest& request, const EmitRow& emit) {
    const size_t width = request.targets.size();
    const size_t height = std::max<size_t>(1, block_cells / width);
    Row block;
    Vector<std::pair<Vertex, size_t>> order;
    for (size_t first = 0; first < request.sources.size(); first += height) {
        const auto sources = request.sources.subspan(first, std::min(height, request.sources.size() - first));
        const std::span<const Seeds> many = request.arrive_by ? request.targets : sources;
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
                block[i * width + j] = trip(router, sources[i], request.targets[j], request.time,
                                            request.arrive_by, request.exact);
            }
        for (size_t i = 0; i < sources.size(); ++i)
            emit(first + i, std::span(block).subspan(i * width, width));
    }
}

void by_rows(Router& router, const MatrixRequest& request, const EmitRow& emit) {
    const Seconds start = router.clock().phase(request.time);
    RowSearch<Forward> search(router.search(), router.traffic(request.time), request.targets, start);
    Row row;
    for (size_t i = 0; i < request.sources.size(); ++i) {
        row.assign(request.targets.size(), std::nullopt);
        const std::span<const Progress> found = search.from(request.sources[i], request.exact);
        for (size_t j = 0; j < row.size(); ++j) {
            if (found[j].time == never) continue;
            row[j] = request.exact && near_rounding_tie(found[j].time - start)
                         ? trip(router, request.sources[i], request.targets[j], request.time, false)
                         : TripTimes{request.time, elapsed(start, found[j].time)};
        }
        emit(i, row);
    }
}

void by_columns(Router& router, const MatrixRequest& request, const EmitRow& emit) {
    const Deadline deadline(router.clock(), request.time, request.time);
    const size_t width = request.targets.size();
    const size_t height = std::max(fewest_rows_in_block, block_cells / width);
    Vector<Progress> block;
    Row row(width);
    for (size_t first = 0; first < request.sources.size(); first += height) {
        const auto sources = request.sources.subspan(first, std::min(height, request.sources.size() - first));
        RowSearch<Backward> search(router.search(), router.traffic(request.time), sources, deadline.start);
        block.resize(sources.size() * width);
        for (size_t j = 0; j < width; ++j) {
            const std::span<const Progress> column = search.from(request.targets[j], request.exact);
            for (size_t i = 0; i < sources.size(); ++i) block[i * width + j] = column[i];
        }
        for (size_t i = 0; i < sources.size(); ++i) {
            for (size_t j = 0; j < width; ++j) {
                checkpoint();
                row[j] = trip_found(router, sources[i], request.targets[j], deadline, block[i * width + j],
                                    request.exact);
            }
            emit(first + i, row);
        }
    }
}

}  // namespace

void matrix(Router& router, const MatrixRequest& request, const EmitRow& emit) {
    const size_t cells = request.sources.size() * request.targets.size();
    if (cells == 0) return;
    if (cells > most_cells)
        throw Error(Fault::limit, "the matrix is too large",
                    concat("It has ", cells, " cells, and the limit is ", most_cells, "."),
                    "Split the sources over several calls.");
    if ((request.arrive_by ? request.sources : request.targets).size() < fewest_to_share)
        return cell_by_cell(router, request, emit);
    return request.arrive_by ? by_columns(router, request, emit) : by_rows(router, request, emit);
}

}  // namespace tch
