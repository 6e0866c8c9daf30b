// The two crossings between PostgreSQL's errors, which jump, and C++ exceptions, which unwind.
//
// Every SQL function's body runs inside enter(). Every call of the server that can raise an error runs
// inside call(). An error that was caught is always raised again, so the transaction's abort releases
// the server's resources, and no subtransaction is needed.
#pragma once

#include <type_traits>

#include "base/error.h"
#include "pg/server/postgres_api.h"

namespace tch::pg {

// A server error on its way through C++ frames.
struct ServerError : std::exception {
    explicit ServerError(ErrorData* error) : data(error) {}
    ErrorData* data;
};

void call_guarded(void (*function)(void*), void* argument);

// An error jumps out of `body`, so it must hold no object with a destructor, and must not throw.
template <class Body>
auto call(Body body) {
    using Result = decltype(body());
    if constexpr (std::is_void_v<Result>) {
        call_guarded([](void* argument) { (*static_cast<Body*>(argument))(); }, &body);
    } else {
        Result result{};
        call([&] { result = body(); });
        return result;
    }
}

Datum enter(Datum (*body)(FunctionCallInfo), FunctionCallInfo fcinfo);

// Makes the core's checkpoints in this thread answer to the server's interrupts.
void install_checkpoint_hook();

void notice(const Report& report);
void warn(const Report& report);

}  // namespace tch::pg

// Defines an SQL-callable function; its body follows.
#define TCH_FUNCTION(name)                                              \
    static Datum name##_body(FunctionCallInfo fcinfo);                  \
    extern "C" {                                                        \
    PG_FUNCTION_INFO_V1(name);                                          \
    Datum name(PG_FUNCTION_ARGS) { return enter(name##_body, fcinfo); } \
    }                                                                   \
    static Datum name##_body(FunctionCallInfo fcinfo)
