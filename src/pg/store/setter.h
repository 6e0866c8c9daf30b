// What the functions have in common that replace a row beside a hierarchy's image, such as its incidents.
#pragma once

#include "pg/input/input_queries.h"
#include "pg/server/rows.h"
#include "pg/store/table.h"

namespace tch::pg {

// For the arguments hierarchy and a query text. Checks the caller's rights, and waits for other setters.
class Setter {
  public:
    Setter(FunctionCallInfo fcinfo, Part part, const char* query_name)
        : part_(part), table_(checked_oid(fcinfo, part), RowExclusiveLock) {
        table_.require_hierarchy(storage_type(fcinfo));
        table_.require(ACL_SELECT | ACL_INSERT | ACL_DELETE);
        query_ = inputs_.emplace().prepare(query_name, text_argument(fcinfo, 1));
        table_.lock(part);
    }

    // Call this before opening the hierarchy: the query may use hierarchies itself, which ends any reference.
    template <class Read>
    auto read(Read read_rows) {
        decltype(read_rows(query_)) records;
        inputs_->read([&] { records = read_rows(query_); });
        inputs_->close();
        return records;
    }

    void write(std::span<const std::byte> row) const { table_.write_row(part_, row); }

  private:
    static Oid checked_oid(FunctionCallInfo fcinfo, Part part) {
        const std::string function = part == Part::calibration
                                         ? "tch_calibrate"
                                         : concat("tch_set_", part == Part::live ? "live" : part_name(part));
        if (std::any_of(fcinfo->args, fcinfo->args + PG_NARGS(),
                        [](NullableDatum given) { return given.isnull; }))
            throw Error(Fault::null_value, concat("the arguments of ", function, " cannot be NULL"), {},
                        concat("To clear the ", part_name(part), ", give a query without rows."));
        require_writable(concat(function, "()").c_str());
        return PG_GETARG_OID(0);
    }

    Part part_;
    Table table_;
    std::optional<InputQueries> inputs_;
    InputQuery query_{};
};

}  // namespace tch::pg
