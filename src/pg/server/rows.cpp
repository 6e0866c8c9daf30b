#include "pg/server/rows.h"

#include <algorithm>
#include <functional>

namespace tch::pg {

void Rows::put(Datum* values, bool* nulls) {
    constexpr size_t long_result = 16;
    const TupleDesc columns = result_->setDesc;
    const bool whole = std::none_of(nulls, nulls + columns->natts, std::identity());
    if (whole && ++count_ == long_result) keep_pattern(values, nulls);
    call([&] {
        CHECK_FOR_INTERRUPTS();
        if (!whole || pattern_.t_data == nullptr)
            return tuplestore_putvalues(result_->setResult, columns, values, nulls);
        for (int i = 0; i < columns->natts; ++i)
            store_att_byval(places_[i], values[i], TupleDescAttr(columns, i)->attlen);
        tuplestore_puttuple(result_->setResult, &pattern_);
    });
}

// Each value lies at the next place that its type's alignment allows, as heap_fill_tuple() puts it.
void Rows::keep_pattern(Datum* values, bool* nulls) {
    const TupleDesc columns = result_->setDesc;
    for (int i = 0; i < columns->natts; ++i)
        if (i >= std::ssize(places_) || !TupleDescAttr(columns, i)->attbyval) return;
    pattern_ = *call([&] { return heap_form_tuple(columns, values, nulls); });
    // A copy, since the current memory context may not last as long as this.
    std::copy_n(reinterpret_cast<const char*>(pattern_.t_data), pattern_.t_len, bytes_.begin());
    pattern_.t_data = reinterpret_cast<HeapTupleHeader>(bytes_.data());
    size_t offset = 0;
    for (int i = 0; i < columns->natts; ++i) {
        offset = att_align_nominal(offset, TupleDescAttr(columns, i)->attalign);
        places_.at(i) = &bytes_.at(pattern_.t_data->t_hoff + offset);
        offset += TupleDescAttr(columns, i)->attlen;
    }
}

}  // namespace tch::pg
