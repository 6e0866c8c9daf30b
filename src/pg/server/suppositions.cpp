#include "pg/server/suppositions.h"

#include "pg/server/guard.h"

namespace tch::pg {
namespace {

constexpr const char* supposed_setting = "tch.supposed";
// For each call ",OID:", and then two letters from a to p for each byte.
char* supposed_text = nullptr;
bool supposing = false;

std::string tag_of(Oid table) { return concat(",", table, ":"); }

}  // namespace

void define_suppositions() {
    const auto check = [](char** value, void** /*extra*/, GucSource /*source*/) {
        if (*value == nullptr || **value == '\0' || supposing || InitializingParallelWorker) return true;
        GUC_check_errdetail_string = pstrdup("Only tch_suppose sets it.");
        return false;
    };
    DefineCustomStringVariable(
        supposed_setting, "Internal: the incidents of tch_suppose.", nullptr, &supposed_text, "", PGC_USERSET,
        GUC_NO_SHOW_ALL | GUC_NO_RESET_ALL | GUC_NOT_IN_SAMPLE | GUC_DISALLOW_IN_FILE, check,
        [](const char* /*value*/, void* /*extra*/) { ++supposition_count; }, nullptr);
}

bool has_suppositions(Oid table) {
    return supposed_text != nullptr && *supposed_text != '\0' &&
           strstr(supposed_text, tag_of(table).c_str()) != nullptr;
}

Vector<std::byte> suppositions_of(Oid table) {
    Vector<std::byte> bytes;
    const std::string tag = tag_of(table);
    for (const char* at = supposed_text; at != nullptr && (at = strstr(at, tag.c_str())) != nullptr;)
        for (at += tag.size(); at[0] >= 'a' && at[1] >= 'a'; at += 2)
            bytes.push_back(static_cast<std::byte>(16 * (at[0] - 'a') + at[1] - 'a'));
    return bytes;
}

void suppose(Oid table, std::span<const std::byte> bytes) {
    // The server keeps a copy for each savepoint, and makes one for each parallel query.
    constexpr size_t longest = size_t{200} << 20U;
    std::string text = concat(supposed_text != nullptr ? supposed_text : "", tag_of(table));
    if (text.size() + 2 * bytes.size() > longest)
        throw Error(Fault::limit, "this transaction supposes too many incidents");
    for (const std::byte byte : bytes)
        for (const int half : {std::to_integer<int>(byte) / 16, std::to_integer<int>(byte) % 16})
            text += static_cast<char>('a' + half);
    supposing = true;
    try {
        call([&] {
            set_config_option(supposed_setting, text.c_str(), PGC_USERSET, PGC_S_SESSION, GUC_ACTION_LOCAL,
                              true, 0, false);
        });
    } catch (...) {
        supposing = false;
        throw;
    }
    supposing = false;
}

}  // namespace tch::pg
