// The two tables that tch_learn writes. SPI must be connected.
#pragma once

#include "learn/shared_patterns.h"
#include "pg/store/table.h"

namespace tch::pg {

// Of its lines.
Vector<int64_t> edge_ids_of(const Image& image);

class LearnedTables {
  public:
    // Creates them, or with `replace` finds those of an earlier call, and keeps other writers out.
    LearnedTables(const TableLabel& hierarchy, const std::string& name, bool replace);

    // `edge_ids` has one for each line.
    void fill(const SharedPatterns& traffic, std::span<const int64_t> edge_ids) const;

  private:
    std::string traffic_;  // qualified and quoted
    std::string patterns_;
};

}  // namespace tch::pg
