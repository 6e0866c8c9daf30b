#include "pg/server/call_site.h"

#include <algorithm>
#include <chrono>

namespace tch::pg {
namespace {

using Duration = std::chrono::steady_clock::duration;

// A quicker call is not worth the search among earlier ones.
constexpr Duration slow_call = std::chrono::milliseconds(1);
// Copying a row takes about a fiftieth of this. Rows that were quicker to make are kept only once their call
// has come a second time, so that no query pays for what it does not use.
constexpr Duration slow_row = std::chrono::microseconds(3);
constexpr size_t most_calls = 256;
constexpr size_t most_bytes = size_t{64} << 20U;

struct EarlierCall {
    MemoryContext memory;  // holds all that follows
    Oid user;
    Datum* arguments;
    bool has_rows;
    List* rows;  // of minimal tuples
};

struct ArgumentType {
    int16 length;
    bool by_value;
};

}  // namespace

// Nothing here has a destructor or throws, so that it can run inside call().
struct EarlierCalls {
    // Null if a type is unknown, as it is for a call from other C code.
    static EarlierCalls* create(FunctionCallInfo fcinfo) {
        if (fcinfo->flinfo->fn_expr == nullptr) return nullptr;
        auto* made =
            static_cast<EarlierCalls*>(MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(EarlierCalls)));
        for (int i = 0; i < PG_NARGS(); ++i)
            get_typlenbyval(get_fn_expr_argtype(fcinfo->flinfo, i), &made->types[i].length,
                            &made->types[i].by_value);
        return made;
    }

    EarlierCall* find(FunctionCallInfo fcinfo) {
        const auto same = [&](const EarlierCall& other) {
            for (int i = 0; i < PG_NARGS(); ++i)
                if (!datum_image_eq(other.arguments[i], PG_GETARG_DATUM(i), types[i].by_value,
                                    types[i].length))
                    return false;
            return other.user == GetUserId();
        };
        auto* const found = std::find_if(calls.begin(), calls.begin() + count, same);
        return found == calls.begin() + count ? nullptr : found;
    }

    // When it is full, the newest gives way. Calls that come round in a cycle then still find the others.
    EarlierCall* add(FunctionCallInfo fcinfo) {
        if (count == most_calls || (count > 0 && bytes() > most_bytes / 2)) forget_newest();
        MemoryContext memory =
            AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "tch call", ALLOCSET_START_SMALL_SIZES);
        MemoryContext before = MemoryContextSwitchTo(memory);
        auto* arguments = static_cast<Datum*>(palloc(sizeof(Datum) * PG_NARGS()));
        for (int i = 0; i < PG_NARGS(); ++i)
            arguments[i] = datumCopy(PG_GETARG_DATUM(i), types[i].by_value, types[i].length);
        MemoryContextSwitchTo(before);
        return &(calls[count++] = {memory, GetUserId(), arguments, false, NIL});
    }

    // Gives up on rows that do not fit.
    void keep_rows(EarlierCall& own, const ReturnSetInfo& result) const {
        const size_t others = bytes() - MemoryContextMemAllocated(own.memory, true);
        MemoryContext memory = AllocSetContextCreate(own.memory, "tch rows", ALLOCSET_START_SMALL_SIZES);
        TupleTableSlot* slot = MakeSingleTupleTableSlot(result.setDesc, &TTSOpsMinimalTuple);
        List* rows = NIL;
        bool fits = true;
        while (fits && tuplestore_gettupleslot(result.setResult, true, false, slot)) {
            CHECK_FOR_INTERRUPTS();
            MemoryContext before = MemoryContextSwitchTo(memory);
            rows = lappend(rows, ExecCopySlotMinimalTuple(slot));
            MemoryContextSwitchTo(before);
            fits = others + MemoryContextMemAllocated(memory, false) <= most_bytes;
        }
        ExecDropSingleTupleTableSlot(slot);
        tuplestore_rescan(result.setResult);
        own.has_rows = fits;
        own.rows = fits ? rows : NIL;
        if (!fits) MemoryContextDelete(memory);
    }

    size_t bytes() const {
        size_t sum = 0;
        for (size_t i = 0; i < count; ++i) sum += MemoryContextMemAllocated(calls[i].memory, true);
        return sum;
    }
    void forget_newest() { MemoryContextDelete(calls[--count].memory); }

    std::array<ArgumentType, FUNC_MAX_ARGS> types;
    std::array<EarlierCall, most_calls> calls;
    size_t count;
};

CallSite& CallSite::of(FunctionCallInfo fcinfo) {
    FmgrInfo& function = *fcinfo->flinfo;
    if (function.fn_extra == nullptr)
        function.fn_extra = call([&] { return MemoryContextAllocZero(function.fn_mcxt, sizeof(CallSite)); });
    return *static_cast<CallSite*>(function.fn_extra);
}

Datum recall_or(Datum (*body)(FunctionCallInfo), FunctionCallInfo fcinfo) {
    // Earlier calls are told apart by their arguments' values alone.
    for (int i = 0; i < PG_NARGS(); ++i)
        if (PG_ARGISNULL(i)) return body(fcinfo);
    EarlierCalls*& earlier = CallSite::of(fcinfo).earlier;
    EarlierCall* own = earlier == nullptr ? nullptr : call([&] { return earlier->find(fcinfo); });
    auto* result = reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo);
    if (own != nullptr && own->has_rows) {
        call([&] {
            elog(DEBUG1, "tch answers from an earlier call");
            InitMaterializedSRF(fcinfo, 0);
            TupleTableSlot* slot = MakeSingleTupleTableSlot(result->setDesc, &TTSOpsMinimalTuple);
            for (int i = 0; i < list_length(own->rows); ++i) {
                CHECK_FOR_INTERRUPTS();
                ExecStoreMinimalTuple(static_cast<MinimalTuple>(list_nth(own->rows, i)), slot, false);
                tuplestore_puttupleslot(result->setResult, slot);
            }
            ExecDropSingleTupleTableSlot(slot);
        });
        return 0;
    }
    const auto start = std::chrono::steady_clock::now();
    body(fcinfo);
    const Duration taken = std::chrono::steady_clock::now() - start;
    if (own == nullptr && taken < slow_call) return 0;
    call([&] {
        if (earlier == nullptr) earlier = EarlierCalls::create(fcinfo);
        if (earlier == nullptr) return;
        const bool worth_it = own != nullptr || taken > slow_row * tuplestore_tuple_count(result->setResult);
        if (own == nullptr) own = earlier->add(fcinfo);
        if (worth_it) earlier->keep_rows(*own, *result);
    });
    return 0;
}

}  // namespace tch::pg
