// A contracted hierarchy to the arrays of an image.
#pragma once

#include "contract/contraction.h"

namespace tch {

// Fills in summary.shortcuts; the rest of the summary must be set.
WrittenSections assemble(Network network, const Skeleton& skeleton, const Contracted& contracted,
                         Summary& summary, const BuildOptions& options);

// Only the vertices, arcs and roads. Each road keeps its number.
WrittenSections assemble_arcs(Network network, const Skeleton& skeleton, const Contracted& contracted,
                              Summary& summary, const BuildOptions& options);

}  // namespace tch
