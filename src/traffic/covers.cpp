#include "traffic/covers.h"

namespace tch {
namespace {

// The longest time around another in which no incident starts or ends.
struct Lull {
    Window window{-never, never};
    uint64_t state = 0;
};

Lull lull_at(const Traffic& traffic, Seconds time) {
    if (traffic.conditions().incidents == nullptr) return {};
    const std::span<const Incidents::Spell> spells = traffic.conditions().incidents->spells();
    const auto next = std::partition_point(spells.begin() + 1, spells.end(), [&](Incidents::Spell spell) {
        return traffic.time_of(spell.from) <= time;
    });
    return {{traffic.time_of(next[-1].from), next == spells.end() ? never : traffic.time_of(next->from)},
            next[-1].state};
}

// From the traffic's time to that of its timed overlay, if it has one that keeps the same clock.
std::optional<Seconds> shift_to_timed(const Traffic& traffic) {
    const Overlay* timed = traffic.conditions().timed;
    if (timed == nullptr) return std::nullopt;
    const Seconds shift = -traffic.time_of(timed->scope.zero);
    const bool near = std::abs(shift) <= 3 * week;
    return near && std::fmod(shift, traffic.image().period()) == 0 ? std::optional(shift) : std::nullopt;
}

}  // namespace

Covers::Covers(const Traffic& traffic, Seconds start, bool backward) {
    const Seconds time = backward ? -start : start;
    const auto add = [&](Cover::Source source, const Image& image, Seconds shift, Window window) {
        const Seconds limit = (backward ? -window.from : window.to) - exactness;
        const bool further = count_ == 0 || limit > covers_[0].limit;
        if (time >= window.from && time <= window.to && start < limit && further)
            covers_.at(count_++) = {source, &image, backward ? -shift : shift, limit};
    };
    auto [window, state] = lull_at(traffic, time);
    if (const Window live = traffic.live_window(); time >= live.to)
        window.from = std::max(window.from, live.to);
    else
        window.to = std::min(window.to, live.from - exactness);
    const Overlay* lasting = traffic.conditions().lasting;
    if (state == 0)
        add(Cover::predicted, traffic.image(), 0, window);
    else if (lasting != nullptr && lasting->scope.state == state)
        add(Cover::lasting, lasting->image, 0, window);
    if (const std::optional<Seconds> shift = shift_to_timed(traffic)) {
        const Image& image = traffic.conditions().timed->image;
        add(Cover::timed, image, *shift, {image.known().from - *shift + 1, image.known().to - *shift - 1});
    }
}

Seconds next_change(const Traffic& traffic, Seconds time) {
    Seconds next = lull_at(traffic, time).window.to;
    const auto consider = [&](Seconds other) { next = other > time ? std::min(next, other) : next; };
    consider(traffic.live_window().to);
    if (const std::optional<Seconds> shift = shift_to_timed(traffic))
        consider(traffic.conditions().timed->scope.known.from - *shift + 2);
    return next;
}

}  // namespace tch
