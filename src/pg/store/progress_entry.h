// One row of tch_progress, in shared memory.
#pragma once

#include <atomic>

#include "base/meter.h"
#include "pg/server/postgres_api.h"

namespace tch::pg {

struct ProgressEntry {
    // The name is kept because others cannot see a new table before its commit.
    struct Subject {
        int pid;  // 0 while the entry is free
        Oid database;
        Oid role;
        Oid table;
        Oid schema;
        NameData name;
    };

    // One process writes them, at every checkpoint, so there is no lock. A reader that meets a change
    // of phase may get one phase's name and another's numbers.
    class Figures {
      public:
        struct Values {
            Meter::Phase phase;
            uint64 done;
            uint64 total;
            uint64 bytes;
        };

        void write(const Values& values) {
            phase_.store(values.phase, std::memory_order_relaxed);
            done_.store(values.done, std::memory_order_relaxed);
            total_.store(values.total, std::memory_order_relaxed);
            bytes_.store(values.bytes, std::memory_order_relaxed);
        }
        Values read() const { return {phase_, done_, total_, bytes_}; }

      private:
        static_assert(std::atomic<uint64>::is_always_lock_free, "or they would not work between processes");
        std::atomic<Meter::Phase> phase_;
        std::atomic<uint64> done_;
        std::atomic<uint64> total_;
        std::atomic<uint64> bytes_;
    };

    Subject subject;
    Figures figures;
};

}  // namespace tch::pg
