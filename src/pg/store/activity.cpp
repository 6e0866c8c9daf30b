#include "pg/store/activity.h"

#include "pg/server/guard.h"

namespace tch::pg {
namespace {

constexpr std::chrono::seconds quiet_time{3};

Activity* current = nullptr;

}  // namespace

Activity::Activity(const TableLabel& table, size_t image_bytes, const char* verb)
    : name_(table.name), verb_(verb), image_bytes_(image_bytes) {
    ProgressEntry::Subject subject{MyProcPid, MyDatabaseId, GetUserId(), table.oid, table.schema, {}};
    namestrcpy(&subject.name, name_.c_str());
    {
        const SharedLock lock(shared_, LW_EXCLUSIVE);
        auto& board = shared_.board;
        auto* free = std::find_if(board.begin(), board.end(),
                                  [](const ProgressEntry& p) { return p.subject.pid == 0; });
        // On a full board the work goes on unseen.
        if (free != board.end()) {
            entry_ = free;
            entry_->subject = subject;
            publish();
        }
    }
    outer_ = std::exchange(current, this);
    outer_hook_ = set_checkpoint_hook(on_checkpoint);
    // A load within a build calls the server's hook directly, or it would publish itself without end.
    host_hook_ = outer_ != nullptr ? outer_->host_hook_ : outer_hook_;
}

Activity::~Activity() {
    set_checkpoint_hook(outer_hook_);
    current = outer_;
    if (entry_ == nullptr) return;
    const SharedLock lock(shared_, LW_EXCLUSIVE);
    entry_->subject = {};
}

void Activity::abandon() noexcept {
    if (current == nullptr) return;
    const SharedLock lock(current->shared_, LW_EXCLUSIVE);
    for (ProgressEntry& entry : current->shared_.board)
        if (entry.subject.pid == MyProcPid) entry.subject = {};
}

void Activity::on_checkpoint() {
    // Only the backend's own thread has this hook, so the server is never called from another.
    if (current->entry_ != nullptr) current->publish();
    if (current->image_bytes_ == 0) current->announce();
    current->host_hook_();
}

void Activity::publish() {
    const size_t held = std::max(memory_in_use(), memory_before_) - memory_before_;
    entry_->figures.write(
        {meter_.phase(), meter_.done(), meter_.total(), image_bytes_ != 0 ? image_bytes_ : held});
}

void Activity::announce() {
    if (meter_.phase() == announced_) return;
    const auto elapsed = std::chrono::steady_clock::now() - started_;
    if (elapsed < quiet_time) return;
    announced_ = meter_.phase();
    notice({concat(verb_, " \"", name_, "\": ", Meter::name_of(announced_), " (",
                   std::chrono::duration_cast<std::chrono::seconds>(elapsed).count(), " s so far)")});
}

}  // namespace tch::pg
