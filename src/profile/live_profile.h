// Profiles between terminals, under incidents if there are any.
#pragma once

#include "profile/profile_rows.h"
#include "query/router.h"

namespace tch {

// A function ends early, or is empty, where there is no route. The router must outlive it.
ProfileSource profile_source(Router& router, const Terminal& source, const Terminal& target, bool exact);

}  // namespace tch
