// The rows of one or more matrices, worked out side by side and handed over in order.
//
// How rows are cut into jobs follows from the questions and the memory that is allowed, and never from the
// number of threads. A job shares nothing with another, so any number of threads gives the same bits.
#pragma once

#include <functional>

#include "search/rows/row_search.h"

namespace tch {

// Takes a question's number, a row's number within it, and the row's first cell in a table. The calling
// thread calls it.
using TakeRow = std::function<void(size_t, size_t, const RowTable&, size_t)>;

// A question with more cells than this is cut up.
size_t most_cells_in_job(size_t bytes_in_cell);

// The search is that of the calling thread.
template <class Mode>
void find_rows(Search& search, unsigned threads, std::span<const RowQuestion> questions, const TakeRow& take);

}  // namespace tch
