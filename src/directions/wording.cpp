#include "directions/wording.h"

#include "base/error.h"

namespace tch {
namespace {

// The map lists several as "A1;E80". A bare number would be taken for a distance.
std::string spoken_ref(const Street& street) {
    std::string ref = street.name.empty() && street.ref.find_first_of("0123456789") == 0 ? "route " : "";
    for (const char c : street.ref)
        if (c != ' ' || !ref.ends_with(' ')) ref += c == ';' ? ", " : std::string(1, c);
    return ref;
}

// Empty if there is nothing to call it by.
std::string label_of(const Street& street) {
    static constexpr std::array<std::array<std::string_view, 2>, 6> kinds{{{"cycleway", "the cycle path"},
                                                                           {"footway", "the footpath"},
                                                                           {"path", "the path"},
                                                                           {"steps", "the steps"},
                                                                           {"track", "the track"},
                                                                           {"service", "the service road"}}};
    if (street.is_named())
        return street.name.empty()  ? spoken_ref(street)
               : street.ref.empty() ? street.name
                                    : concat(street.name, " (", spoken_ref(street), ")");
    for (const auto& [highway, label] : kinds)
        if (street.highway == highway) return std::string(label);
    return {};
}

std::string prefixed(std::string_view words, std::string_view text) {
    return text.empty() ? "" : concat(words, text);
}

std::string ordinal(int number) {
    const int last = number % 100 / 10 == 1 ? 0 : number % 10;
    return concat(number, last == 1 ? "st" : last == 2 ? "nd" : last == 3 ? "rd" : "th");
}

std::string_view compass_point(double bearing) {
    static constexpr std::array<std::string_view, 8> points{"north", "northeast", "east", "southeast",
                                                            "south", "southwest", "west", "northwest"};
    return points.at(static_cast<size_t>(std::lround(bearing / 45)) % points.size());
}

std::string_view hand_of(Veer veer) { return veer < Veer::straight ? "left" : "right"; }

std::string turn_words(Veer veer) {
    if (veer == Veer::u_turn) return "Make a U-turn";
    if (veer == Veer::straight) return "Go straight ahead";
    return veer == Veer::slight_left || veer == Veer::slight_right ? concat("Bear ", hand_of(veer))
                                                                   : concat("Turn ", word_for(veer));
}

std::string action_words(const Maneuver& step) {
    const Veer veer = step.veer.value_or(Veer::straight);
    const std::string label = label_of(*step.street);
    // A ramp seldom has a name. Without a signpost either, it goes by the road that it leads to.
    const std::string onto = !label.empty() ? concat(" onto ", label)
                             : step.beyond != nullptr && step.towards.empty()
                                 ? prefixed(" for ", label_of(*step.beyond))
                                 : "";
    if (step.mode == "ferry") return concat("Take the ferry", prefixed(" ", step.street->name));
    if (step.lands && step.action == Action::notification) return concat("Leave the ferry", onto);
    switch (step.action) {
        case Action::depart:
            return concat(step.line.length > 0 ? concat("Head ", compass_point(step.bearing_after)) : "Start",
                          prefixed(" on ", label));
        case Action::stay:
            return concat(turn_words(veer), prefixed(veer == Veer::u_turn ? " on " : " to stay on ", label));
        case Action::end_of_road:
            return concat("At the end of the road, turn ", hand_of(veer), onto);
        case Action::fork:
            return concat("Keep ", hand_of(veer), prefixed(" to take exit ", step.exit_number),
                          step.keeps_road && step.street->is_named() ? concat(" to stay on ", label) : onto);
        case Action::merge:
            return concat("Merge ", hand_of(veer), onto);
        case Action::on_ramp:
            return concat("Take the ramp on the ", hand_of(veer), onto);
        case Action::off_ramp:
            return concat(step.exit_number.empty() ? "Take the exit" : "Take exit ", step.exit_number,
                          " on the ", hand_of(veer), onto);
        case Action::roundabout:
            return step.roundabout_exit == 0
                       ? "Enter the roundabout"
                       : concat("At the roundabout, take the ", ordinal(step.roundabout_exit), " exit", onto);
        case Action::exit_roundabout:
            return concat("Leave the roundabout", onto);
        case Action::notification:
            return concat(step.mode == "pushing bike" ? "Get off and push" : "Ride on",
                          prefixed(" along ", label));
        default:
            return concat(turn_words(veer), onto);
    }
}

}  // namespace

std::string instruction_for(const Maneuver& step, std::optional<size_t> stop) {
    if (step.action == Action::arrive)
        return stop ? concat("You have arrived at stop ", *stop, ".") : "You have arrived.";
    const bool pushes = step.mode == "pushing bike";
    const bool says_mode = step.action == Action::depart || step.lands
                               ? pushes
                               : step.changes_mode && step.action != Action::notification;
    return concat(action_words(step), prefixed(" towards ", step.towards),
                  !says_mode ? ""
                  : pushes   ? ", and push your bicycle"
                             : ", and ride on",
                  ".");
}

}  // namespace tch
