// Ways, nodes and relations, reduced to what they mean for one vehicle.
#pragma once

#include <limits>
#include <memory>

#include "osm/tagging/access.h"

namespace tch::osm {

constexpr double no_limit = std::numeric_limits<double>::infinity();

// One direction of a way.
struct Side {
    struct Timetable {
        WeekHours closed;
        WeekHours for_visitors;                                  // of a side that is otherwise open to all
        std::vector<std::pair<WeekHours, double>> lower_limits;  // their hours do not overlap
    };

    Access access = Access::no;  // when it is not closed
    double limit = no_limit;     // the highest of the week, in km/h
    std::shared_ptr<const Timetable> timetable = {};
    bool toll = false;
    bool wrong_way = false;  // of a one-way road, at all times
    float pushed_kmh = 0;    // where it may not be ridden, and else zero
};

// What a driver reads on the signs at a way's start.
struct Signposts {
    std::array<std::string, 2> towards;  // forward, backward
    std::string exit_number;
};

struct Way {
    int64_t id = 0;
    const RoadClass* kind = nullptr;
    std::array<Side, 2> sides;  // forward, backward
    double most_kmh = no_limit;
    std::optional<double> duration;  // of a ferry
    std::optional<int64_t> line;     // the relation whose duration that is
    float snap_factor = 1;
    bool roundabout = false;
    bool last_resort = false;  // a track that is neither opened nor closed by its tags
    bool snappable = true;
    std::string highway;
    std::string name;
    std::string ref;
    std::shared_ptr<Signposts> signposts;  // most have none
    size_t first = 0;                      // of its nodes in Extract::way_nodes
    size_t count = 0;

    bool is_ramp() const { return highway.ends_with("_link"); }
    bool is_ferry() const { return kind == &ferry_classes.front() || kind == &ferry_classes.back(); }
};

// What stands at a node.
struct Feature {
    const Control* control = nullptr;
    Heading faces = Heading::either;
    bool minor_only = false;  // a sign on a junction, which the main road does not heed
    Access access = Access::yes;
    std::shared_ptr<const WeekHours> closed = {};
    std::shared_ptr<const WeekHours> for_visitors = {};  // if it is otherwise open to all
};

enum class Bend { left, right, straight, u_turn, other };

struct Relation {
    struct Member {
        char type;
        int64_t id;
    };

    int64_t id = 0;
    std::shared_ptr<const WeekHours> hours;  // null: always
    bool only = false;                       // its path is the only way on, rather than forbidden
    Bend bend = Bend::other;
    std::vector<Member> from, via, to;
};

// Whether motor vehicles of some kind drive there, by its highway= alone.
bool is_motor_road(const Tags& tags);

// No value for what is no concern of the vehicle's. The summary learns why.
std::optional<Way> read_way(int64_t id, const Tags& tags, const Profile& profile, Summary& summary);
// The same as if it could not be pushed.
std::optional<Way> read_ridden_way(int64_t id, const Tags& tags, const Profile& profile, Summary& summary);
std::optional<Feature> read_feature(int64_t id, const Tags& tags, const Profile& profile, Summary& summary);
// Without their members. One that forbids a path at some hours and demands it at others gives two.
std::vector<Relation> read_relation(int64_t id, const Tags& tags, const Profile& profile, Summary& summary);

}  // namespace tch::osm
