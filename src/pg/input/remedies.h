// Hints for a column that cannot be read. Where SQL can mend it, the hint is that SQL, ready to paste.
#pragma once

#include "pg/input/columns.h"

namespace tch::pg {

// Quoted where SQL needs that.
std::string sql_name(const std::string& name);

// "Select EXPRESSION AS NAME."
std::string select_hint(std::string_view expression, std::string_view name);

std::string remedy_for_type(const Column& column);
std::string remedy_for_value(const Column& column, std::string_view given);

// As in "... is not a number".
const char* content_noun(Content content);

// Cut to a length that suits a message, and quoted for SQL.
std::string quoted_excerpt(std::string_view text);

}  // namespace tch::pg
