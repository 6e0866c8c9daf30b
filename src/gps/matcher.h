// The most likely drive behind a trace, by a hidden Markov model after Newson and Krumm (2009).
//
// A state is a place on a road near a fix. Its score adds up how unlikely the drive there is: each fix's
// distance from its place, the metres by which each leg exceeds the straight line, and its turns. Since that
// is linear in a leg's length, one A* search from all the states of one fix finds the best for all of the
// next. It follows the image's roads, so it obeys one-ways and turn restrictions. A fix may also be passed
// over, or start a new part, each at a price.
#pragma once

#include <functional>

#include "base/containers/scratch_map.h"
#include "gps/candidates.h"
#include "gps/trace.h"

namespace tch {

// A stretch of a map road, in shares of it in the direction of travel.
struct Piece {
    MapRoad map_road;
    float from;
    float to;
    float length;  // of the stretch, in metres as drawn
    bool begins;   // whether the vehicle comes onto the map road here, rather than goes on along it
};

// The drive from one fix to a later one.
struct Leg {
    const Fix& from;
    const Fix& to;
    std::span<const Piece> pieces;
    bool starts_part;
    bool doubtful;  // it is far from its fix, turns round, or is a long way round
};

class Matcher {
  public:
    // `accuracy` is in metres.
    Matcher(const Image& image, RoadFacts& facts, double accuracy);

    // The trace must be clean. Legs come in order, some hundreds of fixes after they were read.
    void match(const Trace& trace, const std::function<void(const Leg&)>& visit);

  private:
    static constexpr uint32_t none = UINT32_MAX;

    struct State {
        RoadId road;
        float share;  // of the road, behind the place
        double score;
        uint32_t fix;     // which it stands at; an earlier one, if the step's own was passed over
        uint32_t before;  // the state, or none
        uint32_t path;    // the roads entered since that one, in paths_
        uint32_t path_size;
        float squared;    // distance from the fix
        float turned_at;  // the share of the earlier road at which it turned round, or 1
        bool starts_part;
    };
    // A road that the search has come to, in metres of cost.
    struct Node {
        RoadId road;
        uint32_t before;  // the node, or none
        uint32_t state;
        float cost;
        float metres;
    };

    double break_score() const { return 3 * skip_score_ + 6; }
    bool advance(uint32_t fix);
    void search();
    void go_on_along(uint32_t state, const RoadFact& fact, double cost);
    void list_successors(RoadId road);
    void push_successors(const RoadFact& fact, Node from);
    void settle(uint32_t index);
    void offer(State state, double cost, double metres, uint32_t node);
    void add_part_starts(double score);
    bool passes_skipped_fixes(const State& state);
    void prune(size_t first);
    void commit(size_t keep_steps);
    void emit(const State& state);

    const Image& image_;
    RoadFacts& facts_;
    double accuracy_;
    const Trace* trace_ = nullptr;
    const std::function<void(const Leg&)>* visit_ = nullptr;

    // Of the steps since the last commit. Each step's states follow those of the one before.
    Vector<State> states_;
    Vector<RoadId> paths_;
    size_t current_ = 0;  // where the latest step's states begin
    size_t steps_ = 0;
    // Where the last leg ended.
    float emitted_share_ = 0;
    bool part_is_new_ = true;

    // Of one step.
    uint32_t fix_ = 0;
    size_t next_ = 0;  // where its states begin
    std::optional<Surroundings> around_;
    Vector<RoadCandidate> candidates_;
    double metres_per_score_ = 0;
    double least_score_ = 0;  // which costs count from
    double limit_ = 0;        // of cost
    double skip_score_ = 0;
    double longest_ = 0;  // metres
    Vector<Node> nodes_;
    Vector<std::pair<float, uint32_t>> queue_;
    ScratchMap<bool> settled_;
    Vector<RoadFact> successors_;
    Vector<Piece> pieces_;
};

}  // namespace tch
