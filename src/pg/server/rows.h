// The result of a set-returning function. It is written in full before the function returns, so an
// open cursor never points into a hierarchy. Past work_mem the server keeps it on disk.
#pragma once

#include <array>
#include <optional>

#include "pg/server/call_site.h"

namespace tch::pg {

// One value of a row. It is NULL unless given.
struct Cell {
    Cell() = default;
    Cell(bool flag) : value(BoolGetDatum(flag)), null(false) {}
    Cell(int32 number) : value(Int32GetDatum(number)), null(false) {}
    Cell(int64 number) : value(Int64GetDatum(number)), null(false) {}  // or a timestamp
    Cell(double number) : value(Float8GetDatum(number)), null(false) {}
    Cell(const void* pointer) : value(PointerGetDatum(pointer)), null(pointer == nullptr) {}
    template <class T>
    Cell(const std::optional<T>& maybe) : Cell(maybe ? Cell(*maybe) : Cell()) {}

    Datum value = 0;
    bool null = true;
};

// The result of a function that returns one value.
inline Datum result(FunctionCallInfo fcinfo, Cell cell) {
    fcinfo->isnull = cell.null;
    return cell.value;
}

class Rows {
  public:
    explicit Rows(FunctionCallInfo fcinfo) : result_(reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo)) {
        call([&] { InitMaterializedSRF(fcinfo, 0); });
    }

    Rows(const Rows&) = delete;
    Rows& operator=(const Rows&) = delete;

    template <class... Cells>
    void add(const Cells&... cells) {
        std::array<Datum, sizeof...(cells)> values{Cell(cells).value...};
        std::array<bool, sizeof...(cells)> nulls{Cell(cells).null...};
        // A library may be newer than the installed script, and know more columns, but never fewer.
        if (result_->setDesc->natts > static_cast<int>(values.size()))
            throw Error(Fault::unsupported, "the tch library is older than the installed extension");
        put(values.data(), nulls.data());
    }

  private:
    void put(Datum* values, bool* nulls);
    void keep_pattern(Datum* values, bool* nulls);

    ReturnSetInfo* result_;
    size_t count_ = 0;
    // Long results of plain numbers reuse one row without a NULL, in which each value has its place.
    static constexpr size_t most_columns = 8;
    HeapTupleData pattern_{};
    alignas(Datum) std::array<char, MAXALIGN(SizeofHeapTupleHeader) + most_columns * sizeof(Datum)> bytes_{};
    std::array<char*, most_columns> places_{};
};

inline Cell text_cell(const std::string& value) {
    return call([&] { return static_cast<const void*>(cstring_to_text(value.c_str())); });
}

inline Cell interval_cell(int64 microseconds, int32 days = 0) {
    return call([&] {
        auto* interval = static_cast<Interval*>(palloc(sizeof(Interval)));
        *interval = {microseconds, days, 0};
        return static_cast<const void*>(interval);
    });
}

inline Cell bytes_cell(std::span<const std::byte> bytes) {
    return fill_bytea(call([&] { return palloc(VARHDRSZ + bytes.size()); }), bytes);
}

inline std::string text_argument(FunctionCallInfo fcinfo, int index) {
    return call([&] { return text_to_cstring(PG_GETARG_TEXT_PP(index)); });
}

}  // namespace tch::pg
