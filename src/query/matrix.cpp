#include "query/matrix.h"

#include "base/error.h"
#include "search/dijkstra.h"
#include "search/one_to_many.h"

namespace tch {
namespace {

// As rows, these are 60 GB of temporary files.
constexpr size_t most_cells = 1'000'000'000;

using Row = Vector<std::optional<TripTimes>>;

// With fewer ends to share a sweep, single searches are quicker: each can aim at its own target.
constexpr size_t fewest_to_share = 4;
constexpr size_t fewest_for_dijkstra = 16;
// Arrive-by shares work within a column, so this many cells are kept until their rows are whole.
constexpr size_t block_cells = size_t{1} << 21U;

// From any terminal to a fixed set of them, in the direction of the mode.
template <class Mode>
class Fan {
  public:
    Fan(const Traffic& traffic, std::span<const Terminal> ends, Seconds start)
        : traffic_(traffic), image_(traffic.image()), ends_(ends), start_(start) {
        const Vector<Vertex> vertices = list_stubs();
        if (traffic.incidents() == nullptr) search_.emplace(image_, vertices, start);
    }

    std::span<const Progress> from(const Terminal& terminal, bool exact) {
        best_.assign(ends_.size(), {});
        for (size_t i = 0; i < ends_.size() && terminal.vertex == no_vertex; ++i)
            if (const std::optional<Stub> direct =
                    Mode::backward ? ends_[i].direct_to(terminal) : terminal.direct_to(ends_[i]))
                best_[i] = direct->template cross<Mode::backward>(traffic_, {start_});
        terminal.each_stub(image_, !Mode::backward, [&](const Stub& first) {
            const Progress at = first.cross<Mode::backward>(traffic_, {start_});
            if (at.time == never) return;
            const std::span<const Progress> found =
                search_ ? search_->row(first.vertex, at, exact) : search_roads(first.vertex, at);
            for (size_t i = 0; i < ends_.size(); ++i)
                for (uint32_t k = stubs_.first[i]; k < stubs_.first[i + 1]; ++k)
                    if (const Progress end =
                            stubs_.items[k].template cross<Mode::backward>(traffic_, found[k]);
                        end.time < best_[i].time)
                        best_[i] = end;
        });
        return best_;
    }

  private:
    // Shortcuts know nothing of incidents.
    std::span<const Progress> search_roads(Vertex from, Progress at) {
        Dijkstra search(traffic_, from, at.time, Mode::backward);
        on_roads_.clear();
        for (const Stub& stub : stubs_.items) on_roads_.push_back(search.reach(stub.vertex).after(at));
        return on_roads_;
    }

    Vector<Vertex> list_stubs() {
        Vector<Vertex> vertices;
        for (const Terminal& end : ends_) {
            end.each_stub(image_, Mode::backward, [&](const Stub& stub) {
                stubs_.items.push_back(stub);
                vertices.push_back(stub.vertex);
            });
            stubs_.close_list();
        }
        return vertices;
    }

    Traffic traffic_;
    const Image& image_;
    std::span<const Terminal> ends_;
    Seconds start_;
    Lists<Stub> stubs_;
    std::optional<OneToMany<Mode>> search_;
    Vector<Progress> on_roads_;
    Vector<Progress> best_;
};

void cell_by_cell(Router& router, const MatrixRequest& request, const EmitRow& emit) {
    Row row(request.targets.size());
    for (size_t i = 0; i < request.sources.size(); ++i) {
        for (size_t j = 0; j < row.size(); ++j) {
            checkpoint();
            row[j] = router.trip(request.sources[i], request.targets[j], request.time, request.arrive_by,
                                 request.exact);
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

void by_rows(Router& router, const MatrixRequest& request, const EmitRow& emit) {
    const Seconds start = router.clock().phase(request.time);
    Fan<Forward> fan(router.traffic(request.time), request.targets, start);
    Row row;
    for (size_t i = 0; i < request.sources.size(); ++i) {
        row.assign(request.targets.size(), std::nullopt);
        const std::span<const Progress> found = fan.from(request.sources[i], request.exact);
        for (size_t j = 0; j < row.size(); ++j) {
            if (found[j].time == never) continue;
            row[j] = request.exact && near_rounding_tie(found[j].time - start)
                         ? router.trip(request.sources[i], request.targets[j], request.time, false)
                         : TripTimes{request.time, elapsed(start, found[j].time)};
        }
        emit(i, row);
    }
}

void by_columns(Router& router, const MatrixRequest& request, const EmitRow& emit) {
    const Deadline deadline(router.clock(), request.time, request.time);
    const size_t width = request.targets.size();
    const size_t height = std::max(fewest_to_share, block_cells / width);
    Vector<Progress> block;
    Row row(width);
    for (size_t first = 0; first < request.sources.size(); first += height) {
        const auto sources = request.sources.subspan(first, std::min(height, request.sources.size() - first));
        Fan<Backward> fan(router.traffic(request.time), sources, deadline.start);
        block.resize(sources.size() * width);
        for (size_t j = 0; j < width; ++j) {
            const std::span<const Progress> column = fan.from(request.targets[j], request.exact);
            for (size_t i = 0; i < sources.size(); ++i) block[i * width + j] = column[i];
        }
        for (size_t i = 0; i < sources.size(); ++i) {
            for (size_t j = 0; j < width; ++j) {
                checkpoint();
                row[j] = router.arrive_by(sources[i], request.targets[j], deadline, block[i * width + j],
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
    if ((request.arrive_by ? request.sources : request.targets).size() <
        (router.has_incidents() ? fewest_for_dijkstra : fewest_to_share))
        return cell_by_cell(router, request, emit);
    return request.arrive_by ? by_columns(router, request, emit) : by_rows(router, request, emit);
}

}  // namespace tch
