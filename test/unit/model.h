// The oracle: roads as the manual describes them, and plain time-dependent Dijkstra.
// It evaluates the rows themselves, and shares no code with the engine.
#pragma once

#include <cstdint>
#include <vector>

#include "contract/build.h"
#include "image/validate.h"
#include "traffic/seeds.h"

namespace tch::test {

struct Reading {
    double time;  // in the period
    double value;
};

// An incident, in the model's time. A factor of 0 closes the road.
struct Jam {
    double from;
    double until;
    double factor;
};

// A live time, in the model's time. `never` is a standstill.
struct Observation {
    double from;
    double fades;
    double until;
    double time;
};

struct ModelRoad {
    int tail = 0;
    int head = 0;
    double cost = 0;
    std::vector<Reading> readings = {};  // in order: travel times, or speed factors
    std::vector<Reading> closures = {};  // start and length
    std::vector<Jam> jams = {};
    bool reverse = false;  // of the road before it
    std::optional<Observation> live = {};
    double length = 0;                       // its edge's
    double extra = 0;                        // in whole tenths
    std::optional<Reading> no_through = {};  // start and length, on every day
};

// From one edge into another, at a vertex.
struct ModelTurn {
    int from;
    int via;
    int to;
    double penalty;
    Reading hours = {0, day};  // start and length, on every day
};

// Road i is edge i, or the reverse of edge i - 1. Vertex ids are their numbers.
struct Model {
    double period = 86400;
    bool speeds = false;
    int vertex_count = 0;
    std::vector<ModelRoad> roads;
    std::vector<ModelTurn> turns = {};
    // In a round model, everything starts and ends on the quarter hours around this time.
    std::optional<double> busy_hour = {};

    // An answer must be Dijkstra's for some departure from so much earlier to so much later. A round model's
    // instants are whole seconds, so nothing excuses a vehicle that gets through at one.
    Window leeway() const { return busy_hour ? Window{0, 5e-7} : Window{-1e-6, 1e-6}; }
    int edge_of(int road) const { return roads[road].reverse ? road - 1 : road; }
    // An edge's one or two roads.
    std::vector<int> roads_of(int edge) const;

    double cross(const ModelRoad& road, double time) const;
    double cross_as_predicted(const ModelRoad& road, double time) const;
    // When a vehicle that leaves one road at `time` may enter the next.
    double turn(int from, int to, double time) const;

    // A trip has a first run on roads for visitors, then one on public roads, and a last on roads for
    // visitors. A state is a road in one of those, and -1 is a vehicle that has not moved yet.
    enum Run { first_run, public_run, last_run };
    static int state_of(int road, int run) { return 3 * road + run; }
    int state_count() const { return state_of(static_cast<int>(roads.size()), 0); }
    const ModelRoad& road_in(int state) const { return roads[state / 3]; }
    bool has_visitors() const;
    // When a vehicle that leaves one state at `time` may enter the next, with the turn made.
    double enter(int from, int to, double time) const;
    // The departure, and the end of each of these roads.
    std::vector<double> drive(const std::vector<int>& route, double departure) const;

    struct Times {
        std::vector<double> at_vertex;
        std::vector<double> before_road;  // with the turn into it made
        std::vector<double> before_state;
    };
    // For vehicles that leave these roads at these times, and one that starts at `source`, if
    // that is a vertex.
    Times search(const std::vector<std::pair<int, double>>& leaving, int source = -1,
                 double departure = 0) const;
    std::vector<double> arrivals(int source, double departure) const {
        return search({}, source, departure).at_vertex;
    }
    double arrival(int source, int target, double departure) const {
        return arrivals(source, departure)[target];
    }
};

// A line for each road and turn.
std::string describe(const Model& model);

Network network_of(const Model& model);

// A hierarchy with its bytes.
struct Built {
    Built(const Model& model, const BuildOptions& options)
        : bytes(build_image(network_of(model), options)), image(bytes) {
        validate(image);
    }
    Vertex vertex(int id) const { return image.find_vertex(id).value(); }
    Seeds from(int id) const { return seeds_at(image, vertex(id), End::origin); }
    Seeds to(int id) const { return seeds_at(image, vertex(id), End::destination); }
    int road(RoadId id) const {
        return static_cast<int>(image.road_edges[id]) + (image.is_reverse(id) ? 1 : 0);
    }

    Bytes bytes;
    Image image;
};

// Within a property. Has ties, zero cycles, loops, parallel roads, slopes of exactly -1, near-vertical
// jumps, closures and trips of several days.
Model draw_model();
// Small, with roads and closures that take whole quarter hours, as people write them. Trips then reach a road
// just as it closes, and one closure ends as another starts.
Model draw_round_model();
// A quarter hour near a round model's busy hour, in the model's time.
double draw_instant(const Model& model);
// Bans and penalties, U-turns among them, and some at certain hours only.
void draw_turns(Model& model);
// Makes some roads for visitors: single ones or whole zones, always or at certain hours.
void draw_visitors(Model& model);
// Automatic half the time, and then often with every function on a grid.
BuildOptions draw_options();

struct Trip {
    int source;
    int target;
    double departure;
};
Trip draw_trip(const Model& model);

// A two-way grid on which every road has the same readings.
Model grid(int side, double cost, const std::vector<Reading>& readings);

// Within a property. Its roads take from 30 to 150 seconds, and half of them jam at a drawn hour.
Model varied_grid(int side);

// Fails unless `arrival` is within 1 ms of Dijkstra's for some departure within the model's leeway,
// or `slack` more.
void require_exact(const Model& model, int source, int target, double departure, double arrival,
                   double slack = 0);

}  // namespace tch::test
