// As envelope.h, for candidates with bounds on a grid.
#pragma once

#include "contract/envelope.h"

namespace tch {

class GridEnvelope {
  public:
    GridEnvelope(Seconds period, Spacing finest);

    // Sorts the candidates, of which there must be one.
    WorkingBounds merge(std::span<Candidate> candidates);
    // For an exact function that has grown too large.
    WorkingBounds lay_on_grid(FunctionView f);

    // Of the last merge, by candidate and then by time. Together they cover the period.
    std::span<const Envelope::Validity> validities() const { return validities_; }

  private:
    struct Piece {
        uint32_t name;
        size_t first;  // sample
        size_t count;
        size_t begin;  // in piece_samples_
    };

    void read(const Candidate::Part& part, Side side, GridPart stretch, Samples& out);
    void drive(const Candidate& candidate, Side side, GridPart stretch, Samples& out);
    bool admit(const Candidate& candidate, GridPart stretch);
    void keep_piece(uint32_t name, size_t first, const float* lower, size_t count);
    void lower_upper(const Candidate& candidate, GridPart stretch);
    void find_ceilings(GridPart stretch);
    void list_validities(const Piece& piece, Spacing spacing);

    Seconds period_;
    Spacing finest_;
    Samples lower_;
    Samples upper_;
    Vector<float> ceilings_;  // of upper_, for each bucket
    Vector<Piece> pieces_;    // lower bounds of the candidates, where they were admitted
    Vector<float> piece_samples_;
    Vector<Envelope::Validity> validities_;

    Vector<Window> promising_;
    Samples linked_;
    Samples second_;
    Samples spare_;
};

}  // namespace tch
