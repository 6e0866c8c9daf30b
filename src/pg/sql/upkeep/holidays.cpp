// tch_set_holidays and tch_holidays.
#include <bit>
#include <map>

#include "image/side_row.h"
#include "pg/input/cursor.h"
#include "pg/store/hierarchy.h"
#include "pg/store/setter.h"

namespace tch::pg {
namespace {

Vector<Holiday> read_holidays(const InputQuery& query) {
    Cursor rows(query);
    const Column& day = rows.required("day", Content::date);
    const Column& dow = rows.required("dow", Content::weekday);
    std::map<DateADT, int32_t> runs_as;
    while (rows.next()) {
        const std::optional<DateADT> date = rows.date(day);
        const std::optional<uint8_t> weekdays = rows.weekdays(dow);
        if (!date) rows.refuse_null(day, "Filter the row out.");
        if (!weekdays) rows.refuse_null(dow, "Name the weekday whose traffic the day has, such as 'Sunday'.");
        const int32_t weekday = std::countr_zero(*weekdays);
        if (!std::has_single_bit(*weekdays) || runs_as.try_emplace(*date, weekday).first->second != weekday)
            throw Error(
                Fault::duplicate,
                concat("day ", call([&] { return DatumGetCString(DirectFunctionCall1(date_out, *date)); }),
                       " runs as more than one weekday"),
                {}, "Give each day one dow.");
        if (runs_as.size() > Holidays::most)
            throw Error(Fault::limit, "days_sql returns too many rows",
                        concat("The limit is ", Holidays::most, "."));
    }
    rows.close();
    Vector<Holiday> holidays;
    for (const auto& [date, weekday] : runs_as) holidays.push_back({date, weekday});
    return holidays;
}

}  // namespace

TCH_FUNCTION(tch_set_holidays) {
    Setter setter(fcinfo, Part::holidays, "days_sql");
    const Vector<Holiday> holidays = setter.read(read_holidays);
    if (open_latest_image(fcinfo).summary().period != week && !holidays.empty())
        notice({"this hierarchy's traffic is the same on every day",
                "The holidays are kept, and take effect once it is built with traffic by weekday."});
    setter.write(row_of<Holiday>(holidays));
    PG_RETURN_INT64(static_cast<int64>(holidays.size()));
}

TCH_FUNCTION(tch_holidays) {
    Rows rows(fcinfo);
    const Table table(PG_GETARG_OID(0), AccessShareLock);
    table.require_readable_hierarchy(storage_type(fcinfo));
    const Holidays holidays = holidays_in_row(table.read_row(GetActiveSnapshot(), Part::holidays));
    for (const Holiday holiday : holidays.all()) rows.add(holiday.date, holiday.dow);
    return 0;
}

}  // namespace tch::pg
