// One arc's bounds, as the minimum over its candidates, and the times at which each may be the best.
//
// Candidates are tried cheapest first. One is linked only in the buckets where its parts' floors lie
// under the upper bound so far, and kept only where its lower bound does.
#pragma once

#include "contract/working_bounds.h"

namespace tch {

// A way to drive in one or two parts. A part without a function is a constant.
struct Candidate {
    struct Part {
        const WorkingBounds* function = nullptr;
        Seconds constant = 0;

        Seconds mean() const { return function != nullptr ? function->mean() : constant; }
        bool exact() const { return function == nullptr || function->exact(); }
        bool on_grid() const { return function != nullptr && function->on_grid(); }
    };
    Part first;
    Part second;
    Seconds least;  // no departure takes less
    uint32_t name;  // the caller's

    Seconds mean() const { return first.mean() + second.mean(); }
    bool exact() const { return first.exact() && second.exact(); }
    bool on_grid() const { return first.on_grid() || second.on_grid(); }
};

void sort_by_mean(std::span<Candidate> candidates);

// The windows of whole buckets in which a candidate's floors lie under these ceilings.
void find_promising(const Candidate& candidate, std::span<const float> ceilings, Vector<Window>& out);

class Envelope {
  public:
    struct Validity {
        uint32_t name;
        Window window;
    };

    Envelope(Seconds period, double epsilon);

    // Sorts the candidates, of which there must be one. Returns the bounds, simplified.
    WorkingBounds merge(std::span<Candidate> candidates);

    // Of the last merge, by candidate and then by time. Together they cover the period.
    std::span<const Validity> validities() const { return validities_; }

  private:
    struct Piece {
        uint32_t name;
        size_t begin;  // in piece_corners_
        size_t end;
    };

    void drive(const Candidate& candidate, bool upper, Window window, Function& out);
    void admit(const Candidate& candidate, Window window);
    void keep_piece(uint32_t name, FunctionView lower);
    void settle_pieces();
    WorkingBounds finish();

    Seconds period_;
    double step_error_;
    bool exact_ = true;
    Function lower_;
    Function upper_;
    Vector<float> ceilings_;  // of upper_, for each bucket
    Vector<Piece> pieces_;    // lower bounds of the candidates, where they were admitted
    Function piece_corners_;
    Vector<Validity> validities_;

    Vector<Window> promising_;
    Vector<Window> earlier_;
    Function first_;
    Function second_;
    Function linked_;
    Function merged_;
};

}  // namespace tch
