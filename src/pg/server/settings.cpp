#include "pg/server/settings.h"

#include <algorithm>

#include "base/machine.h"
#include "pg/server/postgres_api.h"

namespace tch::pg {
namespace {

constexpr int most_threads = 256;

// The defaults leave a quarter of the memory to shared_buffers. Where that takes more, they shrink alike.
size_t memory_for_defaults() {
    const size_t machine = usable_memory();
    const size_t buffers = static_cast<size_t>(NBuffers) * BLCKSZ;
    return std::clamp((machine - std::min(machine, buffers)) / 3 * 4, machine / 16, machine);
}

// A budget that follows the machine unless it is set.
struct Budget {
    const char* name;
    const char* description;
    size_t parts;  // of the machine's memory, one of which is the default
    int kilobytes = 0;

    size_t bytes() const {
        static const size_t machine = memory_for_defaults();
        return kilobytes == 0 ? machine / parts : static_cast<size_t>(kilobytes) * 1024;
    }
};

Budget shared_budget{"tch.max_shared_memory",
                     "Shared memory for all loaded hierarchies; 0 is a quarter of the machine's.", 4};
Budget build_budget{"tch.build_memory", "Memory for one build; 0 is half of the machine's.", 2};
Budget query_budget{"tch.query_memory",
                    "Memory for one profile or set-based query; 0 is an eighth of the machine's.", 8};
int thread_setting = 0;
int query_thread_setting = 2;
bool auto_load_setting = true;

}  // namespace

void define_settings() {
    for (Budget* budget : {&shared_budget, &build_budget, &query_budget})
        DefineCustomIntVariable(budget->name, budget->description, nullptr, &budget->kilobytes, 0, 0,
                                MAX_KILOBYTES, PGC_SUSET, GUC_UNIT_KB, nullptr, nullptr, nullptr);
    DefineCustomIntVariable("tch.build_threads", "Threads for one build; 0 is one for each core.", nullptr,
                            &thread_setting, 0, 0, most_threads, PGC_SUSET, 0, nullptr, nullptr, nullptr);
    DefineCustomIntVariable(
        "tch.query_threads", "Threads for one large matrix or plan; 0 is one for each core.", nullptr,
        &query_thread_setting, 2, 0, most_threads, PGC_SUSET, 0, nullptr, nullptr, nullptr);
    DefineCustomBoolVariable("tch.auto_load",
                             "Whether a query that lacks an overlay has a background worker build it.",
                             nullptr, &auto_load_setting, true, PGC_USERSET, 0, nullptr, nullptr, nullptr);
}

BuildSettings build_settings() { return {shared_budget.kilobytes, build_budget.kilobytes, thread_setting}; }

// A worker reads no configuration file again, so nothing sets these back.
void adopt(BuildSettings settings) {
    shared_budget.kilobytes = settings.shared_kilobytes;
    build_budget.kilobytes = settings.build_kilobytes;
    thread_setting = settings.threads;
}

bool auto_load() { return auto_load_setting; }

size_t build_memory() { return build_budget.bytes(); }

size_t query_memory() { return query_budget.bytes(); }

size_t max_shared_memory() { return shared_budget.bytes(); }

double share_of_dev_shm() { return shared_budget.kilobytes == 0 ? 0.75 : 1; }

unsigned build_threads() {
    return thread_setting != 0 ? thread_setting : std::min<unsigned>(usable_cores(), most_threads);
}

// A parallel query has several processes already.
unsigned query_threads() {
    static const unsigned cores = std::min<unsigned>(usable_cores(), most_threads);
    if (IsInParallelMode()) return 1;
    return query_thread_setting != 0 ? query_thread_setting : cores;
}

MemoryLimit build_memory_limit() { return {build_budget.bytes(), build_budget.name}; }

MemoryLimit query_memory_limit() { return {query_budget.bytes(), query_budget.name}; }

}  // namespace tch::pg
