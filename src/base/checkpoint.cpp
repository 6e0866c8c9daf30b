#include "base/checkpoint.h"

#include <utility>

namespace tch {
namespace {

thread_local CheckpointHook current_hook = nullptr;

}  // namespace

CheckpointHook set_checkpoint_hook(CheckpointHook hook) noexcept { return std::exchange(current_hook, hook); }

void checkpoint() {
    if (current_hook != nullptr) current_hook();
}

}  // namespace tch
