// Who may drive where and when: the tags of one object, as they bear on one vehicle.
#pragma once

#include <functional>
#include <span>

#include "osm/tagging/hours.h"
#include "osm/tagging/summary.h"
#include "osm/tagging/vehicles.h"

namespace tch::osm {

// A value that may change with the time of the week. Later changes override earlier ones.
template <class T>
struct Timed {
    T base;
    std::vector<std::pair<WeekHours, T>> changes = {};

    void set(const std::optional<WeekHours>& hours, T value) {
        if (hours && !hours->all())
            changes.emplace_back(*hours, value);
        else
            *this = {value};
    }
    template <class Test>
    WeekHours when(Test test) const {
        WeekHours hours;
        if (test(base)) hours.set();
        for (const auto& [own, value] : changes) hours = test(value) ? hours | own : hours & ~own;
        return hours;
    }
};

// The most that it allows at any time.
Access best_access(const Timed<Access>& access);

enum class Heading { forward, backward, either };

class TagReader {
  public:
    TagReader(const Tags& all, const Profile& who, Summary& summary, char type, int64_t id);

    struct Setting {
        std::string_view value;
        std::optional<WeekHours> hours;  // none: always
        bool for_visitors = false;       // only for those who drive there
        std::string_view mode = {};
        bool only_forbids = false;  // it names cars, and the vehicle is larger
    };
    // Visits the values of KEY[:MODE][:DIRECTION][:conditional] that apply to the vehicle, each of
    // which overrides those before. `visit` returns whether it could read the value. For the key
    // "access", a mode stands alone.
    void each(std::string_view key, Heading heading, const std::function<bool(const Setting&)>& visit);

    // Narrowed by limits on size and weight. With `by_mode`, the key "access" alone cannot open it.
    Timed<Access> access(Heading heading, Access by_default, bool by_mode = false);
    bool too_large() const { return too_large_; }
    // Whether a list such as except= names the vehicle.
    bool names_vehicle(std::string_view list) const;

    // Counts what is dated or unreadable in them.
    std::optional<WeekHours> hours(std::string_view text);
    // Closes it outside its opening_hours.
    void apply_opening_hours(Timed<Access>& access);

    void unread(std::string_view what);
    bool any_unread() const { return !unread_.empty(); }

    const Tags& tags;
    const Profile& profile;

  private:
    std::span<const std::string_view> modes() const { return std::span(modes_).first(mode_count_); }
    void each_conditional(std::string_view text, const Setting& plain,
                          const std::function<void(const Setting&)>& visit);
    std::optional<bool> holds(std::string_view condition, Setting& setting);
    std::optional<bool> compare(std::string_view condition) const;
    void apply_limit(std::string_view key, double own, Heading heading, Timed<Access>& access);

    Summary& summary_;
    char type_;
    int64_t id_;
    std::array<std::string_view, 6> modes_{};  // the first is empty, for a key without one
    size_t mode_count_ = 1;
    bool too_large_ = false;
    bool dated_ = false;
    std::vector<std::string> unread_;
};

}  // namespace tch::osm
