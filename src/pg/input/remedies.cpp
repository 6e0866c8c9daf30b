#include "pg/input/remedies.h"

#include "pg/input/literals.h"
#include "pg/server/guard.h"

namespace tch::pg {
namespace {

// An expression for the column with `before` and `after` around its value, or around each element.
std::string mended(const Column& column, std::string_view before, std::string_view after) {
    if (!column.is_array && column.arity != Arity::list)
        return select_hint(concat(before, column.sql, after), column.name);
    const std::string items =
        column.is_array ? column.sql : concat("translate(", column.sql, "::text, '[]', '{}')::text[]");
    return select_hint(concat("ARRAY(SELECT ", before, "e", after, " FROM unnest(", items,
                              ") WITH ORDINALITY AS u (e, i) ORDER BY i)"),
                       column.name);
}

std::string hash_hint(const Column& column) {
    return mended(column, "hashtextextended(", "::text, 0)") + " Do the same wherever such ids are given.";
}

std::string hours_hint(const Column& column) {
    return mended(column, "", "::float8 * interval '1 hour'") +
           " That is for hours. For seconds multiply by interval '1 second', and for HHMM use to_timestamp.";
}

// For digits with marks between them.
std::optional<std::string> separator_hint(const Column& column, std::string_view given) {
    const size_t comma = given.rfind(',');
    const size_t point = given.rfind('.');
    std::string digits(given);
    std::erase_if(digits,
                  [](unsigned char c) { return c == ',' || c == '.' || c == ' ' || c == '\'' || c >= 0x80; });
    if (!parse_number(digits)) return std::nullopt;
    const std::string decimal = mended(column, "replace(", "::text, ',', '.')");
    const std::string grouped = mended(column, "regexp_replace(", "::text, '[^-0-9.eE]', '', 'g')");
    if (comma == given.npos && point != given.find('.'))
        return mended(column, "replace(", "::text, '.', '')");
    if (comma == given.npos || (point != given.npos && point > comma) || given.find(',') != comma)
        return grouped;
    if (digits.size() + 1 < given.size())
        return mended(column, "replace(regexp_replace(", "::text, '[^-0-9,eE]', '', 'g'), ',', '.')");
    if (given.size() - comma != 4) return decimal + " That reads a decimal comma.";
    return column.content == Content::id
               ? grouped
               : concat(decimal,
                        " That reads a decimal comma. If the comma groups thousands, replace it with ''.");
}

}  // namespace

std::string sql_name(const std::string& name) {
    return call([&] { return quote_identifier(name.c_str()); });
}

std::string select_hint(std::string_view expression, std::string_view name) {
    return concat("Select ", expression, " AS ", name, ".");
}

std::string remedy_for_type(const Column& column) {
    const auto select = [&](const auto&... parts) { return select_hint(concat(parts...), column.name); };
    const bool timestamp = column.type == TIMESTAMPOID || column.type == TIMESTAMPTZOID;
    if (column.is_array && column.arity == Arity::one)
        return select(column.sql, "[1]") + " It takes one value.";
    if (column.content == Content::id) return hash_hint(column);
    if (column.content == Content::name) return select(column.sql, "::text");
    if (column.content == Content::time_of_day && suits(Content::number, column.type))
        return hours_hint(column);
    if (column.content == Content::time_of_day && (timestamp || column.type == TIMETZOID))
        return select(column.sql, "::time") + " It must be on the clock of the hierarchy's time zone.";
    if (column.content == Content::weekday && (timestamp || column.type == DATEOID))
        return mended(column, "extract(dow FROM ", ")");
    if (column.content == Content::date && timestamp) return select(column.sql, "::date");
    if (column.content == Content::time_range && (column.type == TSRANGEOID || column.type == DATERANGEOID))
        return select("tstzrange(lower(", column.sql, "), upper(", column.sql, "))");
    if (column.content == Content::time_range && (timestamp || column.type == DATEOID))
        return select("tstzrange(", column.sql, ", NULL)") + " That starts then, and has no end.";
    if (column.content == Content::geometry && (column.type == BYTEAOID || column.type == PATHOID))
        return select(column.sql, "::geometry");
    if (column.type == MONEYOID) return mended(column, "", "::numeric");
    return concat("It must be ", content_noun(column.content), ".");
}

std::string remedy_for_value(const Column& column, std::string_view given) {
    const bool numeric = column.content == Content::number || column.content == Content::seconds;
    if (column.content == Content::flag && parse_number(given)) return mended(column, "", "::float8 <> 0");
    if (column.content == Content::time_of_day && parse_number(given)) return hours_hint(column);
    if (column.content == Content::date && parse_whole(given))
        return mended(column, "date '1899-12-30' + ", "::int") + " That reads a spreadsheet's day number.";
    if (column.content == Content::date && given.find_first_of("./") <= 2)
        return mended(column, "to_date(", ", 'DD/MM/YYYY')") + " That reads the day first.";
    if (column.content == Content::id && (given.find(',') == given.npos || !separator_hint(column, given)))
        return hash_hint(column);
    if (numeric || column.content == Content::id)
        if (const std::optional<std::string> hint = separator_hint(column, given)) return *hint;
    if (given.find_first_of("0123456789") == given.npos && column.need != Need::required)
        return mended(column, "nullif(trim(", concat("::text), ", quoted_excerpt(given), ")")) +
               " That takes it as no data.";
    return concat("It must be ", content_noun(column.content), ". Correct it, or filter the row out.");
}

const char* content_noun(Content content) {
    static constexpr std::array nouns{"a whole number", "a number",      "a number of seconds or an interval",
                                      "a time of day",  "true or false", "a day of the week",
                                      "a date",         "a name",        "a label",
                                      "a timestamp",    "a geometry",    "a tstzrange"};
    return nouns.at(static_cast<size_t>(content));
}

std::string quoted_excerpt(std::string_view text) {
    constexpr int longest = 200;
    const int size = static_cast<int>(std::min<size_t>(text.size(), 2 * longest));
    const std::string excerpt(text.substr(0, size == 0 ? 0 : pg_mbcliplen(text.data(), size, longest)));
    return call([&] { return quote_literal_cstr(excerpt.c_str()); });
}

}  // namespace tch::pg
