#include "directions/street.h"

#include <algorithm>

namespace tch {

void Street::set_class(std::string_view value) {
    static constexpr std::array<std::string_view, 5> main_roads{"tertiary", "secondary", "primary", "trunk",
                                                                "motorway"};
    static constexpr std::array<std::string_view, 9> least_roads{
        "service", "track", "path", "footway", "steps", "bridleway", "corridor", "platform", "elevator"};
    constexpr std::string_view ending = "_link";
    highway = value;
    ramp = value.ends_with(ending);
    if (ramp) value.remove_suffix(ending.size());
    const auto* main = std::ranges::find(main_roads, value);
    rank = main != main_roads.end()                     ? 2 + static_cast<int>(main - main_roads.begin())
           : std::ranges::count(least_roads, value) > 0 ? 0
                                                        : 1;
}

const Street& street_of(const Streets& streets, int64_t edge_id) {
    static const Street plain;
    const auto found = streets.find(edge_id);
    return found != streets.end() ? found->second : plain;
}

bool is_same_road(const Street& a, const Street& b) {
    if (!a.is_named() && !b.is_named()) return a.highway == b.highway;
    return (!a.name.empty() && a.name == b.name) || (!a.ref.empty() && a.ref == b.ref);
}

}  // namespace tch
