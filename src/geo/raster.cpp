#include "geo/raster.h"

#include <bit>

namespace tch {

void Raster::fill(size_t from, size_t to) {
    for (size_t word = from / 64; word * 64 < to; ++word) {
        const uint64_t below = word == from / 64 ? (uint64_t{1} << from % 64) - 1 : 0;
        const uint64_t until = word == to / 64 ? (uint64_t{1} << to % 64) - 1 : UINT64_MAX;
        words_[word] |= until & ~below;
    }
}

size_t Raster::find(size_t from, size_t end, bool value) const {
    for (size_t word = from / 64; word < end / 64; ++word) {
        uint64_t bits = value ? words_[word] : ~words_[word];
        if (word == from / 64) bits &= UINT64_MAX << from % 64;
        if (bits != 0) return 64 * word + std::countr_zero(bits);
    }
    return end;
}

void Raster::draw(XY from, XY to, double slack, double border) {
    if (to.y < from.y) std::swap(from, to);
    const double bottom = std::max(from.y - slack, border);
    const double top = std::min(to.y + slack, static_cast<double>(height_) - border);
    if (!(bottom <= top)) return;
    const double slope = to.y - from.y > 1e-9 ? (to.x - from.x) / (to.y - from.y) : 0;
    const double right_end = static_cast<double>(width()) - border;
    const auto last = static_cast<int64_t>(top);
    for (auto row = static_cast<int64_t>(bottom); row <= last; ++row) {
        // Where the segment comes within the slack of this row, and where it leaves.
        const double low = static_cast<double>(row) - slack;
        const double enters = from.x + std::max(0.0, low - from.y) * slope;
        const double leaves = to.x - std::max(0.0, to.y - (low + 1 + 2 * slack)) * slope;
        const double left = std::max(std::min(enters, leaves) - slack, border);
        const double right = std::min(std::max(enters, leaves) + slack, right_end);
        if (!(left <= right)) continue;
        const size_t first =
            static_cast<size_t>(row) * width() + static_cast<size_t>(static_cast<int64_t>(left));
        const auto count = static_cast<size_t>(static_cast<int64_t>(right) - static_cast<int64_t>(left) + 1);
        if (first % 64 + count < 64) [[likely]]
            words_[first / 64] |= ((uint64_t{1} << count) - 1) << first % 64;
        else
            fill(first, first + count);
    }
}

// Combines each cell with its neighbours. Rows follow each other, which the clear rim makes harmless.
template <class Combine>
void Raster::spread(bool corners, Combine combine) {
    checkpoint();
    scratch_.resize(words_.size());
    const size_t stride = row_words_;
    const size_t end = words_.size() - stride;
    uint64_t* __restrict cells = words_.data();
    uint64_t* __restrict other = scratch_.data();
    const auto across = [&](const uint64_t* at) {
        return combine(combine(at[0], at[0] << 1U | at[-1] >> 63U), at[0] >> 1U | at[1] << 63U);
    };
    for (size_t i = stride; i < end; ++i)
        other[i] = combine(cells[i - stride], combine(cells[i], cells[i + stride]));
    if (corners) {
        for (size_t i = stride; i < end; ++i) cells[i] = across(other + i);
    } else {
        for (size_t i = stride; i < end; ++i) other[i] = combine(other[i], across(cells + i));
        words_.swap(scratch_);
    }
}

void Raster::grow(bool corners, const Raster* obstacles) {
    spread(corners, std::bit_or<>());
    if (obstacles != nullptr) remove(*obstacles);
}

void Raster::shrink(bool corners) { spread(corners, std::bit_and<>()); }

void Raster::add(const Raster& other) {
    for (size_t i = 0; i < words_.size(); ++i) words_[i] |= other.words_[i];
}

void Raster::keep(const Raster& other) {
    for (size_t i = 0; i < words_.size(); ++i) words_[i] &= other.words_[i];
}

void Raster::remove(const Raster& other) {
    for (size_t i = 0; i < words_.size(); ++i) words_[i] &= ~other.words_[i];
}

// Each run is joined to those that it touches in the row below, as in union-find.
RasterParts::RasterParts(const Raster& raster, bool value, bool corners) {
    const size_t width = raster.width();
    const size_t slack = corners ? 1 : 0;
    const auto root = [&](uint32_t run) {
        while (runs_[run].part != run) run = runs_[run].part = runs_[runs_[run].part].part;
        return run;
    };
    uint32_t below = 0;
    const size_t cells = width * raster.height();
    for (size_t from = raster.find(0, cells, value); from < cells;) {
        checkpoint(runs_.size());
        const size_t to = raster.find(from, (from / width + 1) * width, !value);
        const auto own = static_cast<uint32_t>(runs_.size());
        runs_.push_back({from, to, own});
        while (runs_[below].to + width + slack <= from) ++below;
        for (uint32_t other = below; runs_[other].from + width < to + slack; ++other) {
            const auto [first, second] = std::minmax({root(other), root(own)});
            runs_[second].part = first;
        }
        from = raster.find(to, cells, value);
    }
    for (uint32_t run = 0; run < runs_.size(); ++run) runs_[run].part = root(run);
}

}  // namespace tch
