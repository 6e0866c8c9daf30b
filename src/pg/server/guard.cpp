#include "pg/server/guard.h"

#include <array>
#include <cstring>
#include <new>

#include "base/checkpoint.h"

namespace tch::pg {
namespace {

int sqlstate(Fault fault) {
    switch (fault) {
        case Fault::invalid_value:
            return ERRCODE_INVALID_PARAMETER_VALUE;
        case Fault::null_value:
            return ERRCODE_NULL_VALUE_NOT_ALLOWED;
        case Fault::duplicate:
            return ERRCODE_UNIQUE_VIOLATION;
        case Fault::wrong_type:
            return ERRCODE_DATATYPE_MISMATCH;
        case Fault::missing_column:
            return ERRCODE_UNDEFINED_COLUMN;
        case Fault::ambiguous_column:
            return ERRCODE_AMBIGUOUS_COLUMN;
        case Fault::not_a_hierarchy:
            return ERRCODE_WRONG_OBJECT_TYPE;
        case Fault::not_visible:
            return ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE;
        case Fault::already_exists:
            return ERRCODE_DUPLICATE_TABLE;
        case Fault::concurrent_change:
            return ERRCODE_T_R_SERIALIZATION_FAILURE;
        case Fault::out_of_range:
            return ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE;
        case Fault::bad_timestamp:
            return ERRCODE_DATETIME_VALUE_OUT_OF_RANGE;
        case Fault::limit:
            return ERRCODE_PROGRAM_LIMIT_EXCEEDED;
        case Fault::budget:
            return ERRCODE_CONFIGURATION_LIMIT_EXCEEDED;
        case Fault::corrupt:
            return ERRCODE_DATA_CORRUPTED;
        case Fault::internal:
            return ERRCODE_INTERNAL_ERROR;
        case Fault::unsupported:
            return ERRCODE_FEATURE_NOT_SUPPORTED;
    }
    return ERRCODE_INTERNAL_ERROR;
}

// What ereport() does, with texts that are no format strings and are not translated. At ERROR it jumps, so no
// frame from here up to the server may hold an object with a destructor.
void emit(int level, int code, const char* message, const char* detail, const char* hint) {
    if (!errstart(level, nullptr)) return;
    errcode(code);
    errmsg_internal("%s", message);
    if (*detail != '\0') errdetail_internal("%s", detail);
    if (*hint != '\0') errhint("%s", hint);
    errfinish(__FILE__, __LINE__, __func__);
}

// Even a notice can fail, as when the client has gone, so it is guarded like any other call.
void emit(int level, int code, const Report& report) {
    call([&] { emit(level, code, report.message.c_str(), report.detail.c_str(), report.hint.c_str()); });
}

// An exception's report, copied so that the exception can end before the error jumps.
struct Failure {
    using Line = std::array<char, 4096>;

    void set(int state, std::string_view what, std::string_view more = {},
             std::string_view remedy = {}) noexcept {
        code = state;
        copy(what, message);
        copy(more, detail);
        copy(remedy, hint);
    }
    static void copy(std::string_view from, Line& to) noexcept {
        // A cut within a character would make the message invalid in the client's encoding.
        const int length =
            from.empty() ? 0 : pg_mbcliplen(from.data(), static_cast<int>(from.size()), sizeof to - 1);
        to.at(from.copy(to.data(), length)) = '\0';
    }

    int code = 0;
    Line message{};
    Line detail{};
    Line hint{};
};

}  // namespace

void call_guarded(void (*function)(void*), void* argument) {
    // An error leaves the server in ErrorContext, which must not hold the copy of that error.
    MemoryContext context = CurrentMemoryContext;
    // It is volatile because a jump may put registers back as they were at PG_TRY.
    ErrorData* volatile error = nullptr;
    // PG_END_TRY restores the first two, but a C++ exception would leave without passing it.
    sigjmp_buf* const outer_handler = PG_exception_stack;
    ErrorContextCallback* const outer_context = error_context_stack;
    ResourceOwner outer_owner = CurrentResourceOwner;
    PG_TRY();
    {
        try {
            function(argument);
        } catch (...) {
            // Another library's exception has unwound frames that the server's handlers still point into.
            PG_exception_stack = outer_handler;
            error_context_stack = outer_context;
            CurrentResourceOwner = outer_owner;
            MemoryContextSwitchTo(context);
            throw;
        }
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(context);
        // The server's error stack is emptied, so that destructors on the way out may call the server. The
        // transaction is still doomed: enter() raises the copy again.
        error = CopyErrorData();
        FlushErrorState();
    }
    PG_END_TRY();
    // Only after PG_END_TRY, when the server's handler no longer points into this frame.
    if (error != nullptr) throw ServerError(error);
}

Datum enter(Datum (*body)(FunctionCallInfo), FunctionCallInfo fcinfo) {
    // Static, since it is too large to clear at every call. No other call can use it between the copy and the
    // raising, because both happen after the body has ended.
    static Failure failure;
    ErrorData* server_error = nullptr;
    try {
        // Each handler only takes notes. A jump out of a handler would never end its exception.
        return body(fcinfo);
    } catch (const ServerError& error) {
        server_error = error.data;
    } catch (const Error& error) {
        failure.set(sqlstate(error.fault), error.report.message, error.report.detail, error.report.hint);
    } catch (const std::bad_alloc&) {
        failure.set(ERRCODE_OUT_OF_MEMORY, "out of memory");
    } catch (const std::exception& error) {
        failure.set(ERRCODE_INTERNAL_ERROR, "tch failed unexpectedly", error.what());
    } catch (...) {
        failure.set(ERRCODE_INTERNAL_ERROR, "tch failed unexpectedly",
                    "An exception of an unknown type was thrown.");
    }
    // All C++ frames below have been unwound, and this one has nothing to destroy, so it is safe to jump.
    if (server_error != nullptr) ReThrowError(server_error);
    emit(ERROR, failure.code, failure.message.data(), failure.detail.data(), failure.hint.data());
    pg_unreachable();
}

void install_checkpoint_hook() {
    set_checkpoint_hook([] {
        // A cancel comes back as an exception. A terminate does not come back: the backend exits from in
        // here, and shared_state.cpp and hierarchy.cpp clean up after it.
        if (INTERRUPTS_PENDING_CONDITION()) call(ProcessInterrupts);
    });
}

void notice(const Report& report) { emit(NOTICE, ERRCODE_SUCCESSFUL_COMPLETION, report); }

void warn(const Report& report) { emit(WARNING, ERRCODE_WARNING, report); }

}  // namespace tch::pg
