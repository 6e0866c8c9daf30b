#include "query/matrix.h"

#include "query/one_to_many.h"

namespace tch {
namespace {

using Row = Vector<std::optional<TripTimes>>;
using Emit = std::function<void(size_t, std::span<const std::optional<TripTimes>>)>;

// With fewer ends to share a sweep, single searches are quicker: each can aim at its own target.
constexpr size_t fewest_to_share = 4;
// Arrive-by shares work within a column, so this many cells are kept until their rows are whole.
constexpr size_t block_cells = size_t{1} << 21U;

void cell_by_cell(Router& router, const MatrixRequest& request, const Emit& emit) {
    Row row(request.targets.size());
    for (size_t i = 0; i < request.sources.size(); ++i) {
        for (size_t j = 0; j < row.size(); ++j) {
            checkpoint();
            const Vertex source = request.sources[i];
            const Vertex target = request.targets[j];
            row[j].reset();
            if (source == no_vertex || target == no_vertex) continue;
            if (request.arrive_by)
                row[j] = router.arrive_by(source, target, request.time, request.exact);
            else if (const std::optional<Seconds> time = router.travel_time(source, target, request.time, request.exact))
                row[j] = {request.time, *time};
        }
        emit(i, row);
    }
}

// A matrix sums in another order than a single query. Where that could decide the last microsecond,
// the single query has the say.
bool near_rounding_tie(Seconds time) {
    const double micros = (time - noise) * one_second;
    return std::abs(micros - std::round(micros)) < 1e-3;
}

void by_rows(Router& router, const MatrixRequest& request, const Emit& emit) {
    const Seconds start = router.clock().phase(request.time);
    OneToMany<Forward> search(router.image(), request.targets, start);
    Row row;
    for (size_t i = 0; i < request.sources.size(); ++i) {
        row.assign(request.targets.size(), std::nullopt);
        if (request.sources[i] != no_vertex) {
            const std::span<const Progress> found = search.row(request.sources[i], request.exact);
            for (size_t j = 0; j < row.size(); ++j) {
                if (found[j].time == never) continue;
                row[j] = {request.time, elapsed(start, found[j].time)};
                if (request.exact && near_rounding_tie(found[j].time - start))
                    row[j]->travel_time = router.travel_time(request.sources[i], request.targets[j], request.time).value_or(row[j]->travel_time);
            }
        }
        emit(i, row);
    }
}

void by_columns(Router& router, const MatrixRequest& request, const Emit& emit) {
    const Deadline deadline(router.clock(), request.time, request.time);
    const size_t width = request.targets.size();
    const size_t height = std::max(fewest_to_share, block_cells / width);
    Vector<Progress> block;
    Row row(width);
    for (size_t first = 0; first < request.sources.size(); first += height) {
        const auto sources = request.sources.subspan(first, std::min(height, request.sources.size() - first));
        OneToMany<Backward> search(router.image(), sources, deadline.start);
        block.assign(sources.size() * width, {});
        for (size_t j = 0; j < width; ++j) {
            if (request.targets[j] == no_vertex) continue;
            const std::span<const Progress> column = search.row(request.targets[j], request.exact);
            for (size_t i = 0; i < sources.size(); ++i) block[i * width + j] = column[i];
        }
        for (size_t i = 0; i < sources.size(); ++i) {
            for (size_t j = 0; j < width; ++j) {
                checkpoint();
                row[j] = router.arrive_by(sources[i], request.targets[j], deadline, block[i * width + j], request.exact);
            }
            emit(first + i, row);
        }
    }
}

}  // namespace

void matrix(Router& router, const MatrixRequest& request, const Emit& emit) {
    if (request.sources.empty() || request.targets.empty()) return;
    if ((request.arrive_by ? request.sources : request.targets).size() < fewest_to_share) return cell_by_cell(router, request, emit);
    return request.arrive_by ? by_columns(router, request, emit) : by_rows(router, request, emit);
}

}  // namespace tch
