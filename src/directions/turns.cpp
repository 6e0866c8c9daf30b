#include "directions/turns.h"

namespace tch {
namespace {

// All in degrees. A turn of less than the first is none, and one of the second is a real one.
constexpr double nearly_straight = 35;
constexpr double real_turn = 55;
// Two roads ahead that lie closer together than this form a fork.
constexpr double narrow_fork = 40;

class TurnJudge {
  public:
    TurnJudge(const Fork& fork, const Streets& streets)
        : from_(street_of(streets, fork.branches[fork.back].edge_id)),
          to_(street_of(streets, fork.branches[fork.onward].edge_id)),
          angle_(angle_to(fork, fork.branches[fork.onward])),
          same_(is_same_road(from_, to_)),
          rolls_(to_.rolls(fork.branches[fork.onward].reverse)) {
        for (size_t i = 0; i < fork.branches.size(); ++i) {
            const Branch& branch = fork.branches[i];
            const Street& street = street_of(streets, branch.edge_id);
            // From one street to another, nobody mistakes a driveway or a path for the way on.
            if (i == fork.back || i == fork.onward || (street.rank == 0 && from_.rank > 0 && to_.rank > 0))
                continue;
            others_.push_back({&street, angle_to(fork, branch), branch.allowed, branch.comes_in});
        }
    }

    std::optional<Turning> decide() const {
        if (const Other* joined = rolls_ ? merging_with() : nullptr)
            return Turning{Action::merge, joined->angle < 0 ? Veer::slight_left : Veer::slight_right};
        const Other* rival = nearest_rival();
        if (rival == nullptr) {
            // There is no choice. Yet where the road runs into another, a driver must give way and turn.
            const bool gives_way = !from_.ramp && to_.rank > from_.rank && any_other([&](const Other& other) {
                return other.street->rank >= to_.rank;
            });
            const bool turns =
                gives_way || (std::abs(angle_) >= real_turn && !others_.empty() && (!same_ || ends_here()));
            return turns ? std::optional(plain_turn()) : std::nullopt;
        }
        const bool narrow = std::abs(rival->angle - angle_) < narrow_fork &&
                            std::max(std::abs(angle_), std::abs(rival->angle)) < real_turn;
        const Veer side = angle_ < rival->angle ? Veer::slight_left : Veer::slight_right;
        if (rolls_ && to_.ramp && !from_.ramp && (from_.is_fast() ? !rival->street->ramp : to_.is_fast()))
            return Turning{from_.is_fast() ? Action::off_ramp : Action::on_ramp,
                           narrow || std::abs(angle_) < nearly_straight ? side : veer_of(angle_)};
        if (narrow)
            return is_obvious_beside(*rival) ? std::nullopt : std::optional(Turning{Action::fork, side});
        return goes_without_saying() ? std::nullopt : std::optional(plain_turn());
    }

  private:
    struct Other {
        const Street* street;
        double angle;
        bool allowed;
        bool comes_in;
    };

    template <class Test>
    bool any_other(Test test) const {
        return std::ranges::any_of(others_, test);
    }

    // The road that comes from behind, and goes on as ours does.
    const Other* merging_with() const {
        if (to_.ramp || std::abs(angle_) >= real_turn ||
            !(from_.ramp || (from_.is_fast() && to_.is_fast() && !same_)))
            return nullptr;
        const auto found = std::ranges::find_if(others_, [&](const Other& other) {
            return other.comes_in && !other.street->ramp && std::abs(other.angle) > 180 - real_turn &&
                   (from_.ramp || is_same_road(*other.street, to_));
        });
        return found != others_.end() ? &*found : nullptr;
    }

    // Of the other ways that one may go, that which is most like ours. A way back is none.
    const Other* nearest_rival() const {
        const Other* nearest = nullptr;
        for (const Other& other : others_)
            if (other.allowed && std::abs(other.angle) < 180 - nearly_straight &&
                (nearest == nullptr || std::abs(other.angle - angle_) < std::abs(nearest->angle - angle_)))
                nearest = &other;
        return nearest;
    }

    // Whether the road that we came by goes on there, and we leave it.
    bool is_left_for(const Other& other) const {
        return !same_ && from_.is_named() && is_same_road(from_, *other.street);
    }

    bool is_obvious_beside(const Other& rival) const {
        const Street& other = *rival.street;
        if (other.ramp != to_.ramp) return other.ramp && !from_.ramp;
        if (to_.ramp || (to_.is_motorway() && other.is_motorway()) || is_left_for(rival)) return false;
        return (other.rank < to_.rank && to_.rank >= from_.rank) ||
               (other.rank <= to_.rank && same_ && !is_same_road(from_, other) &&
                std::abs(angle_) < std::abs(rival.angle) + 10) ||
               std::abs(rival.angle) > 3 * std::abs(angle_) + 20;
    }

    bool goes_without_saying() const {
        const auto any_rival = [&](auto test) {
            return any_other([&](const Other& other) { return other.allowed && test(other); });
        };
        // Straight on needs a word only where the main road bends gently away.
        if (std::abs(angle_) < nearly_straight)
            return !any_rival([&](const Other& other) {
                return is_left_for(other) && other.street->rank > to_.rank &&
                       std::abs(other.angle) < real_turn + 15;
            });
        const bool has_priority = !any_rival(
            [&](const Other& other) { return other.street->rank >= std::min(from_.rank, to_.rank); });
        const bool is_straightest =
            !any_rival([&](const Other& other) { return std::abs(other.angle) < std::abs(angle_) + 20; });
        if (std::abs(angle_) < real_turn) return has_priority || (is_straightest && same_ && to_.is_named());
        return same_ && has_priority &&
               !any_rival([](const Other& other) { return std::abs(other.angle) < nearly_straight; });
    }

    // Nothing lies ahead, and a road leads off to the other side.
    bool ends_here() const {
        return !any_other([](const Other& other) { return std::abs(other.angle) < real_turn - 10; }) &&
               any_other([&](const Other& other) {
                   return other.angle * angle_ < 0 && std::abs(other.angle) < 180 - nearly_straight &&
                          !is_left_for(other) && (!same_ || other.street->rank >= to_.rank);
               });
    }

    Turning plain_turn() const {
        const bool stays = same_ && to_.is_named();
        if (std::abs(angle_) >= real_turn && !stays && ends_here())
            return {Action::end_of_road, angle_ < 0 ? Veer::left : Veer::right};
        return {stays ? Action::stay : Action::turn, veer_of(angle_)};
    }

    const Street& from_;
    const Street& to_;
    double angle_;
    bool same_;
    bool rolls_;
    Vector<Other> others_;
};

}  // namespace

std::string_view word_for(Action action) {
    static constexpr std::array<std::string_view, 12> words{
        "depart", "arrive",  "turn",     "continue",   "end of road",     "fork",
        "merge",  "on ramp", "off ramp", "roundabout", "exit roundabout", "notification"};
    return words.at(static_cast<size_t>(action));
}

std::string_view word_for(Veer veer) {
    static constexpr std::array<std::string_view, 8> words{"sharp left",   "left",  "slight left", "straight",
                                                           "slight right", "right", "sharp right", "uturn"};
    return words.at(static_cast<size_t>(veer));
}

Veer veer_of(double angle) {
    constexpr std::array<double, 3> limits{20, real_turn, 135};
    const auto steps = std::ranges::count_if(limits, [=](double limit) { return std::abs(angle) >= limit; });
    return static_cast<Veer>(static_cast<int>(Veer::straight) + (angle < 0 ? -steps : steps));
}

double angle_to(const Fork& fork, const Branch& branch) {
    return turn_between(fork.branches[fork.back].bearing + 180, branch.bearing);
}

std::optional<Turning> turning_at(const Fork& fork, const Streets& streets) {
    if (fork.back == fork.onward) return Turning{Action::stay, Veer::u_turn};
    return TurnJudge(fork, streets).decide();
}

}  // namespace tch
