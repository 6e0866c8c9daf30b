#include "pg/input/columns.h"

#include <algorithm>
#include <utility>

#include "pg/input/literals.h"
#include "pg/input/near_misses.h"
#include "pg/input/remedies.h"
#include "pg/server/guard.h"

namespace tch::pg {
namespace {

void add_sentence(std::string& text, const std::string& sentence) {
    if (!sentence.empty() && text.find(sentence) == std::string::npos)
        text += concat(text.empty() ? "" : " ", sentence);
}

std::string listed(const std::vector<std::string>& names) {
    std::string list;
    for (const std::string& name : names) list += concat(list.empty() ? "\"" : ", \"", name, "\"");
    return list;
}

}  // namespace

Columns::Columns(const char* query, TupleDesc description)
    : query_(query), description_(description), used_(description->natts) {}

const Column& Columns::find(const char* name, Content content, Need need, Arity arity) {
    Column& column = found_.emplace_back(Column{name, content, need, arity});
    std::optional<Error> fault = locate(column);
    if (!fault && !column) absent_.push_back(&column);
    if (!fault && column) fault = read_type(column);
    if (fault && need == Need::lenient) {
        add_sentence(fault->report.detail, "It is ignored.");
        warn(fault->report);
        column.index = -1;
        column.dropped = true;
    } else if (fault) {
        refuse(*fault);
    }
    return column;
}

// A name as a file's header may spell it, such as "Reverse Cost", counts only if none is exact.
std::optional<Error> Columns::locate(Column& column) {
    for (const bool exact : {true, false}) {
        int count = 0;
        for (int i = 0; i < description_->natts; ++i) {
            if (exact ? !same_word(name_at(i), column.name)
                      : simplified(trimmed(name_at(i))) != simplified(column.name))
                continue;
            column.index = i;
            used_[i] = true;
            ++count;
        }
        if (count > 1)
            return Error(Fault::ambiguous_column,
                         concat(query_, " has two columns named \"", column.name, "\""), describe(),
                         "Select only one of them.");
        if (count == 1) break;
    }
    return std::nullopt;
}

std::optional<Error> Columns::read_type(Column& column) const {
    const Oid declared = TupleDescAttr(description_, column.index)->atttypid;
    column.sql = sql_name(name_at(column.index));
    call([&] {
        column.type = getBaseType(declared);
        const Oid element = get_element_type(column.type);
        column.is_array = OidIsValid(element);
        if (column.is_array) column.type = getBaseType(element);
    });
    column.is_text = column.content == Content::label || is_read_as_text(column.type);
    const std::string subject = concat("column \"", column.name, "\" of ", query_);
    if ((!column.is_text && !suits(column.content, column.type)) ||
        (column.is_array && column.arity == Arity::one))
        return Error(Fault::wrong_type,
                     concat(subject, " cannot be of type ", call([&] { return format_type_be(declared); })),
                     {}, remedy_for_type(column));
    if (column.arity == Arity::list && !column.is_array && !column.is_text)
        return Error(Fault::wrong_type, concat(subject, " must be an array"), {},
                     select_hint(concat("ARRAY[", column.sql, "]"), column.name));
    return std::nullopt;
}

std::vector<std::string> Columns::unused() const {
    std::vector<std::string> names;
    for (int i = 0; i < description_->natts; ++i)
        if (!used_[i]) names.emplace_back(name_at(i));
    return names;
}

std::string Columns::describe() const {
    std::vector<std::string> names(description_->natts);
    for (int i = 0; i < description_->natts; ++i) names[i] = name_at(i);
    return names.empty() ? "It has no columns." : concat("Its columns are ", listed(names), ".");
}

void Columns::check() {
    if (std::exchange(checked_, true)) return;
    std::vector<Error> faults;
    for (const Column* column : absent_) {
        if (column->need != Need::required) continue;
        const std::optional<NearMiss> miss = near_miss(column->name, unused());
        faults.emplace_back(Fault::missing_column, concat(query_, " has no column \"", column->name, "\""),
                            describe(),
                            miss ? miss->hint : concat("Name the column with AS ", column->name, "."));
    }
    faults.insert(faults.end(), faults_.begin(), faults_.end());
    if (faults.empty()) return report_unused();
    Report all{faults[0].report.message};
    for (const Error& fault : faults) {
        if (&fault != faults.data()) add_sentence(all.detail, concat("Also, ", fault.report.message, "."));
        add_sentence(all.hint, fault.report.hint);
    }
    for (const Error& fault : faults) add_sentence(all.detail, fault.report.detail);
    if (description_->natts > 0 && std::ranges::none_of(found_, [](const Column& c) { return c.index >= 0; }))
        add_sentence(all.hint,
                     "If the table came from a file, was a title row taken as its header, or the wrong "
                     "delimiter used?");
    throw Error(faults[0].fault, all.message, all.detail, all.hint);
}

void Columns::report_unused() const {
    std::vector<std::string> names = unused();
    const bool has_alternative =
        std::ranges::any_of(found_, [](const Column& c) { return c && c.need == Need::alternative; });
    for (const Column* column : absent_) {
        if (column->need == Need::alternative && has_alternative) continue;
        const std::optional<NearMiss> miss = near_miss(column->name, names);
        if (!miss) continue;
        warn({concat("column \"", miss->given, "\" of ", query_, " is ignored; \"", column->name,
                     "\" may be meant"),
              miss->detail, miss->hint});
        std::erase(names, miss->given);
    }
    if (!names.empty()) notice({concat("ignoring columns of ", query_, ": ", listed(names))});
}

}  // namespace tch::pg
