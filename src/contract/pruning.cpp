#include "contract/pruning.h"

#include "base/tasks.h"

namespace tch {
namespace {

// Calls visit(v) for each vertex, after all beneath it or after all above. Separate subtrees run in parallel.
template <class Visit>
void through_tree(const Skeleton& skeleton, unsigned threads, bool upward, Visit visit) {
    const Vertex most = skeleton.size() / (4 * threads);
    // Those of the top, or else those of a subtree.
    const auto pass = [&](Vertex begin, Vertex end, bool top) {
        for (Vertex i = 0; i < end - begin; ++i) {
            const Vertex v = upward ? begin + i : end - 1 - i;
            if ((skeleton.subtree_size[v] > most) != top) continue;
            checkpoint();
            visit(v);
        }
    };
    // The top lies above all subtrees, so it comes before them or after them, on one thread.
    if (!upward) pass(0, skeleton.size(), true);
    Tasks tasks;
    const Vector<Vertex> roots = skeleton.subtrees(most);
    for (size_t i = 0; i < roots.size();) {
        // Small neighbours share a task.
        const Vertex end = roots[i] + 1;
        while (++i < roots.size() && end - skeleton.first_under(roots[i]) <= most) continue;
        tasks.spawn([&pass, begin = skeleton.first_under(roots[i - 1]), end](unsigned /*worker*/) {
            pass(begin, end, false);
        });
    }
    tasks.run(threads);
    if (upward) pass(0, skeleton.size(), true);
}

}  // namespace

void add_lower_paths(const Skeleton& skeleton, const Lists<Skeleton::Lower>& lower_links, unsigned threads,
                     Vector<Range>& arcs) {
    // Each visit writes only its own vertex's arcs, and reads those of lower vertices, which are final.
    const auto narrow = [](Range& arc, Range first, Range second) {
        arc = {std::min(arc.least, first.least + second.least), std::min(arc.most, first.most + second.most)};
    };
    through_tree(skeleton, threads, true, [&](Vertex v) {
        for (const Skeleton::Lower lower : lower_links[v]) {
            const Range up = arcs[up_arc(lower.link)];
            const Range down = arcs[down_arc(lower.link)];
            skeleton.triangles_on(lower.vertex, lower.link, [&](Link side, Link top) {
                narrow(arcs[up_arc(top)], down, arcs[up_arc(side)]);
                narrow(arcs[down_arc(top)], arcs[down_arc(side)], up);
            });
        }
    });
}

// Top down, so that the arcs among a vertex's higher neighbours already know all paths.
void add_witnesses(const Skeleton& skeleton, unsigned threads, Vector<Range>& arcs) {
    // The path over the other two sides of a triangle never takes longer than the sum
    // of their greatest times.
    const auto lower = [&](uint32_t arc, uint32_t first, uint32_t second) {
        arcs[arc].most = std::min(arcs[arc].most, arcs[first].most + arcs[second].most);
    };
    through_tree(skeleton, threads, false, [&](Vertex low) {
        for (Link link = skeleton.higher.first[low]; link < skeleton.higher.first[low + 1]; ++link)
            skeleton.triangles_on(low, link, [&](Link side, Link top) {
                lower(up_arc(side), up_arc(link), up_arc(top));
                lower(down_arc(side), down_arc(top), down_arc(link));
                lower(up_arc(link), up_arc(side), down_arc(top));
                lower(down_arc(link), up_arc(top), down_arc(side));
            });
    });
}

}  // namespace tch
