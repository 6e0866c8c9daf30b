#include "ttf/bounds/sampled.h"

namespace tch {

size_t Sampled::check(std::span<const uint32_t> words, Seconds period) {
    if (words.size() < header_words) return 0;
    const Sampled record(words.data(), period, Side::lower);
    const Header& header = record.header_;
    // The range limits how far latest() walks.
    const bool sound = header.base >= 0 && header.base <= longest_road * UINT32_MAX &&
                       header.spacing().level <= Spacing::coarsest &&
                       header.step() * UINT8_MAX * UINT8_MAX <= period;
    return sound && words_for(record.count_) <= words.size() ? words_for(record.count_) : 0;
}

Latest Sampled::latest(Seconds arrival) const {
    // No departure after arrival - base is on time. Times count from the start of that one's period.
    const Seconds step = header_.spacing().seconds();
    const Seconds phase = phase_of(arrival - header_.base, period_);
    const Seconds due = phase + header_.base;
    uint32_t i = std::min(static_cast<uint32_t>(phase / step), count_ - 1);
    Point early = corner(i * step, i);
    Point late = corner(early.departure + step, next(i));
    while (early.arrival > due) {
        late = early;
        i = (i == 0 ? count_ : i) - 1;
        early = corner(late.departure - step, i);
    }
    return latest_between(early, late, due).later_by(arrival - due);
}

Seconds Sampled::least(Window window) const {
    const double first = phase_of(window.from, period_) * (count_ / period_);
    const double last = first + window.length() * (count_ / period_);
    uint32_t place = std::min(static_cast<uint32_t>(first), count_ - 1);
    uint32_t i = place;
    const auto at = [&](double own) { return height(i) + (height(next(i)) - height(i)) * (own - place); };
    double lowest = at(first);
    while (place + 1 < last) {
        ++place;
        lowest = std::min<double>(lowest, height(i = next(i)));
    }
    return header_.base + header_.step() * std::min(lowest, at(last));
}

void Sampled::read(Spacing spacing, Samples& out, Samples& spare) const {
    const unsigned own = header_.spacing().level;
    const unsigned doublings = own > spacing.level ? own - spacing.level : 0;
    const float outward = side_ == Side::lower ? 1 - 1e-6F : 1 + 1e-6F;
    const float base = header_.base * outward;
    const float step = header_.step() * outward;
    float* values = out.reset((size_t{count_} << doublings) + 1);
    for (uint32_t i = 0; i < count_; ++i)
        values[i << doublings] = base + step * static_cast<float>(height(i));
    values[count_ << doublings] = values[0];
    for (size_t half = (size_t{1} << doublings) / 2; half > 0; half /= 2)
        for (size_t j = half; j < out.size(); j += 2 * half)
            values[j] = (values[j - half] + values[j + half]) / 2;
    for (unsigned level = own; level < spacing.level; ++level) {
        halve(out, side_, spare);
        std::swap(out, spare);
    }
    out.close(side_);
}

void Sampled::function(Window window, Function& out) const {
    const Seconds step = header_.spacing().seconds();
    const Seconds phase = phase_of(window.from, period_);
    const Seconds start = window.from - phase;
    uint32_t i = std::min(static_cast<uint32_t>(phase / step), count_ - 1);
    // Departures count from `start` until they are stored.
    Point before = corner(i * step, i);
    Point after = corner(before.departure + step, i = next(i));
    out.clear();
    append(out, {window.from, start + interpolate(before, after, phase)});
    for (const Seconds end = window.to - start; after.departure <= end;) {
        append(out, {start + after.departure, start + after.arrival});
        before = after;
        after = corner(before.departure + step, i = next(i));
    }
    append(out, {window.to, start + interpolate(before, after, window.to - start)});
}

}  // namespace tch
