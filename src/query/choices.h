// Places as the rows or the columns of a search. Each has one for its first choice, and the next for any
// spare seeds. A fallback is then only another cell.
#pragma once

#include "query/place.h"
#include "search/rows/row_jobs.h"

namespace tch {

class Choices {
  public:
    // They must outlive it.
    explicit Choices(std::span<const Place> given) : places(given) {
        for (const Place& place : given) {
            firsts_.push_back(seeds.size());
            place.each_choice([&](const Seeds& choice) { seeds.push_back(choice); });
        }
        firsts_.push_back(seeds.size());
    }

    size_t first(size_t place) const { return firsts_[place]; }
    size_t fallback(size_t place) const { return firsts_[place + 1] - 1; }
    bool has_spares() const { return seeds.size() > places.size(); }

    void add_starts(Seconds time, Vector<RowStart>& starts) const {
        for (const Seeds& choice : seeds) starts.push_back({&choice, time});
    }

    std::span<const Place> places;
    Vector<Seeds> seeds;

  private:
    Vector<size_t> firsts_;
};

// Puts the rows of a search together again, by the rule in place.h. A cell is false if it has no route.
template <class Cell>
class PlaceRows {
  public:
    PlaceRows(const Choices& sources, const Choices& targets)
        : sources_(sources), targets_(targets), cells_(targets.places.size()) {}

    // Takes the rows in order, again and again. cell_at(column, whether it is a fallback) makes a cell of
    // this one. Calls emit(source, its cells) for each source whose rows are all there.
    template <class CellAt, class Emit>
    void take(size_t row, CellAt cell_at, Emit emit) {
        if (row == 0) source_ = 0;
        if (row == sources_.first(source_))
            for (size_t j = 0; j < cells_.size(); ++j) cells_[j] = cell_at(targets_.first(j), false);
        if (row != sources_.fallback(source_)) return;
        if (row != sources_.first(source_) || targets_.has_spares())
            for (size_t j = 0; j < cells_.size(); ++j)
                if (!cells_[j] && has_fallback(sources_.places[source_], targets_.places[j]))
                    cells_[j] = cell_at(targets_.fallback(j), true);
        emit(source_++, std::span<Cell>(cells_));
    }

  private:
    const Choices& sources_;
    const Choices& targets_;
    Vector<Cell> cells_;
    size_t source_ = 0;
};

}  // namespace tch
