#include "base/invariant.h"

#include "base/error.h"

namespace tch {

void throw_internal(std::string_view what) {
    throw Error(Fault::internal, concat("tch contradicts itself: ", what),
                "This is a bug in tch, unless the hierarchy's rows were edited.",
                "Please report it, with the query and the build's input.");
}

}  // namespace tch
