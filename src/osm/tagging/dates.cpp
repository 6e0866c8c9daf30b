#include "osm/tagging/dates.h"

#include <cctype>

#include "base/error.h"
#include "osm/tagging/tags.h"

namespace tch::osm {
namespace {

constexpr int a_year = 10'000;
constexpr int a_month = 100;

// Parts that are left out are 0.
struct Date {
    int year = 0;
    int month = 0;
    int day = 0;

    int first() const { return year * a_year + std::max(month, 1) * a_month + day; }
    int last() const { return year * a_year + (month > 0 ? month : 12) * a_month + (day > 0 ? day : 31); }
};

bool take_sign(std::string_view& text, char sign) {
    if (!text.starts_with(sign)) return false;
    text = trimmed(text.substr(1));
    return true;
}

// 0 if there is none. The hour of a time such as 22:00 is none.
int take_whole(std::string_view& text, int least, int most) {
    const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
    const std::string_view rest = text.substr(digits.size());
    if (digits.empty() || digits.size() > 4 ||
        (rest.size() > 1 && rest[0] == ':' && std::isdigit(static_cast<unsigned char>(rest[1])) != 0))
        return 0;
    const int number = std::stoi(std::string(digits));
    if (number < least || number > most) return 0;
    text = trimmed(rest);
    return number;
}

int take_month(std::string_view& text) {
    static constexpr std::array<std::string_view, 12> names{"january",   "february", "march",    "april",
                                                            "may",       "june",     "july",     "august",
                                                            "september", "october",  "november", "december"};
    const std::string_view word = text.substr(0, text.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
    const auto* name =
        std::ranges::find_if(names, [&](std::string_view own) { return own.starts_with(word); });
    if (word.size() < 3 || name == names.end()) return 0;
    text = trimmed(text.substr(word.size()));
    return static_cast<int>(name - names.begin()) + 1;
}

Date take_date(std::string_view& text) {
    Date date{take_whole(text, 1900, 2999)};
    // Mappers also write 2026-12-24.
    if (std::string_view rest = text; date.year > 0 && take_sign(rest, '-'))
        if (const int month = take_whole(rest, 1, 12); month > 0 && take_sign(rest, '-'))
            if (const int day = take_whole(rest, 1, 31); day > 0) {
                text = rest;
                return {date.year, month, day};
            }
    date.month = take_month(text);
    if (date.month > 0) date.day = take_whole(text, 1, 31);
    return date;
}

std::optional<std::pair<int, int>> take_range(std::string_view& text) {
    std::string_view rest = text;
    Date from = take_date(rest);
    if (from.year == 0 && from.month == 0) return std::nullopt;
    Date to = from;
    if (from.year > 0 && take_sign(rest, '+')) {
        to = {2999};
    } else if (take_sign(rest, '-')) {
        to = take_date(rest);
        if (to.year == 0 && to.month == 0) {
            to = {0, from.month, from.day > 0 ? take_whole(rest, 1, 31) : 0};
            if (to.day == 0) return std::nullopt;
        }
        // A range with one year ends in the next, or starts in the one before, if it crosses New Year.
        const int crosses = to.last() % a_year < from.first() % a_year ? 1 : 0;
        if (from.year > 0 && to.year == 0) to.year = from.year + crosses;
        if (from.year == 0 && to.year > 0) from.year = to.year - crosses;
    }
    text = rest;
    return std::pair(from.first(), to.last());
}

}  // namespace

std::optional<Dates> Dates::take(std::string_view& text) {
    Dates dates;
    // A comma is taken only with the range that follows it.
    for (std::string_view rest = text; const auto range = take_range(rest);) {
        dates.ranges_.push_back(*range);
        text = rest;
        if (!take_sign(rest, ',')) break;
    }
    return dates.ranges_.empty() ? std::nullopt : std::optional(dates);
}

bool Dates::include(Day day) const {
    const std::chrono::year_month_day parts(day);
    const int date = Date{static_cast<int>(parts.year()), static_cast<int>(unsigned{parts.month()}),
                          static_cast<int>(unsigned{parts.day()})}
                         .first();
    return std::ranges::any_of(ranges_, [&](std::pair<int, int> range) {
        const auto [from, to] = range;
        if (from >= a_year) return from <= date && date <= to;
        const int own = date % a_year;
        return from <= to ? from <= own && own <= to : from <= own || own <= to;
    });
}

std::optional<Day> Dates::same_until(Day today) const {
    constexpr std::chrono::days a_day(1);
    const bool now = include(today);
    for (Day day = today; day < today + 1500 * a_day; day += a_day)
        if (include(day + a_day) != now) return day;
    return std::nullopt;
}

std::string text_of(Day day) {
    const std::chrono::year_month_day parts(day);
    const auto two_digits = [](unsigned number) { return concat(number < 10 ? "-0" : "-", number); };
    return concat(static_cast<int>(parts.year()), two_digits(unsigned{parts.month()}),
                  two_digits(unsigned{parts.day()}));
}

}  // namespace tch::osm
