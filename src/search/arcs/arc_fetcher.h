// Fetching many arcs from memory at once costs little more than fetching one. Unless these functions are
// inlined, g++ drops their calls as having no effect.
#pragma once

#include "search/arcs/search_space.h"

namespace tch {

class ArcFetcher {
  public:
    explicit ArcFetcher(const Image& image) : image_(image) {}

    // These are the two steps to an arc's record.
    [[gnu::always_inline]] void fetch_place(ArcId arc) const {
        if (arc != free_step) __builtin_prefetch(&image_.arc_places[arc]);
    }
    [[gnu::always_inline]] void fetch_record(ArcId arc) const {
        if (arc == free_step) return;
        const uint32_t place = image_.arc_places[arc];
        if (!image_.arc_keys[arc].has_bounds()) return fetch(std::bit_cast<Expansion>(place));
        for (size_t line = 0; line < 3; ++line) __builtin_prefetch(&image_.bound_words[place] + 16 * line);
    }

    // After those: a week's samples lie further on. `time` is about when it is entered.
    [[gnu::always_inline]] void fetch_sample(ArcId arc, Seconds time) const {
        if (arc == free_step || !image_.arc_keys[arc].has_bounds()) return;
        const uint32_t* record = &image_.bound_words[image_.arc_places[arc] + 1];
        if (Sampled::starts(record)) Sampled(record, image_.period(), Side::lower).fetch(time);
    }
    // For an arc that will be unpacked, and whose record has been read.
    [[gnu::always_inline]] void fetch_expansion(ArcId arc) const {
        if (arc != free_step) fetch(image_.arc(arc).expansion);
    }

    [[gnu::always_inline]] void fetch(Expansion expansion) const {
        const void* record = expansion.is_roads()
                                 ? static_cast<const void*>(image_.roads.data() + expansion.first_road())
                             : expansion.kind() == Expansion::Kind::pair
                                 ? static_cast<const void*>(image_.pairs.data() + expansion.index())
                             : expansion.kind() == Expansion::Kind::fixed
                                 ? static_cast<const void*>(image_.fixed.data() + expansion.index())
                                 : image_.choices.data() + expansion.index();
        __builtin_prefetch(record);
        if (expansion.kind() == Expansion::Kind::run)
            __builtin_prefetch(image_.roads.data() + expansion.first_road() +
                               std::min(expansion.road_count() - 1, 4U));
    }

  private:
    const Image& image_;
};

}  // namespace tch
