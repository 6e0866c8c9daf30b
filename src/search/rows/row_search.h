// Trips from many places to a fixed set of them, which share their work: the rows or columns of a matrix.
//
// Rows go down the ladder sixteen at a time. Each rung settles the cells for which its result stands.
#pragma once

#include "search/roads/dijkstra.h"
#include "search/rows/one_to_many.h"
#include "search/rows/sweep.h"
#include "search/trip/search.h"

namespace tch {

struct RowStart {
    const Seeds* place;
    Seconds time;
};

// The rows of a matrix. Forward, the ends are destinations. Backward they are origins, and times are as in
// mode.h. Rows may start at different times only if the traffic repeats.
struct RowQuestion {
    Traffic traffic;
    std::span<const Seeds> ends;
    std::span<const RowStart> starts;
    bool exact = true;       // if not, each cell may be off by allowed_error()
    Seconds within = never;  // a trip that takes longer may be given as `never`
};

// Row after row.
struct RowTable {
    Progress at(size_t cell) const {
        return {times[cell], Progress::at_source, slopes.empty() ? 1 : slopes[cell]};
    }

    Vector<Seconds> times;
    Vector<float> slopes;     // only backward
    Vector<Amounts> amounts;  // only in the modes that measure; they may be in doubt
};

template <class Mode>
class RowSearch {
  public:
    static constexpr size_t bytes_in_cell =
        sizeof(Seconds) + (Mode::backward ? sizeof(float) : 0) + (Mode::keeps_trail ? sizeof(Amounts) : 0);

    // The search, and what the question points to, must outlive it.
    RowSearch(Search& search, const RowQuestion& question);

    // For some of the question's starts.
    void run(std::span<const RowStart> starts, RowTable& table);

  private:
    // The rows on one rung of the ladder.
    struct Attempt {
        static constexpr size_t rows_on_trial = 8;

        std::optional<Sweep<Mode>> sweep = {};
        std::optional<OneToMany<Mode>> one_by_one = {};
        size_t tried = 0;
        size_t sufficed = 0;

        // One that has spared under a quarter of its rows the roads costs more than it saves.
        bool given_up() const { return tried >= rows_on_trial && 4 * sufficed < tried; }
    };
    // One of the rows that are being worked on.
    struct Row {
        RowStart start;
        size_t first_cell = 0;
        Vector<Start> crossed = {};  // its seeds
    };
    // What a rung has found for a cell.
    struct Found {
        Progress at;
        Amounts amounts = in_doubt;
        bool questioned = false;
    };

    void run_rows();
    size_t open_count(size_t row) const;
    void add_sources(const Cover& cover, std::span<const Start> crossed, RowSources& sources) const;
    void prepare(const Rung& rung, Attempt& attempt);
    void try_sweep(const Rung& rung, Attempt& attempt);
    void try_row(const Rung& rung, OneToMany<Mode>& search, size_t row);
    [[gnu::always_inline]] inline void offer(const Cover& cover, size_t row, size_t end, Found found,
                                             bool exact);
    [[gnu::always_inline]] inline void write(size_t cell, Progress at, Amounts amounts);
    template <class AtVertex>
    Found through_seeds(size_t end, AtVertex at_vertex) const;
    void on_roads(size_t row);
    Amounts amounts_to(Dijkstra& search, const Row& row, Vertex v);
    void add_direct(const Row& row);

    Search& search_;
    RowQuestion question_;
    Window span_;  // of the starts
    Ladder ladder_;
    Vector<size_t> firsts_;                      // each end's place among the seeds of all
    Vector<std::pair<RoadId, size_t>> on_road_;  // the ends that are points, in order
    std::array<Attempt, Ladder::most_rungs> attempts_;

    RowTable* table_ = nullptr;
    Vector<Row> rows_;
    Vector<RowSet> open_;  // by end: the rows that have yet to reach it
    Vector<RoadId> roads_;
};

}  // namespace tch
