#include "build/pruning.h"

namespace tch {

void add_lower_paths(const Skeleton& skeleton, Vector<Range>& arcs) {
    const auto narrow = [](Range& arc, Range first, Range second) {
        arc = {std::min(arc.least, first.least + second.least), std::min(arc.most, first.most + second.most)};
    };
    for (Vertex low = 0; low < skeleton.size(); ++low)
        for (Link link = skeleton.higher.first[low]; link < skeleton.higher.first[low + 1]; ++link) {
            checkpoint(link);
            const Range up = arcs[up_arc(link)];
            const Range down = arcs[down_arc(link)];
            skeleton.triangles_on(low, link, [&](Link side, Link top) {
                narrow(arcs[up_arc(top)], down, arcs[up_arc(side)]);
                narrow(arcs[down_arc(top)], arcs[down_arc(side)], up);
            });
        }
}

// Top down, so that the arcs among a vertex's higher neighbours already know all paths.
void add_witnesses(const Skeleton& skeleton, Vector<Range>& arcs) {
    const auto lower = [&](uint32_t arc, uint32_t first, uint32_t second) {
        arcs[arc].most = std::min(arcs[arc].most, arcs[first].most + arcs[second].most);
    };
    for (Vertex low = skeleton.size(); low-- > 0;)
        for (Link link = skeleton.higher.first[low]; link < skeleton.higher.first[low + 1]; ++link) {
            checkpoint(link);
            skeleton.triangles_on(low, link, [&](Link side, Link top) {
                lower(up_arc(side), up_arc(link), up_arc(top));
                lower(down_arc(side), down_arc(top), down_arc(link));
                lower(up_arc(link), up_arc(side), down_arc(top));
                lower(down_arc(link), up_arc(top), down_arc(side));
            });
        }
}

}  // namespace tch
