// What tch_learn, tch_learn_trips and tch_calibrate have in common.
#pragma once

#include "pg/input/input_queries.h"
#include "pg/postgis/map.h"

namespace tch::pg {

// The user's queries may use hierarchies themselves, which ends any reference to one. So it is
// opened after each row.
class Subject {
  public:
    explicit Subject(FunctionCallInfo fcinfo)
        : call_(fcinfo), fingerprint_(open_hierarchy(fcinfo).version.fingerprint) {
        frame_of(open());
    }

    Hierarchy& open() const {
        Hierarchy& hierarchy = open_hierarchy(call_);
        if (hierarchy.version.fingerprint != fingerprint_)
            throw Error(Fault::concurrent_change, "the hierarchy changed while it was learnt from");
        return hierarchy;
    }

  private:
    FunctionCallInfo call_;
    Digest fingerprint_;
};

// Throws unless the arguments at these places are given.
void require_arguments(FunctionCallInfo fcinfo, const char* function,
                       std::initializer_list<std::pair<int, const char*>> arguments);

// Of the fourth argument.
std::optional<InputQuery> prepare_classes(FunctionCallInfo fcinfo, const InputQueries& inputs);
// For each line. None without a query.
Vector<uint32_t> read_classes(const std::optional<InputQuery>& query, const Subject& subject);

}  // namespace tch::pg
