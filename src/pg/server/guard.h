// The two crossings between PostgreSQL's errors, which jump, and C++ exceptions, which unwind.
//
// Every SQL function's body runs inside enter(). Every call of the server that can raise an error runs
// inside call(). An error that was caught is raised again, so the transaction's abort releases the server's
// resources, and no subtransaction is needed. Only a pure function's refusal of a value may be swallowed.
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

// The server allocates in that context while this lasts.
class InContext {
  public:
    explicit InContext(MemoryContext context) : before_(MemoryContextSwitchTo(context)) {}
    ~InContext() { MemoryContextSwitchTo(before_); }
    InContext(const InContext&) = delete;
    InContext& operator=(const InContext&) = delete;

  private:
    MemoryContext before_;
};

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
