// Text, as it comes from a CSV file or from JSON, to numbers, days and lists. No value means that it does
// not spell one.
#pragma once

#include <optional>
#include <string_view>

#include "base/memory.h"

namespace tch::pg {

// Without spaces around it, nor a byte order mark.
std::string_view trimmed(std::string_view text);
bool same_word(std::string_view a, std::string_view b);

std::optional<double> parse_number(std::string_view text);
// It may end in ".0", as data frames write it.
std::optional<int64_t> parse_whole(std::string_view text);
// A name or number, a range such as Mon-Fri, or several with commas. A bit for each day, from Sunday.
std::optional<uint8_t> parse_weekdays(std::string_view text);

// In PostgreSQL's braces or JSON's brackets.
bool is_list(std::string_view text);
// Returns its dimensions; with more than one, `items` means nothing. NULL is an empty item.
int split_list(std::string_view text, Vector<std::string_view>& items);

}  // namespace tch::pg
